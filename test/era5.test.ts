// Hourly files in the format of the Climate Data Store, read through the API, recipes, shards and zip archives.
// The Rust tests of the core crate cover the aggregation rules in detail.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { zipSync } from "fflate";
import h5wasm from "h5wasm/node";
import { beforeAll, describe, expect, test } from "vitest";
import { sequence, writeHours } from "../examples/write-grid.js";
import { loadDataset, NetCDF } from "../src/index.js";
import { filesIn, save, scratch } from "./support/files.js";
import { cli, failure, silent, succeeds } from "./support/run.js";

const grid = {
  from: "2020-12-30",
  to: "2021-01-04",
  longitudes: sequence(10, 3, 0.1),
  latitudes: sequence(50.1, 2, -0.1),
};
const variables = {
  tmax: { stored: "t2m", units: "degC", daily: "max" },
  rain: { stored: "tp", units: "mm", accumulation: "since_midnight" },
};
let folder: string;
let members: Record<string, Uint8Array>;

beforeAll(() => {
  folder = scratch();
  // The temperature in kelvin is 273 + day of the month + hour / 4. The hourly rain in mm is the day of the month.
  const t2m = (date: Date) => 273 + date.getUTCDate() + date.getUTCHours() / 4;
  const tp = (date: Date) => (new Date(date.getTime() - 1).getUTCDate() * (date.getUTCHours() || 24)) / 1000;
  writeHours(join(folder, "t2m.nc"), {
    ...grid,
    name: "t2m",
    value: t2m,
    attributes: { units: "K", cell_methods: "area: mean" },
  });
  writeHours(join(folder, "tp.nc"), {
    ...grid,
    name: "tp",
    value: tp,
    attributes: { units: "m", GRIB_stepType: "accum" },
  });
  members = Object.fromEntries(["t2m.nc", "tp.nc"].map((name) => [`data/${name}`, readFileSync(join(folder, name))]));
});

const era5 = (options = {}, settings = {}) =>
  new NetCDF({ files: join(folder, "*.nc"), variables, ...options }, settings);
const near = (values: number[]) => values.map((value) => expect.closeTo(value, 4));

test("points and records get daily values in the requested units, for UTC days or local days", async () => {
  const table = await era5({ points: [10, 50], years: [2021, 2021] }).load({ onWarning: () => {} });
  expect(Object.values(table.toObjects()[0]).slice(2)).toEqual(near([6.6, 7.6, 8.6, 9.6, 24, 48, 72]).concat(null));
  expect(table.units["tmax|1"]).toBe("degC");
  expect(table.units["rain|1"]).toBe("mm");
  // The last day's rain would end at a midnight that the file lacks.
  expect(table.warnings).toEqual([{ code: "INCOMPLETE_PERIOD", message: expect.stringContaining("1 value of rain") }]);

  const features = [{ name: "wet", variable: "rain", operator: "sum", from: "01-02", to: { column: "day" } }];
  const cube = (await era5({ utcOffset: -8 }).load()).withFeatures(features);
  const records = await cube.extractRecords([{ year: 2021, geometry: [10, 50], day: 3 }]).toTable();
  // From 08:00 UTC on the 2nd to 08:00 on the 4th.
  expect([...records.numbers("wet")]).toEqual(near([16 * 2 + 24 * 3 + 8 * 4]));
});

test("with bilinear interpolation, a missing running total in one cell moves no rain to another day", async () => {
  // It rains 1 mm an hour in the west and 3 mm in the east. The east misses the last total of the local 2 January.
  const value = (date: Date, longitude: number) =>
    longitude > 10 && date.toISOString().startsWith("2021-01-02T23")
      ? Number.NaN
      : ((date.getUTCHours() || 24) * (longitude > 10 ? 3 : 1)) / 1000;
  const files = writeHours(join(scratch(), "tp.nc"), { ...grid, name: "tp", value, attributes: { units: "m" } });
  const place = { points: [10.05, 50], interpolation: "bilinear", years: [2021, 2021], utcOffset: 1 };
  const table = await era5({ files, variables: { rain: variables.rain }, ...place }).load();
  expect(Object.values(table.toObjects()[0]).slice(2)).toEqual(near([48, 24, 24, 48]));
});

test("a grid from a single run or from shards has the new units and cell methods, and can be read back", async () => {
  const features = [{ name: "warm", variable: "tmax", operator: "days_above", threshold: 7, to: "01-03" }];
  const resample = { frequency: "M", operator: { tmax: "mean", rain: "sum" }, minCoverage: 0 };
  const recipe = save("r.yaml", era5({ resample, features }).toRecipe());
  const single = scratch();
  const sharded = scratch();
  await succeeds(cli([recipe, "--output-dir", single]));
  for (const shard of ["0/2", "1/2"]) await succeeds(cli([recipe, "--shard", shard, "--output-dir", sharded]));
  await succeeds(cli(["merge", sharded]));
  for (const output of [single, sharded]) {
    const file = new h5wasm.File(join(output, "data.nc"), "r");
    const attributesOf = (name: string, ...keys: string[]) => keys.map((key) => file.get(name).attrs[key]?.value);
    expect(attributesOf("tmax", "units", "cell_methods")).toEqual(["degC", "area: mean time: maximum time: mean"]);
    expect(attributesOf("rain", "units", "cell_methods")).toEqual(["mm", "time: sum time: sum"]);
    expect(attributesOf("warm", "long_name")).toEqual(["number of days above 7 of tmax, from 01-01 to 01-03"]);
    file.close();
    const written = new NetCDF({ files: join(output, "data.nc"), variables: ["rain", "warm"], points: [10, 50] });
    expect((await written.load(silent)).toObjects()).toMatchObject([
      { year: 2020, "rain|12": expect.closeTo(24 * (29 + 30 + 31), 3), "warm|1": null },
      { year: 2021, "rain|1": expect.closeTo(24 * 6, 3), "warm|1": 2 },
    ]);
  }
});

