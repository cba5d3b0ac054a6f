#!/usr/bin/env python3
"""Write the daily values at some records to CSV: projected_peers.py pyproj|kdtree FILE RECORDS OUT"""

import sys

import numpy as np
import pandas as pd
import xarray as xr

method, path, records, out = sys.argv[1:]
file, table = xr.open_dataset(path, mask_and_scale=False), pd.read_csv(records)


def by_pyproj() -> tuple[np.ndarray, np.ndarray]:
    import pyproj

    crs = pyproj.CRS.from_cf(file[file.tmax.grid_mapping].attrs)
    x, y = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(table.lon, table.lat)
    return file.indexes["y"].get_indexer(y, method="nearest"), file.indexes["x"].get_indexer(x, method="nearest")


def by_kdtree() -> tuple[np.ndarray, np.ndarray]:
    from scipy.spatial import KDTree

    def vectors(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        lon, lat = np.radians(lon.ravel(), dtype=float), np.radians(lat.ravel(), dtype=float)
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    tree = KDTree(vectors(file.lon.values, file.lat.values), balanced_tree=False, compact_nodes=False)
    return np.unravel_index(tree.query(vectors(table.lon.values, table.lat.values), workers=-1)[1], file.lon.shape)


rows, columns = {"pyproj": by_pyproj, "kdtree": by_kdtree}[method]()
# Loading a map and indexing it is much faster than xarray's pointwise selection.
for day in range(file.time.size):
    values = file.tmax.variable[day].values[rows, columns]
    table[f"tmax|{day + 1}"] = np.where(values == file.tmax.attrs["_FillValue"], np.nan, values)
table.to_csv(out, index=False)
