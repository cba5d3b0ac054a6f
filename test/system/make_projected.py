"""Write grids on many projections, and print pyproj's positions of random points in them: make_projected.py FOLDER

A file's `column` and `row` are linear in x and y, so bilinear interpolation returns a point's position in cells.
"""

import json
import sys

import numpy as np
import pyproj
import xarray as xr

ROTATED = "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +o_lon_p=10 +lon_0=18 +R=6371229"
# Each entry: the CRS, the centre of the grid, the cell size, and the forms in which the file or recipe states the CRS.
SYSTEMS = [
    ("+proj=lcc +lat_1=25 +lat_2=60 +lat_0=42.5 +lon_0=-100 +ellps=WGS84", (-179, 55), 20e3, "cf text"),
    ("+proj=lcc +lat_1=63.3 +lat_2=63.3 +lat_0=63.3 +lon_0=15 +R=6371000", (10, 60), 2500, "cf text"),
    ("+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45 +ellps=WGS84", (0, 89.9), 25e3, "cf text wkt"),
    ("+proj=stere +lat_0=-90 +k_0=0.994 +lon_0=0 +x_0=2e6 +y_0=2e6 +ellps=WGS84", (100, -88), 25e3, "cf text"),
    ("+proj=stere +lat_0=52 +lon_0=5 +k_0=0.9999 +R=6371000", (6, 51), 5000, "cf"),
    ("+proj=merc +lat_ts=20 +lon_0=160 +R=6370000", (179, -15), 12e3, "cf text"),
    ("+proj=aeqd +lat_0=40 +lon_0=20 +R=6371000", (30, 45), 12e3, "cf text"),
    ("+proj=somerc +lat_0=46.9524055555556 +lon_0=7.43958333333333 +x_0=2600000 +y_0=1200000 +ellps=bessel "
     "+towgs84=674.374,15.056,405.346", (8, 47), 1000, "text"),
    (ROTATED, (12, 48), 0.11, "cf text"),
    ("EPSG:3035", (20, 60), 10e3, "cf text wkt gdal esri"),
    ("EPSG:3413", (-40, 72), 5000, "cf text wkt gdal"),
    ("EPSG:5070", (-90, 35), 4000, "cf text wkt"),
    ("EPSG:25833", (11, 60), 1000, "cf text wkt esri"),
    ("EPSG:32756", (152, -30), 1000, "cf text"),
    ("EPSG:2154", (3, 46), 8000, "cf text wkt"),
    ("EPSG:27700", (-1, 53), 1000, "text wkt esri"),
    ("EPSG:2056", (8, 47), 1000, "text wkt"),
    ("EPSG:21781", (8, 47), 1000, "text wkt gdal"),
    ("EPSG:31287", (14, 47.5), 1000, "text wkt"),
    ("EPSG:28992", (5.5, 52), 1000, "text wkt"),
    ("EPSG:27572", (3, 46), 50e3, "text wkt gdal esri"),
    ("+proj=lcc +lat_1=45 +lat_0=45 +lon_0=10 +k_0=0.999 +ellps=GRS80", (12, 47), 1000, "text wkt"),
    ("+proj=merc +k_0=0.997 +lon_0=110 +x_0=3900000 +ellps=WGS84", (118, -4), 1000, "cf text wkt"),
    ("EPSG:2263", (-73.5, 40.8), 1000, "text wkt"),
]
WIDTH, HEIGHT = 40, 30

rng, cases = np.random.default_rng(1), []
for number, (text, middle, cell, forms) in enumerate(SYSTEMS):
    crs = pyproj.CRS(text)
    transformer = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    x0, y0 = transformer.transform(*middle)
    at = lambda column, row: (x0 + cell * (column - WIDTH / 2), y0 - cell * (row - HEIGHT / 2))
    column, row = rng.uniform(0, WIDTH - 1, 60), rng.uniform(0, HEIGHT - 1, 60)
    points = np.transpose(transformer.transform(*at(column, row), direction="INVERSE")).tolist()
    x, y = at(np.arange(WIDTH), np.arange(HEIGHT))
    for form in forms.split():
        cf = {key: value for key, value in crs.to_cf().items() if key != "crs_wkt"} if form == "cf" else None
        mapping = {"cf": cf, "wkt": {"crs_wkt": crs.to_wkt()}}.get(form)
        if form == "gdal":
            mapping = {"spatial_ref": crs.to_wkt("WKT1_GDAL")}
        link = {"grid_mapping": "crs"} if mapping else {}
        columns, rows = np.meshgrid(np.arange(WIDTH, dtype=float), np.arange(HEIGHT, dtype=float))
        file = xr.Dataset({"column": (("y", "x"), columns, link), "row": (("y", "x"), rows, link)}, {"x": x, "y": y})
        if mapping:
            file["crs"] = ((), 0, mapping)
        path = f"{sys.argv[1]}/{number}-{form}.nc"
        file.to_netcdf(path)
        key = crs.to_wkt("WKT1_ESRI") if form == "esri" else text if form == "text" else None
        cases.append({"name": f"{text} as {form}", "path": path, "crs": key, "points": points, "cells": np.transpose([column, row]).tolist()})
print(json.dumps(cases))
