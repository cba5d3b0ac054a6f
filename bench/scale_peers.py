#!/usr/bin/env python3
"""The fastest known alternatives for many rows and for single requests. Both read the extracts of Germany, 2000-2002.

    scale_peers.py generate OUTPUT_CSV ROWS {germany,cells} observations in Germany, or one per European cell and year
    scale_peers.py rows OBSERVATIONS_CSV OUTPUT FILE...     polars and numpy: monthly means per row, to .csv or .parquet
    scale_peers.py compare OURS THEIRS                      fails unless two such tables agree
    scale_peers.py requests REQUESTS_JSON FILE...           numpy with the files held open: ms per request, as JSON
"""

import json
import sys
import time
from pathlib import Path

import netCDF4
import numpy as np

COLUMNS = {"tg": "mean_temperature", "tn": "minimum_temperature"}
FIRST_YEAR, FILL, SCALE = 2000, -9999, 0.01
# The boundaries of the 36 months, in days since 2000-01-01.
MONTH_EDGES = (np.arange("2000-01", "2003-02", dtype="M8[M]").astype("M8[D]") - np.datetime64("2000-01-01")).astype(int)


def packed(path: str) -> netCDF4.Variable:
    file = netCDF4.Dataset(path)
    file.set_auto_maskandscale(False)
    return file[Path(path).name[:2]]


def sums(days: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return np.add.reduceat(np.where(days == FILL, np.nan, days), starts)


def generate(output: str, rows: str, where: str) -> None:
    import polars as pl

    random, count = np.random.default_rng(7), int(rows)
    if where == "germany":
        year = random.integers(2000, 2003, count)
        lon, lat = random.uniform(7, 14, count), random.uniform(48, 53, count)
    else:
        year, row, column = np.unravel_index(random.permutation(3 * 465 * 705)[:count], (3, 465, 705))
        year, lon, lat = year + FIRST_YEAR, -24.96 + column / 10, 25.04 + row / 10
    # Move points off cell borders, where the two tools could round to different cells.
    lon, lat = (np.where(np.abs(x * 10 - np.round(x * 10)) < 0.005, x + 0.001, x).round(4) for x in (lon, lat))
    pl.DataFrame({"year": year, "day": random.integers(90, 150, count), "lon": lon, "lat": lat}).write_csv(output)


def rows(observations: str, output: str, *paths: str) -> None:
    import polars as pl

    records = pl.read_csv(observations)
    year = records["year"].to_numpy() - FIRST_YEAR
    weather = {}
    for variable in map(packed, paths):
        centres = [variable.group()[name][:] for name in ("latitude", "longitude")]
        row, column = (
            np.searchsorted((axis[:-1] + axis[1:]) / 2, records[name].to_numpy(), "right")
            for axis, name in zip(centres, ("lat", "lon"))
        )
        means = sums(variable[:], MONTH_EDGES[:-1]) * SCALE / np.diff(MONTH_EDGES)[:, None, None]
        for month in range(12):
            weather[f"{COLUMNS[variable.name]}|{month + 1}"] = means[month::12][year, row, column]
    table = records.select("year", geometry=pl.format("POINT ({} {})", "lon", "lat"), day="day")
    table = table.hstack(pl.DataFrame(weather, nan_to_null=True))
    table.write_csv(output) if output.endswith(".csv") else table.write_parquet(output)


def compare(*paths: str) -> None:
    import polars as pl

    ours, theirs = ((pl.read_csv if path.endswith(".csv") else pl.read_parquet)(path) for path in paths)
    assert ours.columns == theirs.columns and ours.height == theirs.height > 0

    def numbers(column: pl.Series) -> np.ndarray:
        if column.dtype == pl.Binary:
            point = np.frombuffer(b"".join(column), [("kind", "V5"), ("place", "<f8", 2)])
            return point["place"]
        if column.dtype == pl.String:
            return column.str.extract_groups(r"\((\S+) (\S+)\)").struct.unnest().cast(pl.Float64).to_numpy()
        return column.cast(pl.Float64).to_numpy()

    for name in ours.columns:
        np.testing.assert_allclose(numbers(ours[name]), numbers(theirs[name]), rtol=0, atol=1e-4, err_msg=name)


def requests(wanted: str, *paths: str) -> None:
    variables = [packed(path) for path in paths]
    for variable in variables:
        variable.set_var_chunk_cache(64 << 20, 10007, 0.75)
    latitudes, longitudes = (variables[0].group()[name][:] for name in ("latitude", "longitude"))
    edges = {FIRST_YEAR + year: MONTH_EDGES[12 * year : 12 * year + 13] for year in range(3)}
    months = {year: (slice(at[0], at[-1]), at[:-1] - at[0], SCALE / np.diff(at)) for year, at in edges.items()}

    def answer(year: int, lon: float, lat: float) -> list[float]:
        days, starts, factors = months[year]
        row, column = np.abs(latitudes - lat).argmin(), np.abs(longitudes - lon).argmin()
        return sum(((sums(variable[days, row, column], starts) * factors).tolist() for variable in variables), [])

    listed, times = json.loads(Path(wanted).read_text()), []
    for request in listed:
        start = time.perf_counter()
        answer(*request)
        times.append(1000 * (time.perf_counter() - start))
    print(json.dumps({"times": times, "first": answer(*listed[0])}))


if __name__ == "__main__":
    {"generate": generate, "rows": rows, "compare": compare, "requests": requests}[sys.argv[1]](*sys.argv[2:])
