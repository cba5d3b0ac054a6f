// Compares projections with pyproj, and opens the projected grids that we write in xarray and GDAL.
import { join } from "node:path";
import { expect, test } from "vitest";
import { NetCDF } from "../../src/index.js";
import { ROOT, scratch } from "../support/files.js";
import { python, silent, start, succeeds } from "../support/run.js";

async function projectedCases() {
  const script = join(ROOT, "test", "system", "make_projected.py");
  return JSON.parse((await succeeds(start(process.env.PYTHON ?? "python3", [script, scratch()]))).stdout);
}

test("projected points agree with pyproj to 0.02 of a cell", async () => {
  for (const { name, path, crs, points, cells } of await projectedCases()) {
    const load = (interpolation) =>
      new NetCDF({ files: path, variables: ["column", "row"], crs, points, interpolation }).load(silent);
    const interpolated = await load("bilinear");
    const nearest = await load("nearest");
    const positions = (table) => table.toObjects().flatMap(({ column, row }) => [column, row]);
    const errors = positions(interpolated).map((value, index) => Math.abs(value - cells.flat()[index]));
    const largeErrors = errors.filter((error) => !(error < 0.02));
    expect.soft(largeErrors, name).toEqual([]);
    expect.soft(interpolated.warnings, name).toEqual([]);
    expect.soft(positions(nearest), name).toEqual(positions(interpolated).map(Math.round));
  }
});

test("a cropped result opens in GDAL and xarray with the right value at each coordinate", async () => {
  const checks = [];
  for (const { name, path, crs, points, cells } of await projectedCases()) {
    // GDAL misreads this mapping in the original too.
    if (/merc \+k_0.* as cf/.test(name)) continue;
    const [x, y] = points[0];
    const area = { name: "part", bbox: [x - 0.2, y - 0.2, x + 0.4, Math.min(90, y + 0.4)] } as const;
    const isCoarse = /stere \+lat_0=-?90|-100|merc \+lat_ts|27572/.test(name);
    const cube = await new NetCDF({
      files: path,
      variables: ["column", "row"],
      crs,
      area: isCoarse ? undefined : area,
    }).load();
    await cube.toNetCDF(`${path}.out`, silent);
    checks.push({ name, path: `${path}.out`, point: points[0], cell: cells[0].map(Math.round) });
  }
  const code = `import rasterio, rasterio.warp, xarray
found = []
for check in json.loads(args[0]):
    (x, y), by_gdal = check["point"], []
    for name in ("column", "row"):
        with rasterio.open(f'netcdf:"{check["path"]}":{name}') as grid:
            at = grid.crs and zip(*rasterio.warp.transform("EPSG:4326", grid.crs, [x], [y]))
            by_gdal.append(float(next(grid.sample(at))[0]) if at else None)
    file = xarray.open_dataset(check["path"], engine="netcdf4", decode_coords="all")
    lon, lat = np.radians(file.longitude), np.radians(file.latitude)
    nearness = np.sin(lat) * np.sin(np.radians(y)) + np.cos(lat) * np.cos(np.radians(y)) * np.cos(lon - np.radians(x))
    cell = file.isel(nearness.argmax(...))
    found.append([check["name"], by_gdal, [float(cell.column), float(cell.row)], "crs" in file.coords])
print(json.dumps(found).replace("NaN", "null"))`;
  expect(await python(code, JSON.stringify(checks))).toEqual(checks.map(({ name, cell }) => [name, cell, cell, true]));
});
