// Windows that reach outside the year of their record.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Daymet, EOBS, Observations, Workflow } from "../src/index.js";
import { eobsFile, LONGITUDES, save, scratch, smallCache, TG } from "./support/files.js";
import { codes, silent } from "./support/run.js";
import { earthdata, pixelService } from "./support/services.js";

const NEXT_60_DAYS = { name: "after", operator: "sum", from: { column: "day" }, to: { column: "day", offset: 59 } };

function atRecords(lines: string[], weather: (points) => EOBS | Daymet) {
  const seen = new Observations({ file: save("seen.csv", ["year,day,x,y", ...lines].join("\n")) });
  return new Workflow({ datasets: { seen, weather: weather({ source: "seen" }) } });
}

const eobs =
  (settings, keys = {}) =>
  (points) => {
    const features = [{ ...NEXT_60_DAYS, variable: "mean_temperature" }];
    return new EOBS({ gridResolution: "0.25deg", points, features, ...keys }, { offline: true, ...settings });
  };

test("a window can extend into the year after the record's year", async () => {
  const table = await atRecords(["2000,320,10.125,50.125"], eobs({ cacheDir: smallCache() })).load();
  // 16 days of November at 51.1, all of December at 51.2, and 13 days of January at 51.1.
  expect([...table.numbers("after")]).toEqual([3069.1]);
  expect(table.warnings).toEqual([]);
});

test("a window can start two years before the record's year", async () => {
  const from = { column: "day", offset: -60 };
  const features = [{ name: "long", variable: "mean_temperature", operator: "min", from, to: "01-05" }];
  const table = await atRecords(["2001,20,10.125,50.125"], eobs({ cacheDir: smallCache() }, { features })).load();
  // 20 January comes after the window's end, so it refers to 2000. Sixty days earlier is November 1999.
  expect([...table.numbers("long")]).toEqual([50.1]);
  expect(codes(table)).toEqual([]);
});

test("prepare also extracts the next year, and an offline run warns if that year is not cached", async () => {
  const cacheDir = smallCache();
  const line = "2000,320,10.125,50.125";
  const area = { name: "All", bbox: [10, 50, 12, 52] };
  await new EOBS({ years: [2000, 2000], gridResolution: "0.25deg", area }, { cacheDir, offline: true }).prepare();
  rmSync(join(cacheDir, "e-obs", TG));
  const table = await atRecords([line], eobs({ cacheDir }, { area })).load(silent);
  expect([...table.numbers("after")]).toEqual([Number.NaN]);
  expect(table.warnings[0].message).toMatch(/reach into 2001, but that data is not cached/);

  const complete = smallCache();
  const workflow = atRecords([line], eobs({ cacheDir: complete }, { area, minimizeCache: true }));
  await workflow.prepare();
  rmSync(join(complete, "e-obs", TG));
  expect([...(await workflow.load()).numbers("after")]).toEqual([3069.1]);
});

test("nearest: valid checks each record's cell in that record's year, if the years come from the records", async () => {
  const cacheDir = scratch();
  const value = (date, x) => (x === LONGITUDES[0] && date.getUTCFullYear() < 2001 ? null : x);
  eobsFile(join(cacheDir, "e-obs"), TG, 1999, 2002, { value, scale: 0.001 });
  const keys = { features: undefined, resample: { frequency: "Y" }, nearest: "valid", maxDistanceKm: 20 };
  const table = await atRecords(["2000,1,10.125,50.125", "2001,1,10.125,50.125"], eobs({ cacheDir }, keys)).load();
  expect([...table.numbers("mean_temperature|1")]).toEqual([10.375, 10.125]);
});

test("Daymet's pixels are fetched for the next year, if that year is published", async () => {
  const server = await pixelService();
  const features = [{ ...NEXT_60_DAYS, operator: "min", variable: "tmax" }];
  const weather = (points) =>
    new Daymet({ variables: ["tmax"], points, features }, { cacheDir: scratch(), daymetUrl: server.url, retries: 1 });
  const table = await atRecords(["2000,320,-86,39.6", "2012,320,-85,40.5"], weather).load(silent);
  // The value of 1 January.
  expect([...table.numbers("after")]).toEqual([9.01, Number.NaN]);
  expect(table.warnings[0].message).toMatch(/reach into 2013, but Daymet has not published/);
});

test("Daymet's grids are fetched for the next year, if that year is published", async ({ onTestFinished }) => {
  const { login, grids } = await earthdata();
  process.env.EARTHDATA_TOKEN = "good-token";
  onTestFinished(() => {
    delete process.env.EARTHDATA_TOKEN;
  });
  const settings = { cacheDir: scratch(), daymetGridsUrl: grids.url, earthdataLoginUrl: login.url, retries: 1 };
  const area = { name: "Small", bbox: [-86.01, 39.59, -85.99, 39.61] };
  const features = [{ ...NEXT_60_DAYS, variable: "tmax" }];
  const weather = (points) => new Daymet({ variables: ["tmax"], points, area, features }, settings);
  const table = await atRecords(["2001,320,-86,39.6", "2012,320,-86,39.6"], weather).load(silent);
  expect([...table.numbers("after")].map(Number.isNaN)).toEqual([false, true]);
  expect(table.warnings[0].message).toMatch(/reach into 2013, but Daymet has not published/);
});
