// Other tools read our output correctly, and we read theirs.
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { EOBS, germany, NetCDF, Observations } from "../../src/index.js";
import { blocks } from "../support/docs.js";
import { hasShared, SHARED_CACHE, save, scratch, smallCache, TG } from "../support/files.js";
import { cli, python, readCsv, silent, start, succeeds } from "../support/run.js";
import { makeSample } from "../support/sample.js";

test.for([
  ["parquet", "read_parquet", "pyarrow.parquet.read_table(args[0])"],
  ["arrow", "read_feather", "pyarrow.ipc.open_file(args[0]).read_all()"],
  ["geojson", "read_file", "pyarrow.table(frame.drop(columns='geometry'))"],
])("geopandas and pyarrow open %s", async ([format, reader, asArrow]) => {
  const folder = scratch();
  save("o.csv", "year,lon,lat,day,site\n2001,10.4,50.2,100,=Köln\n2002,10.1,51.9,,\n", folder);
  const weather =
    "{dataset: E-OBS, grid_resolution: 0.25deg, points: {source: seen}, resample: {frequency: Y, operator: min}}";
  const recipe = save("r.yaml", `datasets: {seen: {dataset: Observations, file: o.csv}, weather: ${weather}}`, folder);
  await succeeds(cli([recipe, "--cache-dir", smallCache(), "--output-dir", folder, "--format", format]));
  const code = `import geopandas, pyarrow, pyarrow.parquet
frame = geopandas.${reader}(args[0])
table = ${asArrow}.select(["year", "day", "site", "mean_temperature|1"])
print(json.dumps({
  "places": [point.wkt for point in frame.geometry],
  "wgs84": frame.crs.equals("EPSG:4326", ignore_axis_order=True),
  "types": [str(field.type).replace("large_", "") for field in table.schema],
  "rows": [list(row.values()) for row in table.to_pylist()],
}))`;
  expect(await python(code, join(folder, `data.${format}`))).toEqual({
    places: ["POINT (10.4 50.2)", "POINT (10.1 51.9)"],
    wgs84: true,
    // pandas reads GeoJSON's whole numbers as floats when one is missing.
    types: ["int32", format === "geojson" ? "double" : "int32", "string", "double"],
    rows: [
      [2001, 100, "=Köln", 51.11],
      [2002, null, null, null],
    ],
  });
});

test.for([
  'frame.to_parquet(args[0], compression="zstd")',
  'frame.to_parquet(args[0], compression="gzip")',
  'frame.to_feather(args[0], compression="uncompressed")',
])("a geopandas file from %s is read, with dates in their stored time zone", async (write) => {
  const file = join(scratch(), "seen");
  const code = `import geopandas, pandas
columns = {"date": pandas.to_datetime(["2001-04-23 00:30"]).tz_localize("Europe/Berlin"), "id": [2**60 + 1], "kind": pandas.Categorical(["oak"])}
frame = geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy([11.5], [50.5]), crs=4326)
${write}
print(0)`;
  await python(code, file);
  expect((await new Observations({ file }).load()).toObjects()).toEqual([
    { year: 2001, geometry: [11.5, 50.5], day: 113, id: "1152921504606846977", kind: "oak" },
  ]);
});

test("an extract opens in xarray and cdo, still packed, with the same values as its original", async () => {
  const cacheDir = smallCache();
  const area = { name: "Zürich", bbox: [10, 50.3, 11.2, 52] };
  const [extract] = await new EOBS({ years: [2000, 2001], gridResolution: "0.25deg", area }, { cacheDir }).prepare();
  const code = `import xarray
extract, original = (xarray.open_dataset(path).tg for path in args)
xarray.testing.assert_equal(extract, original.sel(time=slice("2000", "2001"), longitude=slice(10, 11.2), latitude=slice(50.3, 52)))
print(json.dumps([str(extract.encoding["dtype"]), extract.encoding["chunksizes"], int(extract.isnull().sum())]))`;
  const [dtype, chunkSizes, missingCount] = await python(code, extract, join(cacheDir, "e-obs", TG));
  expect(dtype).toBe("int16");
  expect(chunkSizes).toEqual([366, 7, 5]);
  expect(missingCount).toBe(731);
  const { stdout } = await succeeds(
    start("cdo", ["-s", "outputf,%.2f", "-fldmax", "-seldate,2001-03-01", basename(extract)], {
      cwd: dirname(extract),
    }),
  );
  expect(stdout.trim()).toBe("51.34");
});

