// The headers of many NetCDF files are read on all threads, without libnetcdf. This compares the result with netCDF4's.
import { expect, test } from "vitest";
import { NetCDF } from "../../src/index.js";
import { scratch } from "../support/files.js";
import { python, silent } from "../support/run.js";

const WRITE_AND_READ = `import netCDF4
random, expected = np.random.default_rng(1), []
choose = lambda *options: options[random.integers(len(options))]
for day in range(120):
    with netCDF4.Dataset(f"{args[0]}/{day:03}.nc", "w", format=choose("NETCDF4", "NETCDF4_CLASSIC", "NETCDF3_CLASSIC")) as file:
        time = choose(([day], "days since 2001-01-01"), ([24 * (day + 1)], "hours since 2000-12-31"))
        axes = {"time": time, "lat": ([50, 51, 52], "degrees_north"), "lon": ([10, 11], "degrees_east")}
        for name, (values, units) in axes.items():
            file.createDimension(name, choose(None, 1) if name == "time" else len(values))
            axis = file.createVariable(name, "f8", (name,))
            axis.units, axis[:] = units, values
        kind, endian = choose(("<i2", "little"), (">i2", "big"), ("<f4", "little"))
        storage = {"endian": endian, "zlib": choose(True, False)} if "4" in file.data_model else {}
        variable = file.createVariable("t", kind if storage else kind[1:], tuple(axes), fill_value=choose(-99, -9999), **storage)
        variable.scale_factor, variable.add_offset = choose(0.5, 0.25), choose(0.0, 8.0)
        if day % 11 != 5:
            variable[0] = np.ma.masked_equal(random.integers(0, 9, (3, 2)), 0)
    with netCDF4.Dataset(f"{args[0]}/{day:03}.nc") as file:
        expected += file["t"][0].ravel().tolist()
print(json.dumps(expected))`;

test("120 daily files that differ in format, packing and byte order give netCDF4's values", async () => {
  const baseDir = scratch();
  const expected = await python(WRITE_AND_READ, baseDir);
  const cube = await new NetCDF({ files: "*.nc", variables: ["t"] }, { baseDir }).load(silent);
  const { t } = await cube.read(silent);
  expect(Array.from(t.values, (value) => (Number.isNaN(value) ? null : value))).toEqual(expected);
});
