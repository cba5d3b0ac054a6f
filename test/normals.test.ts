// Normals and anomalies of features, and the day on which an hourly sum is reached.
import { join } from "node:path";
import { expect, test } from "vitest";
import { sequence } from "../examples/write-grid.js";
import { EOBS, NetCDF, Table } from "../src/index.js";
import { average, madeUpClimate } from "./support/climate.js";
import { eobsFile, scratch, smallCache, TG } from "./support/files.js";
import { failure, silent } from "./support/run.js";

const { files, at } = madeUpClimate(3, 1990, "2005-12-31");
const dataset = (feature, options = {}) =>
  new NetCDF({ files, variables: ["tg"], features: [{ name: "f", variable: "tg", ...feature }], ...options });
const FROST = { operator: "last_day_below", threshold: 0, from: "10-01", to: "06-30", baseline: [1991, 2000] };
const isLeap = (year) => year % 4 === 0;
const lastFrost = (place, year) => sequence(-91, 273 + isLeap(year), 1).findLast((day) => at(place, year, day) < 0);

function expected(valueIn, year) {
  const normal = average(sequence(1991, 10, 1).map(valueIn));
  return {
    f: expect.closeTo(valueIn(year), 9),
    f_normal: expect.closeTo(normal, 9),
    f_anomaly: expect.closeTo(valueIn(year) - normal, 9),
  };
}

test("the last frost has the same normal at points and in a written grid", async () => {
  const years = [2004, 2005];
  const wanted = years.flatMap((year) => [0, 1, 2].map((place) => expected((other) => lastFrost(place, other), year)));
  const points = [0, 1, 2].map((place) => [place, 50]);
  expect((await dataset(FROST, { years, points }).load()).toObjects()).toMatchObject(wanted);
  const path = join(scratch(), "out.nc");
  await (await dataset(FROST, { years }).load()).toNetCDF(path);
  const maps = await (await new NetCDF({ files: path, variables: Object.keys(wanted[0]) }).load()).read();
  for (const [name, { values }] of Object.entries(maps)) expect([...values]).toEqual(wanted.map((row) => row[name]));
});

test("a record's normal has the record's own window", async () => {
  const rows = sequence(0, 2500, 1).map((row) => ({
    year: 2002 + (row % 2),
    geometry: [row % 3, 50],
    day: 100 + (row % 7),
  }));
  const feature = {
    operator: "mean",
    from: { column: "day", offset: -9 },
    to: { column: "day" },
    baseline: [1991, 2000],
  };
  const table = await dataset(feature, { points: Table.from(rows) }).load();
  const wanted = rows.map(({ year, geometry: [place], day }) =>
    expected((other) => average(sequence(day - 9, 10, 1).map((own) => at(place, other, own))), year),
  );
  expect(table.toObjects()).toMatchObject(wanted);
});

test("a normal needs 80% of its years", async () => {
  const load = (first) =>
    dataset({ operator: "max", baseline: [first, first + 9] }, { years: [2005, 2005], points: [0, 50] }).load(silent);
  expect((await load(1988)).toObjects()[0].f_normal).toBeGreaterThan(15);
  const tooFew = await load(1987);
  expect(tooFew.toObjects()).toMatchObject([{ f: expect.any(Number), f_normal: null, f_anomaly: null }]);
  expect(tooFew.warnings[0].message).toContain("fewer than 80% of the baseline years");
});

test("E-OBS opens the baseline years, also for a feature that is added after loading", async () => {
  const cacheDir = scratch();
  eobsFile(join(cacheDir, "e-obs"), TG, 1995, 2010);
  const eobs = (options) =>
    new EOBS({ gridResolution: "0.25deg", years: [2009, 2009], ...options }, { cacheDir, offline: true });
  const features = [{ name: "f", variable: "mean_temperature", operator: "max", baseline: [1996, 2000] }];
  const wanted = [{ f_normal: expect.closeTo(49.2, 6), f_anomaly: expect.closeTo(11, 6) }];
  expect((await eobs({ features, points: [10.125, 50.125] }).load()).toObjects()).toMatchObject(wanted);
  const later = (await eobs({}).load()).withFeatures(features).extractPoints([10.125, 50.125]);
  expect((await later.toTable()).toObjects()).toMatchObject(wanted);
  await eobs({ features }).prepare();
  expect((await eobs({ features, points: [10.125, 50.125] }).load()).toObjects()).toMatchObject(wanted);
});

test("from a pair, day_reached is the first day on which the sum until that day has the total", async () => {
  const cacheDir = smallCache();
  const pair = { variable: ["minimum_temperature", "mean_temperature"], from: "11-01" };
  const load = async (feature) => {
    const options = { gridResolution: "0.25deg", years: [2001, 2001], points: [10.4, 50.4], variables: pair.variable };
    const eobs = new EOBS({ ...options, features: [{ name: "f", ...pair, ...feature }] }, { cacheDir, offline: true });
    return (await eobs.load(silent)).toObjects()[0].f;
  };
  const operator = "growing_degree_hours";
  const total = await load({ operator, to: "01-05" });
  const reached = (total) =>
    load({ operator: "day_reached", of: operator, total, to: "04-30", dayNumbering: "continuous" });
  expect([await reached(total), await reached(total + 0.01)]).toEqual([5, 6]);
});

test.for([
  [{ operator: "day_reached", total: 1 }, /threshold.*day_reached requires it/],
  [
    { operator: "day_reached", total: 1, of: "chill_hours", threshold: 5 },
    /day_reached of chill_hours does not accept/,
  ],
  [{ operator: "mean", inclusive: true }, /inclusive.*mean does not accept/],
  [{ ...FROST, operator: "day_reached", total: 1 }, /dayNumbering.*a baseline needs continuous/],
])("%j is refused", async ([feature, message]) => {
  expect((await failure(() => dataset(feature))).message).toMatch(message);
});
