"""Time requests with xarray, on extracts that are held open: one point, one year, monthly means.

    xarray_server.py REQUESTS_JSON FILE...

Prints each request's milliseconds, and the answer to the first.
"""

import json
import sys
import time

import xarray as xr

cube = xr.merge([xr.open_dataset(path) for path in sys.argv[2:]], combine_attrs="drop")


def answer(year: int, lon: float, lat: float) -> list[float]:
    point = cube.sel(longitude=lon, latitude=lat, method="nearest").sel(time=str(year)).load()
    monthly = point.resample(time="MS").mean()
    return [*monthly.tg.values.tolist(), *monthly.tn.values.tolist()]


with open(sys.argv[1]) as file:
    requests = json.load(file)
times = []
for request in requests:
    start = time.perf_counter()
    answer(*request)
    times.append(1000 * (time.perf_counter() - start))
print(json.dumps({"times": times, "first": answer(*requests[0])}))
