#!/usr/bin/env python3
"""Run the lilac job with other tools, on files from make_workload.py. Each tool is timed as a whole process.

    peers.py {xarray,numpy,cdo} FIRST_STEP OBSERVATIONS_CSV OUTPUT_DIR FILE...

Monthly means of tg and tn, 2000-2002, in Germany, at each observation's place and year.
FIRST_STEP is the index of 2000-01-01 in the files: 1826 in the originals, 0 in extracts.
xarray: the steps that the Python package springtime takes (needs xarray, dask).
numpy:  hand-optimised code with netCDF4, one process per variable.
cdo:    one process per variable. It stops at the monthly grid, so it does a little less work.
"""

import csv
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

WEST, SOUTH, EAST, NORTH = 5.98865807458, 47.3024876979, 15.0169958839, 54.983104153
FIRST_STEP, STEPS = int(sys.argv[2]), 1096

Record = tuple[int, float, float]


def read_records(path: Path) -> list[Record]:
    with path.open() as file:
        rows = [(int(r["year"]), float(r["lon"]), float(r["lat"])) for r in csv.DictReader(file)]
    return [(year, x, y) for year, x, y in rows if WEST <= x <= EAST and SOUTH <= y <= NORTH]


def with_xarray(files: list[Path], records: list[Record], output: Path) -> None:
    import numpy as np
    import xarray as xr

    year, x, y = (xr.DataArray(list(column), dims="record") for column in zip(*records))
    cube = xr.open_mfdataset(files, chunks="auto", join="override")
    cube = cube.sel(time=slice("2000", "2002"), longitude=slice(WEST, EAST), latitude=slice(SOUTH, NORTH))
    cube = cube.resample(time="MS").reduce(np.mean)
    cube = cube.assign_coords(year=cube.time.dt.year, month=cube.time.dt.month)
    cube = cube.set_index(time=("year", "month")).unstack("time")
    picked = cube.sel(longitude=x, latitude=y, year=year, method="nearest")
    picked.to_dataframe()[["tg", "tn"]].unstack("month").to_csv(output / "xarray.csv")


def numpy_variable(path: Path, records: list[Record], output: Path) -> None:
    import netCDF4
    import numpy as np

    year, x, y = np.array(records).T
    file = netCDF4.Dataset(path)
    file.set_auto_maskandscale(False)
    rows = np.abs(file["latitude"][:] - y[:, None]).argmin(1)
    columns = np.abs(file["longitude"][:] - x[:, None]).argmin(1)
    days = slice(FIRST_STEP, FIRST_STEP + STEPS)
    box = file[path.name[:2]][days, rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    months = (np.datetime64("2000-01-01") + np.arange(STEPS)).astype("M8[M]")
    _, starts, lengths = np.unique(months, return_index=True, return_counts=True)
    sums = np.add.reduceat(np.where(box == -9999, np.float32("nan"), box), starts)
    means = (sums * 0.01 / lengths[:, None, None]).reshape(3, 12, *box.shape[1:])
    table = means[year.astype(int) - 2000, :, rows - rows.min(), columns - columns.min()]
    np.savetxt(output / f"{path.name[:2]}.csv", table, fmt="%.6f", delimiter=",")


def with_numpy(files: list[Path], records: list[Record], output: Path) -> None:
    with ProcessPoolExecutor(len(files)) as pool:
        list(pool.map(numpy_variable, files, repeat(records), repeat(output)))


def with_cdo(files: list[Path], _records: list[Record], output: Path) -> None:
    steps = [
        "monmean",
        f"-sellonlatbox,{WEST},{EAST},{SOUTH},{NORTH}",
        f"-seltimestep,{FIRST_STEP + 1}/{FIRST_STEP + STEPS}",
    ]
    jobs = [subprocess.Popen(["cdo", "-s", "-O", *steps, path, output / path.name]) for path in files]
    sys.exit(max(abs(job.wait()) for job in jobs))


if __name__ == "__main__":
    peer, observations, output, *sources = sys.argv[1], *map(Path, sys.argv[3:])
    output.mkdir(parents=True, exist_ok=True)
    {"xarray": with_xarray, "numpy": with_numpy, "cdo": with_cdo}[peer](sources, read_records(observations), output)
