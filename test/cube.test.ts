import { join } from "node:path";
import { inspect } from "node:util";
import { beforeAll, expect, test, vi } from "vitest";
import { EOBS, NetCDF } from "../src/index.js";
import { scratch, smallCache } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";

const base = { years: [2000, 2001], gridResolution: "0.25deg", variables: ["mean_temperature", "minimum_temperature"] };
const box = { name: "box", bbox: [10.375, 50.125, 10.875, 50.375] };
let settings;
let raw;

beforeAll(async () => {
  settings = { cacheDir: smallCache(), offline: true };
  raw = await new EOBS(base, settings).rawLoad();
});

test("a raw cube covers the whole files, and each operation narrows it", () => {
  expect(raw.sizes).toEqual({ time: 1461, latitude: 8, longitude: 8 });
  expect(raw.attributes.comment).toMatch(/Synthetic/);
  const monthly = raw.selectYears(2000, 2001).crop(box).resample({ frequency: "MS" });
  expect(monthly.coords.time.slice(0, 2)).toEqual(["2000-01-01", "2000-02-01"]);
  expect([...monthly.coords.longitude]).toEqual([10.375, 10.625, 10.875]);
  expect(monthly.splitTime().sizes).toEqual({ year: 2, timeinyear: 12, latitude: 2, longitude: 3 });
  expect(raw.splitTime().sizes.timeinyear).toBe(366);
});

test("extractPoints orders rows by year, then by input order, and drops duplicate points", async () => {
  const points = [
    [10.9, 50.2],
    [10.1, 50.2],
    [10.9, 50.2],
  ];
  const table = await raw
    .selectYears(2000, 2001)
    .resample({ frequency: "Y", operator: "min" })
    .extractPoints(points)
    .toTable();
  expect(table.toCSV()).toBe(
    "year,geometry,mean_temperature|1,minimum_temperature|1\n" +
      "2000,POINT (10.9 50.2),50.13,-51.23\n2000,POINT (10.1 50.2),50.1,-51.2\n" +
      "2001,POINT (10.9 50.2),51.13,-52.23\n2001,POINT (10.1 50.2),51.1,-52.2\n",
  );
});

test("extractRecords keeps the record order, and gives missing values for a year without data", async () => {
  const records = [2002, 1980, 1999].map((year) => ({ year, geometry: [10.1, 50.2] }));
  const table = await raw.resample().extractRecords(records).toTable(silent);
  expect(table.toObjects().map((row) => row["mean_temperature|2"])).toEqual([52.2, null, 49.2]);
  expect(codes(table)).toEqual(["YEAR_WITHOUT_DATA"]);
});

test("the long layout has a row for each period", async () => {
  const quarters = raw
    .selectYears(2000)
    .resample({ frequency: "Q", operator: { mean_temperature: "max", minimum_temperature: "max" } });
  const table = await quarters.extractPoints([10.1, 50.2]).toTable({ layout: "long" });
  expect(table.columnNames).toEqual(["year", "geometry", "timeinyear", "mean_temperature", "minimum_temperature"]);
  expect([...table.column("timeinyear")]).toEqual([1, 2, 3, 4]);
  expect([...table.column("mean_temperature")]).toEqual([50.3, 50.6, 50.9, 51.2]);
  expect([...table.column("minimum_temperature")]).toEqual([-50.1, -50.4, -50.7, -51]);
});

