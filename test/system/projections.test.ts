// Projections against pyproj, bilinear weights against cdo, and our grids in xarray and GDAL.
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { steps } from "../../examples/write-grid.js";
import { NetCDF } from "../../src/index.js";
import { writeClassic } from "../support/classic.js";
import { ROOT, save, scratch } from "../support/files.js";
import { python, silent, start, succeeds } from "../support/run.js";

async function projectedCases() {
  const script = join(ROOT, "test", "system", "make_projected.py");
  return JSON.parse((await succeeds(start(process.env.PYTHON ?? "python3", [script, scratch()]))).stdout);
}

test("points land where pyproj puts them, to a fiftieth of a cell", async () => {
  for (const { name, path, crs, points, cells } of await projectedCases()) {
    const load = (interpolation) =>
      new NetCDF({ files: path, variables: ["column", "row"], crs, points, interpolation }).load(silent);
    const [weighed, nearest] = [await load("bilinear"), await load("nearest")];
    const found = (table) => table.toObjects().flatMap(({ column, row }) => [column, row]);
    const misses = found(weighed).map((value, index) => Math.abs(value - cells.flat()[index]));
    expect.soft([name, misses.filter((miss) => !(miss < 0.02)), weighed.warnings]).toEqual([name, [], []]);
    expect.soft(found(nearest), name).toEqual(found(weighed).map(Math.round));
  }
});

test("a cropped result opens in GDAL and xarray with each value in its place", async () => {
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

test.for(["axes", "2-D coordinates"])("bilinear on %s agrees with cdo remapbil", async (kind) => {
  let seed = 1;
  const random = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
  const [east, north] = [{ units: "degrees_east" }, { units: "degrees_north" }];
  const isPlain = kind === "axes";
  const at = (i: number, j: number) => (isPlain ? [15 * i, 60 - 5 * j] : [170 + i + 0.3 * j, 40 + j + 0.01 * i * i]);
  const cells = steps(0, 240, 1).map((cell) => at(cell % 24, Math.floor(cell / 24)));
  const v = (dimensions: string, attributes = {}) => [dimensions, cells.map(() => 30 * random()), attributes];
  const files = isPlain
    ? writeClassic(
        { lat: 10, lon: 24 },
        { lon: ["lon", steps(0, 24, 15), east], lat: ["lat", steps(60, 10, -5), north], v: v("lat lon") },
      )
    : writeClassic(
        { y: 10, x: 24 },
        {
          lon: ["y x", cells.map(([x]) => x), east],
          lat: ["y x", cells.map(([, y]) => y), north],
          v: v("y x", { coordinates: "lon lat" }),
        },
      );
  const points = steps(0, 200, 1).map(() => at(0.1 + (isPlain ? 23.8 : 22.8) * random(), 0.1 + 8.8 * random()));
  const list = (side: number) => points.map((point) => point[side]).join("\n");
  save(
    "points.txt",
    `gridtype = unstructured\ngridsize = 200\nxvals = ${list(0)}\nyvals = ${list(1)}\n`,
    dirname(files),
  );
  const { stdout } = await succeeds(
    start("cdo", ["-s", "outputf,%.9f", "-remapbil,points.txt", basename(files)], { cwd: dirname(files) }),
  );
  const table = await new NetCDF({ files, variables: ["v"], points, interpolation: "bilinear" }).load();
  expect([...table.numbers("v")]).toEqual(
    stdout
      .trim()
      .split(/\s+/)
      .map((text) => expect.closeTo(Number(text), 6)),
  );
});
