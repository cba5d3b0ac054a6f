"""Writes GeoTIFF files with random encodings through GDAL, and prints what GDAL reads at some points, as JSON."""

import itertools
import json
import sys

import numpy as np
import rasterio
from rasterio.warp import transform

TYPES = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "int64", "float32", "float64"]
COMPRESSIONS = ["none", "lzw", "deflate", "packbits", "zstd"]
# Each system has the longitude and latitude of the grid's corner, and the size of a cell.
SYSTEMS = [
    ("EPSG:4326", 10, 50, 0.25),
    ("EPSG:4269", -100, 40, 1 / 24),
    ("EPSG:32633", 14, 50, 1000),
    ("EPSG:3035", 10, 50, 1000),
    ("EPSG:27700", -2, 54, 5000),
    ("EPSG:2263", -74, 41, 3000),
    ("+proj=sinu +R=6371007.181", -55, -11, 463.3127),
    ("+proj=lcc +lat_0=42.5 +lon_0=-100 +lat_1=25 +lat_2=60 +datum=WGS84", -84, 36, 1000),
    ("+proj=aea +lat_0=23 +lon_0=-95 +lat_1=29.5 +lat_2=45.5 +datum=NAD83", -84, 36, 1000),
    ("+proj=laea +lat_0=45 +lon_0=20 +x_0=1000 +y_0=2000 +datum=WGS84", 24, 48, 1000),
    ("+proj=tmerc +lon_0=16 +k=0.9999 +x_0=500000 +datum=WGS84 +units=us-ft", 17, 45, 2000),
    ("+proj=stere +lat_0=90 +lat_ts=71 +lon_0=-39 +datum=WGS84", -40, 70, 5000),
    ("+proj=merc +lat_ts=20 +lon_0=100 +datum=WGS84", 105, 25, 5000),
]


def make_case(path, random, kind, compression, system):
    def choose(options):
        return options[random.integers(len(options))]

    crs, longitude, latitude, cell = system
    width, height, bands = int(random.integers(2, 70)), int(random.integers(2, 70)), choose([1, 2, 5])
    is_float = kind.startswith("float")
    encoding = {
        "dtype": kind,
        "compress": compression,
        "interleave": choose(["band", "pixel"]),
        "bigtiff": choose(["yes", "no"]),
        "endianness": choose(["little", "big"]),
        "nodata": choose([None, 7, np.nan if is_float else 0]),
        **choose([{"tiled": True, "blockxsize": 16, "blockysize": 32}, {"blockysize": choose([1, 3, height])}]),
    }
    if compression in ("lzw", "deflate", "zstd"):
        encoding["predictor"] = choose([1, 2, 3] if is_float else [1, 2])
    shape = (bands, height, width)
    if is_float:
        stored = random.normal(0, 100, shape).astype(kind)
    else:
        stored = random.integers(max(np.iinfo(kind).min, -(2**40)), min(np.iinfo(kind).max, 2**40), shape, kind)
    # Runs of equal values exercise the other branch of each compression.
    stored[:, ::3, : width // 2] = 7 if encoding["nodata"] is None else encoding["nodata"]
    (x,), (y,) = transform("EPSG:4326", crs, [longitude], [latitude])
    corner = rasterio.Affine(cell, 0, x, 0, -cell, y)
    with rasterio.open(path, "w", "GTiff", width, height, bands, crs, corner, **encoding) as file:
        file.update_tags(AREA_OR_POINT=choose(["Area", "Point"]))
        file.write(stored)
        if choose([True, False]):
            file.scales, file.offsets = [0.25] * bands, [-3.5] * bands
        if choose([True, False]):
            file.build_overviews([2])

    with rasterio.open(path) as file:
        # Each point is near a corner of its cell, so that a shift of half a cell takes another cell.
        rows, columns = (random.integers(0, size, 20) for size in (height, width))
        within = random.choice([0.08, 0.88], (2, 20)) + random.uniform(0, 0.04, (2, 20))
        places = file.transform * (columns + within[0], rows + within[1])
        values = file.read(masked=True).astype("f8").filled(np.nan)[:, rows, columns] * file.scales[0] + file.offsets[0]
        points = list(zip(*transform(file.crs, "EPSG:4326", *places)))
    expected = [[None if np.isnan(value) else value for value in cell] for cell in values.T]
    return {"path": path, "name": f"{crs} {encoding}", "points": points, "expected": expected}


folder, seed = sys.argv[1:]
random = np.random.default_rng(int(seed))
choices = zip(list(itertools.product(TYPES, COMPRESSIONS)) * 4, itertools.cycle(SYSTEMS))
cases = [
    make_case(f"{folder}/{index}.tif", random, *encoding, system) for index, (encoding, system) in enumerate(choices)
]
print(json.dumps(cases))