test("a load without points gives the processed cube, as arrays and as NetCDF", async () => {
  const features = [{ name: "winter", variable: "mean_temperature", operator: "max", from: "12-01", to: "01-31" }];
  const cube = await new EOBS({ ...base, area: box, resample: {}, features }, settings).load();
  const { mean_temperature: monthly, winter } = await cube.read();
  expect(monthly).toMatchObject({
    dimensions: ["year", "timeinyear", "latitude", "longitude"],
    shape: [2, 12, 2, 3],
    units: "Celsius",
  });
  expect([...monthly.values.subarray(13 * 6, 13 * 6 + 3)]).toEqual([51.21, 51.22, 51.23]);
  expect(winter.shape).toEqual([2, 2, 3]);
  expect(winter.values[0]).toBe(50.21);
  expect(winter.values[6]).toBe(51.21);

  const files = join(scratch(), "monthly.nc");
  await cube.toNetCDF(files);
  const reread = await (await new NetCDF({ files, variables: ["mean_temperature"] }).load()).read();
  expect(reread.mean_temperature).toEqual(monthly);
  const badlyNamed = await new NetCDF({ files, variables: { time: "mean_temperature" } }).load();
  expect((await failure(badlyNamed.toNetCDF(`${files}.2`))).message).toContain(
    '"time" is not allowed as a variable name',
  );
});

test("an invalid cube operation throws an error that explains the cause", async () => {
  expect((await failure(() => raw.selectYears(1960, 1961))).message).toContain("runs from 1999-01-01 to 2002-12-31");
  expect((await failure(() => raw.crop({ name: "x", bbox: [10.2, 50.2, 10.3, 50.3] }))).message).toContain(
    "between cell centres",
  );
  expect((await failure(() => raw.crop({ name: "x", bbox: [50, 10, 51, 11] }))).code).toBe("EMPTY_SELECTION");
  expect((await failure(() => raw.resample().resample())).message).toContain("already resampled");
  expect((await failure(() => raw.resample({ operator: { mean_temperature: "max" } }))).message).toContain(
    "minimum_temperature",
  );
  expect((await failure(() => raw.extractPoints([[10, 95]]))).message).toContain("points[0][1] is 95");
  expect((await failure(() => raw.extractPoints([10, 50], { nearest: "valid" }))).message).toContain("maxDistanceKm");
});

test("warnings go to process.emitWarning unless onWarning is set", async () => {
  const emitted = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  const eobs = new EOBS({ ...base, points: [10.1, 51.9] }, settings);
  await eobs.load(silent);
  expect(emitted).not.toHaveBeenCalled();
  await eobs.load();
  expect(emitted).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("(10.1, 51.9)"), {
    type: "SpringtimeWarning",
    code: "EMPTY_CELL",
  });
  emitted.mockRestore();
});

test("inspect() summarises cubes, tables and datasets", async () => {
  const eobs = new EOBS({ ...base, points: [10.1, 50.2], resample: {} }, settings);
  expect(inspect(eobs)).toMatch(/^EOBS \{\s+years: \[ 2000, 2001 \]/);
  expect(inspect(raw)).toContain("time (1461): 1999-01-01 … 2002-12-31");
  expect(inspect(raw.extractPoints([10, 50]))).toContain("year: 4, timeinyear: 366, geometry: 1");
  expect(inspect(await eobs.load())).toMatch(/^Table: 2 rows x 26 columns\n.*\n2000 +POINT \(10.1 50.2\) +50.1 /);
});

test("NetCDF joins files by time and variable, and reports a missing variable or file", async () => {
  const options = {
    files: [join(settings.cacheDir, "e-obs", "t?_*.nc")],
    years: [2001, 2001],
    points: [10.1, 50.2],
    resample: { frequency: "Y", operator: "max" },
  };
  const table = await new NetCDF({ ...options, variables: { warm: "tg", cold: "tn" }, keepGridLocation: true }).load();
  expect(table.toObjects()).toEqual([
    {
      year: 2001,
      geometry: [10.1, 50.2],
      grid_longitude: 10.125,
      grid_latitude: 50.125,
      "warm|1": 52.2,
      "cold|1": -51.1,
    },
  ]);
  expect((await failure(new NetCDF({ ...options, variables: ["rr"] }).load())).message).toContain(
    "Available variables: tg, tn",
  );
  expect((await failure(new NetCDF({ ...options, files: "none/*.nc", variables: ["tg"] }).load())).code).toBe(
    "FILE_NOT_FOUND",
  );
});
