import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { EOBS, joinTables, loadDataset, Observations, Workflow } from "../src/index.js";
import { save, smallCache } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";

const observations = (csv: string) => new Observations({ file: save("o.csv", csv) });
const yearly = { gridResolution: "0.25deg", resample: { frequency: "Y", operator: "min" } };
let settings;

beforeAll(() => {
  settings = { cacheDir: smallCache(), offline: true };
});

test("a join keeps every observation as exactly one row, in the first table's order", async () => {
  const keys = fc.array(fc.tuple(fc.constantFrom(2000, 2001), fc.constantFrom(10, 11), fc.constantFrom(50, 51)), {
    maxLength: 12,
  });
  const table = (rows, name) =>
    observations(`year,lon,lat,${name}\n${rows.map((key, row) => `${key},${row}`).join("\n")}`).load(silent);
  const property = fc.asyncProperty(keys, keys, async (left, right) => {
    const expected = left.map(([year, ...geometry], a) => ({ year, geometry, a, b: null }));
    right.forEach(([year, ...geometry], b) => {
      const unmatched = expected.find(
        (row) => row.b === null && String([row.year, row.geometry]) === String([year, geometry]),
      );
      if (unmatched) unmatched.b = b;
      else expected.push({ year, geometry, a: null, b });
    });
    expect(joinTables([await table(left, "a"), await table(right, "b")], silent).toObjects()).toEqual(expected);
  });
  await fc.assert(property, { seed: 4, numRuns: 60 });
});

test("a join repeats a site's weather for each of its observations, in either table order", async () => {
  const observed = await observations("year,lon,lat,day\n2001,10.1,50.2,100\n2001,10.1,50.2,110\n").load();
  const weather = await new EOBS({ ...yearly, years: [2000, 2001], points: [10.1, 50.2] }, settings).load();
  const joinedRows = (tables) =>
    joinTables(tables)
      .toObjects()
      .map((row) => [row.year, row.day, row["mean_temperature|1"]]);
  expect(joinedRows([observed, weather])).toEqual([
    [2001, 100, 51.1],
    [2001, 110, 51.1],
    [2000, null, 50.1],
  ]);
  expect(joinedRows([weather, observed])).toEqual([
    [2000, null, 50.1],
    [2001, 100, 51.1],
    [2001, 110, 51.1],
  ]);
});

test("datasets run in dependency order, and duplicate column names get the dataset name as a prefix", async () => {
  const points = { source: "observed" };
  const monthly = { ...yearly, points, resample: {} };
  const datasets = {
    low: new EOBS({ ...yearly, points }, settings),
    months: new EOBS(monthly, settings),
    observed: observations("year,lon,lat\n2001,10.1,50.2"),
  };
  const workflow = new Workflow({ datasets });
  const table = await workflow.load();
  expect(table.columnNames.slice(0, 5)).toEqual([
    "year",
    "geometry",
    "low_mean_temperature|1",
    "months_mean_temperature|1",
    "months_mean_temperature|2",
  ]);
  expect(table.toObjects()).toMatchObject([{ "low_mean_temperature|1": 51.1, "months_mean_temperature|12": 52.2 }]);
  expect(loadDataset(workflow.toRecipe())).toStrictEqual(workflow);
});

test("records with the same site and year each get a window that ends on the record's day", async () => {
  const features = [
    {
      name: "days",
      variable: "mean_temperature",
      operator: "days_above",
      threshold: 0,
      from: "02-01",
      to: { column: "day" },
    },
  ];
  const weather = new EOBS({ gridResolution: "0.25deg", points: { source: "observed" }, features }, settings);
  const observed = observations(
    `year,lon,lat,day\n${[41, 32, "", 31].map((day) => `2001,10.1,50.2,${day}`).join("\n")}`,
  );
  const table = await new Workflow({ datasets: { observed, weather } }).load(silent);
  expect(table.toObjects().map(({ days }) => days)).toEqual([10, 1, null, 366]);
  expect(codes(table)).toEqual(["BAD_WINDOW_END", "WINDOW_FROM_PREVIOUS_YEAR"]);
});

test("preparation drops incomplete rows with a warning, unless dropna is false", async () => {
  const datasets = { observed: observations("year,lon,lat,day\n2001,10.1,50.2,\n2002,10.1,50.2,9") };
  const table = await new Workflow({ datasets, preparation: { derived: { latitude: true } } }).load(silent);
  expect(table.toObjects()).toEqual([{ year: 2002, geometry: [10.1, 50.2], day: 9, latitude: 50.2 }]);
  expect(codes(table)).toEqual(["ROWS_DROPPED"]);
  expect((await new Workflow({ datasets, preparation: { dropna: false } }).load()).numRows).toBe(2);
});

test("an unknown source, a cycle and a dataset without points give clear errors", async () => {
  const from = (source) => new EOBS({ points: { source } });
  const errorMessage = async (datasets) => (await failure(() => new Workflow({ datasets }))).message;
  expect(await errorMessage({ lilac: observations("x"), eobs: from("lilak") })).toMatch(
    /datasets.eobs.points.source is "lilak".*Did you mean lilac\?/,
  );
  expect(await errorMessage({ a: from("b"), b: from("a") })).toContain("a -> b -> a");
  expect(await errorMessage({ a: from("toString") })).toContain('"toString", but must be one of a');
  expect(await errorMessage({ lilac: observations("x"), grid: new EOBS({ years: [2000, 2000] }) })).toContain(
    "datasets.grid has no points",
  );
  expect((await failure(from("lilac").load())).message).toContain("only works inside a workflow");
});

test("keys that repeat a different number of times in two tables are paired in order, with a warning", async () => {
  const leaves = observations("year,lon,lat,leaf\n2001,1,2,90\n2001,1,2,95\n2002,1,2,91\n2002,1,2,96");
  const table = await new Workflow({
    datasets: { leaves, flowers: observations("year,lon,lat,flower\n2001,1,2,120") },
  }).load(silent);
  expect([...table.column("flower")]).toEqual([120, Number.NaN, Number.NaN, Number.NaN]);
  expect(table.warnings).toEqual([{ code: "AMBIGUOUS_JOIN", message: expect.stringContaining("leaving 1 row") }]);
});