test("the options survive a round trip through a recipe, and errors name invalid options", async () => {
  const dataset = era5({ utcOffset: 5.5, step: "day" });
  expect(dataset.toRecipe()).toMatch(/accumulation: since_midnight\n.*utc_offset: 5.5\nstep: day/s);
  expect(loadDataset(dataset.toRecipe()).options).toEqual(dataset.options);
  const recipe = (variable: string) => `{dataset: NetCDF, files: a.nc, variables: {my_Rain: ${variable}}}`;
  expect(loadDataset(recipe("{units: mm, daily: null}")).options.variables).toEqual({ my_Rain: { units: "mm" } });
  expect((await failure(() => loadDataset(recipe("{unit: mm}")))).message).toContain(
    "variables.my_Rain.unit. Did you mean units?",
  );
  expect((await failure(() => loadDataset(recipe("{daily: median}")))).message).toContain("one of mean, min, max, sum");
  expect((await failure(() => era5({ utcOffset: 60 }))).message).toContain("utcOffset is 60");
});

test("info explains the time step and suggests options", async () => {
  const info = async (name: string) => (await succeeds(cli(["info", join(folder, name)]))).stdout;
  expect(await info("tp.nc")).toMatch(
    /step +1 hour, according to the spacing.*\n +suggested +tp: \{units: mm, accumulation: since_midnight\}/,
  );
  expect(await info("t2m.nc")).toMatch(/t2m: \{units: degC, daily: mean\}.* utc_offset/);
});

describe("a zip archive", () => {
  const load = (files: string, cacheDir = scratch()) => era5({ files, points: [10, 50] }, { cacheDir }).load(silent);

  test.for(["download.zip", "download.nc"])(
    "named %s gives the same table as its files, and is unpacked once",
    async (name) => {
      const others = { "README.txt": new Uint8Array(3), "__MACOSX/._t2m.nc": new Uint8Array(3) };
      const zip = save(name, zipSync({ ...members, ...others }));
      const cacheDir = scratch();
      const output = scratch();
      const tables = await Promise.all([load(join(folder, "*.nc")), load(zip, cacheDir), load(zip, cacheDir)]);
      expect(tables.map((table) => table.toCSV())).toEqual(Array(3).fill(tables[0].toCSV()));
      expect(filesIn(cacheDir).map((file) => file.replace(/-\w{16}/, ""))).toEqual([
        "unpacked/download-t2m.nc",
        "unpacked/download-tp.nc",
      ]);

      const recipe = save("r.yaml", era5({ files: zip, points: [10, 50] }).toRecipe());
      await succeeds(cli([recipe, "--cache-dir", cacheDir, "--offline", "--output-dir", output]));
      expect(JSON.parse(readFileSync(join(output, "provenance.json"), "utf8")).inputs[0].files).toMatchObject([
        { path: zip },
      ]);
      expect((await succeeds(cli(["info", zip, "--cache-dir", cacheDir]))).stdout).toMatch(/t2m \[K\].*tp \[m\]/s);
      expect((await succeeds(cli(["cache", "--cache-dir", cacheDir]))).stdout).toContain("in 2 files");
    },
  );

  test("that was replaced is unpacked again", async () => {
    const zip = save("a.zip", zipSync(members));
    const cacheDir = scratch();
    expect((await load(zip, cacheDir)).numbers("rain|1")[1]).toBeCloseTo(24, 4);
    const dry = writeHours(join(scratch(), "tp.nc"), {
      ...grid,
      name: "tp",
      value: () => 0,
      attributes: { units: "m" },
    });
    writeFileSync(zip, zipSync({ ...members, "data/tp.nc": readFileSync(dry) }));
    expect((await load(zip, cacheDir)).numbers("rain|1")[1]).toBe(0);
  });

  test("that is truncated, corrupt or has no NetCDF file is an error, and leaves the cache empty", async () => {
    const valid = zipSync(members, { level: 0 });
    const flipped = valid.map((byte, index) => (index === 3000 ? byte ^ 1 : byte));
    for (const [bytes, message] of [
      [valid.subarray(0, 4000), "truncated or corrupt"],
      [flipped, "checksum of data/t2m.nc is wrong"],
      [zipSync({ "data.grib": new Uint8Array(9) }), "It contains data.grib. Download the data as NetCDF"],
    ]) {
      const cacheDir = scratch();
      expect((await failure(load(save("a.zip", bytes), cacheDir))).message).toContain(message);
      expect(filesIn(cacheDir)).toEqual([]);
    }
  });
});