test.skipIf(!hasShared)(
  "our monthly grid opens in xarray, and agrees with cdo monmean on the real Germany file",
  async () => {
    const folder = scratch();
    const features = [{ name: "heat", variable: "mean_temperature", operator: "degree_days", threshold: 5 }];
    const eobs = new EOBS({ years: [2000, 2002], gridResolution: "0.25deg", area: germany, resample: {}, features });
    await succeeds(
      cli([save("r.yaml", eobs.toRecipe()), "--cache-dir", SHARED_CACHE, "--offline", "--output-dir", folder]),
    );
    const daily = join(SHARED_CACHE, "e-obs", "tg_ens_mean_0.25deg_Germany_2000-2002_v26.0e.nc");
    await succeeds(start("cdo", ["-s", "-b", "F64", "monmean", daily, "cdo.nc"], { cwd: folder }));
    const code = `import xarray
ours, cdo, daily = map(xarray.open_dataset, args)
np.testing.assert_allclose(ours.mean_temperature, cdo.tg, atol=1e-5)
np.testing.assert_array_equal(ours.longitude, cdo.longitude)
np.testing.assert_allclose(ours.heat, (daily.tg.astype("f8") - 5).clip(0).groupby("time.year").sum(skipna=False), rtol=1e-6)
print(json.dumps([ours.mean_temperature.shape, ours.mean_temperature.units, [str(day)[:10] for day in ours.time_bnds.values[1]]]))`;
    const [shape, units, februaryBounds] = await python(code, join(folder, "data.nc"), join(folder, "cdo.nc"), daily);
    expect(shape).toEqual([36, 31, 36]);
    expect(units).toBe("Celsius");
    expect(februaryBounds).toEqual(["2000-02-01", "2000-03-01"]);
    expect((await succeeds(start("cdo", ["-s", "ntime", "data.nc"], { cwd: folder }))).stdout.trim()).toBe("36");
  },
);

test("a file in the layout of current ERA5 downloads gives the same monthly means as xarray", async () => {
  const path = join(scratch(), "era5.nc");
  const code = `import xarray, pandas
time = pandas.date_range("2020-02-01", "2020-03-31 23:00", freq="h")
values = np.random.default_rng(1).normal(280, 5, (time.size, 2, 5, 6)).astype("f4")
coords = {"valid_time": time, "member": ["a", "b"], "latitude": np.arange(2, -3, -1.0), "longitude": np.arange(0, 360, 60.0)}
data = xarray.Dataset({"t2m": (list(coords), values)}, {**coords, "number": 0, "expver": ("valid_time", ["0001"] * time.size)})
data.to_netcdf(args[0], encoding={"t2m": {"zlib": True}, "valid_time": {"units": "seconds since 1970-01-01", "dtype": "i8"}})
print(json.dumps(data.t2m.sel(member="b", latitude=-1, longitude=300).astype("f8").resample(valid_time="MS").mean().values.tolist()))`;
  const [february, march] = await python(code, path);
  const table = await new NetCDF({
    files: path,
    variables: ["t2m"],
    select: { member: "b" },
    points: [-58, -1.2],
    resample: {},
  }).load(silent);
  expect(table.toObjects()).toMatchObject([
    { "t2m|2": expect.closeTo(february, 9), "t2m|3": expect.closeTo(march, 9) },
  ]);
});

test("a file in the newest format of h5py's HDF5 is read", async () => {
  const files = join(scratch(), "latest.nc");
  const code = `import h5py
with h5py.File(args[0], "w", libver="latest") as file:
    values = file.create_dataset("t", data=np.arange(24.0).reshape(4, 2, 3), chunks=(1, 2, 3), maxshape=(None, 2, 3), compression="gzip")
    for axis, (name, units) in enumerate({"time": "days since 2001-01-01", "lat": "degrees_north", "lon": "degrees_east"}.items()):
        scale = file.create_dataset(name, data=np.arange(float(values.shape[axis])))
        scale.attrs["units"] = units
        scale.make_scale(name)
        values.dims[axis].attach_scale(scale)
print(h5py.version.hdf5_version_tuple[0])`;
  expect(await python(code, files)).toBeGreaterThanOrEqual(2);
  const [row] = await new NetCDF({ files, variables: ["t"], points: [2, 1] }).load();
  expect(Object.values(row).slice(2)).toEqual([5, 11, 17, 23]);
});

test.for([
  ["r", "Rscript", "-e", "cat(format(january[1], digits = 17))"],
  ["python", process.env.PYTHON ?? "python3", "-c", "print(january[0])"],
])("the README's %s code opens a result", async ([language, program, flag, print]) => {
  const cwd = join((await makeSample()).folder, "sample");
  const flags = ["--output", "with-weather.csv", "--cache-dir", "latest-cache", "--offline"];
  await succeeds(cli(["weather", "flowering.csv", ...flags], { cwd }));
  const { stdout } = await succeeds(start(program, [flag, blocks("README.md", language)[0] + print], { cwd }));
  expect(Number(stdout)).toBeCloseTo(Number(readCsv(join(cwd, "with-weather.csv"))[0]["mean_temperature|1"]), 9);
});
