#!/usr/bin/env python3
"""Makes large GeoTIFF files and thousands of daily NetCDF files, and reads them with rasterio and h5py.

    file_peers.py {generate-rasters,generate-days} FOLDER
    file_peers.py {rasters,days} FOLDER OUTPUT_NPY
    file_peers.py compare OURS_PARQUET THEIRS_NPY
"""

import multiprocessing.pool
import os
import sys

import numpy as np

YEARS, MONTHS = (2001, 2002), range(1, 13)
CELL = 0.05
DAYS = np.arange("2001-01-01", "2011-01-01", dtype="M8[D]")


def generate_rasters(folder: str) -> None:
    import rasterio

    random = np.random.default_rng(3)
    # A random walk along each row compresses about as well as a real climate grid.
    field = np.cumsum(random.standard_normal((3600, 7200)), axis=1).astype(np.int16)
    corner = rasterio.transform.from_origin(-180, 90, CELL, CELL)
    storage = dict(tiled=True, blockxsize=512, blockysize=512, compress="deflate", predictor=2)
    for year in YEARS:
        for month in MONTHS:
            path = f"{folder}/t_{year}_{month:02}.tif"
            with rasterio.open(path, "w", "GTiff", 7200, 3600, 1, "EPSG:4326", corner, "int16", -9999, **storage) as file:
                file.write(field + np.int16(20 * (year - 2000) + month), 1)
    count = 100_000
    # The offset keeps every place off the edges of the cells.
    places = [random.uniform(low, high, count).round(2) + 0.004 for low, high in ((-179, 179), (-60, 80))]
    records = np.column_stack([random.choice(YEARS, count), *places])
    np.savetxt(f"{folder}/records.csv", records, "%d,%.3f,%.3f", header="year,lon,lat", comments="")


def rasters(folder: str, output: str) -> None:
    import rasterio

    records = np.loadtxt(f"{folder}/records.csv", delimiter=",", skiprows=1)
    cells = ((records[:, [2, 1]] - (90, -180)) / (-CELL, CELL)).astype(int)
    table = np.empty((len(records), len(MONTHS)))

    def fill(year: int, month: int) -> None:
        chosen = records[:, 0] == year
        with rasterio.open(f"{folder}/t_{year}_{month:02}.tif") as file:
            table[chosen, month - 1] = file.read(1)[tuple(cells[chosen].T)]

    with multiprocessing.pool.ThreadPool(2) as threads:
        threads.starmap(fill, [(year, month) for year in YEARS for month in MONTHS], 1)
    np.save(output, table)


def generate_days(folder: str) -> None:
    from netCDF4 import Dataset

    field = np.random.default_rng(3).normal(10, 3, (120, 160)).round(1)
    for number, day in enumerate(DAYS):
        with Dataset(f"{folder}/t_{day}.nc", "w") as file:
            for name, length, units, values in (
                ("time", None, f"days since {DAYS[0]}", [number]),
                ("lat", 120, "degrees_north", np.arange(450, 570) / 10),
                ("lon", 160, "degrees_east", np.arange(160) / 10),
            ):
                file.createDimension(name, length)
                file.createVariable(name, "f8", name).units = units
                file[name][:] = values
            file.createVariable("t", "f4", ("time", "lat", "lon"), zlib=True).units = "degC"
            file["t"][0] = field + number % 13


def read_points(path: str) -> tuple[float, ...]:
    import h5py

    with h5py.File(path) as file:
        return (file["time"][0], *file["t"][0][[50, 60], [50, 60]])


def days(folder: str, output: str) -> None:
    with multiprocessing.Pool(2) as processes:
        rows = np.array(processes.map(read_points, [f"{folder}/{name}" for name in os.listdir(folder)], 200))
    years = (DAYS[0] + rows[:, 0].astype(int)).astype("M8[Y]")
    np.save(output, [rows[years == year, 1:].mean(0) for year in np.unique(years)])


def compare(ours: str, theirs: str) -> None:
    import polars as pl

    first, second = pl.read_parquet(ours).select(pl.col("^t.*$")).to_numpy().ravel(), np.load(theirs).ravel()
    if first.shape != second.shape or not abs(first - second).max() < 1e-5:
        sys.exit("The tables differ.")


if __name__ == "__main__":
    command, *arguments = sys.argv[1:]
    if command.startswith("generate"):
        os.makedirs(arguments[0], exist_ok=True)
    globals()[command.replace("-", "_")](*arguments)
