#!/usr/bin/env python3
"""Makes ten million rows of daily station weather, and computes their monthly means for records with polars.

    station_peers.py generate WEATHER_CSV RECORDS_CSV
    station_peers.py {streaming,in-memory} WEATHER_CSV RECORDS_CSV OUTPUT_PARQUET
    station_peers.py compare OURS THEIRS
"""

import sys

import polars as pl

STATIONS, RECORDS = 1000, 100_000
MONTHS = range(1, 13)


def generate(weather: str, records: str) -> None:
    import numpy as np

    random = np.random.default_rng(7)
    days = np.arange("1994-01-01", "2022-01-01", dtype="M8[D]")
    ids = np.array([f"GM{number:09}" for number in range(STATIONS)])
    lon, lat = random.uniform(6, 15, STATIONS).round(4), random.uniform(47, 55, STATIONS).round(4)
    season = np.tile(9 - 9 * np.cos(np.arange(len(days)) * 2 * np.pi / 365.25), STATIONS)
    mean = season + random.normal(0, 3, len(season))
    pl.DataFrame(
        {
            "station": pl.Series(ids).gather(np.repeat(np.arange(STATIONS), len(days))),
            "date": np.tile(days, STATIONS),
            "tmin": (mean - 4).round(1),
            "tmax": (mean + 4).round(1),
        }
    ).write_csv(weather)
    station = random.integers(0, STATIONS, RECORDS)
    year = random.integers(1994, 2022, RECORDS)
    pl.DataFrame({"station": ids[station], "lon": lon[station], "lat": lat[station], "year": year}).write_csv(records)


def monthly_means(engine: str, weather: str, records: str, output: str) -> None:
    date = pl.col("date")
    means = (
        pl.scan_csv(weather, schema_overrides={"date": pl.Date})
        .group_by("station", date.dt.year().cast(pl.Int64).alias("year"), date.dt.month().alias("month"))
        .agg(pl.col("tmin", "tmax").mean())
        .collect(engine=engine)
    )
    wide = means.pivot("month", index=["station", "year"], values=["tmin", "tmax"], separator="|")
    pl.read_csv(records).join(wide, on=["station", "year"], how="left", maintain_order="left").write_parquet(output)


def compare(ours: str, theirs: str) -> None:
    names = [f"{variable}|{month}" for variable in ("tmin", "tmax") for month in MONTHS]
    first, second = (pl.read_parquet(path, columns=names).select(names).to_numpy() for path in (ours, theirs))
    if first.shape != (RECORDS, len(names)) or not abs(first - second).max() < 1e-9:
        sys.exit("The tables differ.")


if __name__ == "__main__":
    command, *arguments = sys.argv[1:]
    if command in ("streaming", "in-memory"):
        monthly_means(command, *arguments)
    else:
        {"generate": generate, "compare": compare}[command](*arguments)
