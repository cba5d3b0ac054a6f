"""Compute maps of daily features for 2001 with numpy, from the files of make_workload.py.

    map_peers.py model TG OUT.nc      the day on which degree days over 5 reach 300
    map_peers.py pair TN TG OUT.nc    degree days over 5, from the mean of two variables
"""

import sys
from collections.abc import Iterator

import netCDF4
import numpy as np

SHAPE, FILL, FIRST_OF_2001 = (465, 705), -9999, 2192


def days_of_2001(path: str, name: str) -> Iterator[np.ndarray]:
    variable = netCDF4.Dataset(path).variables[name]
    variable.set_auto_maskandscale(False)
    return (variable[FIRST_OF_2001 + day] for day in range(365))


def write_map(path: str, values: np.ndarray) -> None:
    with netCDF4.Dataset(path, "w") as file:
        for name, size in zip("yx", SHAPE):
            file.createDimension(name, size)
        file.createVariable("result", "f8", ("y", "x"))[:] = values


def model(means: str, output: str) -> None:
    total, days_before = np.zeros(SHAPE, "i4"), np.zeros(SHAPE, "i2")
    for mean in days_of_2001(means, "tg"):
        total += np.maximum(mean - 500, 0)
        days_before += total < 30000
    write_map(output, np.where((mean == FILL) | (days_before == 365), np.nan, days_before + 1))


def pair(lows: str, highs: str, output: str) -> None:
    total = np.zeros(SHAPE, "i4")
    for low, high in zip(days_of_2001(lows, "tn"), days_of_2001(highs, "tg")):
        total += np.maximum(low + high - 1000, 0)
    write_map(output, np.where(low == FILL, np.nan, total / 200))


if __name__ == "__main__":
    {"model": model, "pair": pair}[sys.argv[1]](*sys.argv[2:])
