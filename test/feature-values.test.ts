// Features and phenology models, on files that are simple enough to calculate the expected values by hand.
import { join } from "node:path";
import { expect, test } from "vitest";
import { sequence, writeGrid } from "../examples/write-grid.js";
import { EOBS, NetCDF } from "../src/index.js";
import { writeClassic } from "./support/classic.js";
import { scratch, smallCache } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";

/** Writes variables that are constant in the land cell at (0, 50), and missing in the sea cell at (1, 50). */
function weather(times: number[], values: Record<string, number>, units = "degC", name = "grid.nc") {
  const variables = Object.entries(values).map(([key, value]) => [
    key,
    ["time lat lon", times.flatMap(() => [value, Number.NaN]), { units }],
  ]);
  const axes = {
    time: ["time", times, { units: "days since 2000-01-01" }],
    lat: ["lat", [50], { units: "degrees_north" }],
    lon: ["lon", [0, 1], { units: "degrees_east" }],
  };
  return writeClassic({ time: times.length, lat: 1, lon: 2 }, { ...axes, ...Object.fromEntries(variables) }, { name });
}
const DAYS = sequence(0, 731, 1);
const load = (files, variables, feature, options = {}) =>
  new NetCDF({
    files,
    variables,
    years: [2001, 2001],
    points: [0, 50],
    features: [{ name: "f", variable: variables.length > 1 ? variables : variables[0], ...feature }],
    ...options,
  }).load(silent);
const value = async (...args: Parameters<typeof load>) => (await load(...args)).numbers("f")[0];
const model = (name: string, parameters) => ({ operator: "model", model: name, parameters });

test.for([
  [model("thermal_time", { t1: 1, T: 5, F: 500 }), 50],
  [model("thermal_time", { t1: -20.5, T: 10, F: 100 }), -11],
  [model("thermal_time", { t1: 1, T: 10.01, F: 1 }), Number.NaN],
  [model("degree_days", { t1: 1, T: 5, F: 500 }), 100],
  [model("uniforc", { t1: 11, b: -1, c: 10, F: 5 }), 20],
  [model("unichill", { t0: 1, C: 5, a_c: 1, b_c: 1, c_c: 10, b_f: -1, c_f: 10, F: 5 }), 19],
  [model("sequential", { t0: 1, c_t_min: 0, c_t_opt: 8, c_t_max: 12, C: 5, f_t: 0, F: 100 }), 19],
  [model("alternating", { t1: 1, threshold: 5, a: 100, b: 50, c: -1 }), 15],
  [model("linear", { time_start: 0, time_length: 90, intercept: 140, slope: -2.05 }), 119.5],
  [{ operator: "day_reached", threshold: 5, cap: 7, total: 20, from: "12-01", fromPreviousYear: true }, 345],
])("at a constant 10 degrees, %j gives %d, from the mean or from the minimum and maximum", async ([feature, day]) => {
  const files = [weather(DAYS, { t: 10, low: 4 }), weather(DAYS, { high: 16 })];
  expect(await value(files, ["t"], feature)).toEqual(day);
  expect(await value(files, ["low", "high"], feature)).toEqual(day);
});

test("the photothermal model and chill hours use the latitude of each row", async () => {
  const files = weather(DAYS, { t: 10, low: 6, high: 6 });
  const light = await load(files, ["t"], model("photothermal", { t1: 1, T: 5, F: 250 }), {
    points: [
      [0, 0],
      [0, 50],
    ],
  });
  // On the equator, every day has 12 hours of daylight.
  expect(light.numbers("f")[0]).toBe(100);
  expect(light.numbers("f")[1]).toBeGreaterThan(110);
  expect(await value(files, ["low", "high"], { operator: "chill_hours", from: "12-30", to: "01-02" })).toBe(96);
});

test("a model predicts a day if its requirement is reached before the data ends, and warns otherwise", async () => {
  const files = weather(sequence(0, 366 + 60, 1), { t: 10 });
  const reach = (F: number, options = {}) => load(files, ["t"], model("thermal_time", { t1: 1, T: 5, F }), options);
  expect([...(await reach(600)).numbers("f")]).toEqual([60]);
  expect(codes(await reach(600))).toEqual([]);
  expect(codes(await reach(601))).toEqual(["INCOMPLETE_PERIOD"]);
  expect(codes(await reach(600, { points: [1, 50] }))).toEqual(["EMPTY_CELL"]);
  const grid = await (await reach(600, { points: undefined })).read(silent);
  expect([...grid.f.values]).toEqual([60, Number.NaN]);
});

test("a total that is not reached between November and New Year gives a warning, and so do unknown units", async () => {
  const feature = { operator: "day_reached", threshold: 5, total: 400, from: "11-01" };
  const warningsOf = async (feature, units?) => codes(await load(weather(DAYS, { t: 10 }, units), ["t"], feature));
  expect(await warningsOf(feature)).toEqual(["NEVER_REACHED"]);
  expect(await warningsOf({ ...feature, total: 300 })).toEqual([]);
  expect(await warningsOf({ ...feature, fromPreviousYear: true })).toEqual([]);
  expect(await warningsOf(model("thermal_time", { t1: 1, T: 5, F: 500 }), "")).toEqual(["SUSPECT_UNITS"]);
});

test("a model that does not reach its requirement in a complete year gives a missing value and a warning", async () => {
  // A year has 365 * (10 - 5) = 1825 degree days.
  const table = await load(weather(DAYS, { t: 10 }), ["t"], model("degree_days", { t1: 1, T: 5, F: 2000 }));
  expect([...table.numbers("f")]).toEqual([Number.NaN]);
  expect(codes(table)).toEqual(["NEVER_REACHED"]);
});

test.for([
  { operator: "day_reached", threshold: 5, total: 10 },
  { operator: "day_reached", threshold: 5, total: 10, minCoverage: 0.99 },
  model("degree_days", { t1: 1, T: 5, F: 10 }),
])("5.1 stored as float32 adds exactly 0.1 degree days a day, so %j gives day 100", async (feature) => {
  const grid = { from: "2001-01-01", to: "2001-12-31", longitudes: [0, 1], latitudes: [50, 51] };
  const file = writeGrid(join(scratch(), "t.nc"), { ...grid, name: "t", value: () => 5.1, float32: true });
  expect(await value(file, ["t"], feature)).toBe(100);
});

test("chill is summed from hourly values across New Year", async () => {
  const hours = sequence(360 * 24, 12 * 24, 1).map((hour) => hour / 24);
  const file = weather(hours, { t: 2 });
  const window = { from: "12-30", to: "01-02" };
  // Each of the 96 hours at 2 degrees is one chill hour, and half a Utah chill unit.
  expect(await value(file, ["t"], { operator: "chill_hours", ...window })).toBe(96);
  expect(await value(file, ["t"], { operator: "chill_units", ...window })).toBe(48);
});

test("monthly data has features over whole months, also with timestamps at the end of the month", async () => {
  const ends = sequence(1, 24, 1).map((month) => (Date.UTC(2000, month, 0) - Date.UTC(2000, 0, 1)) / 864e5);
  const files = weather(ends, { t: 2 });
  expect(await value(files, ["t"], { operator: "sum", to: "02-28" }, { years: [2000, 2000] })).toBe(4);
  expect(
    await value(
      files,
      ["t"],
      { operator: "sum", from: "11-01", to: "02-29", minCoverage: 0.5 },
      { years: [2000, 2000] },
    ),
  ).toBe(4);
  expect((await failure(value(files, ["t"], { operator: "sum", to: "02-15" }))).message).toMatch(/whole steps/);
});

test("a window before a record's day can extend into the previous year", async () => {
  const cube = await new EOBS({ years: [2001, 2001], gridResolution: "0.25deg" }, { cacheDir: smallCache() }).load();
  const features = [
    {
      name: "f",
      variable: "mean_temperature",
      operator: "max",
      from: { column: "day", offset: -30 },
      to: { column: "day", offset: -25 },
    },
  ];
  const table = await cube
    .withFeatures(features)
    .extractRecords([10, 40].map((day) => ({ year: 2001, geometry: [10.125, 50.125], day })))
    .toTable();
  expect([...table.numbers("f")]).toEqual([51.2, 51.1]);
});

test.for([
  [["t"], { operator: "chill_hours" }, "degC", /hourly values, or variable: \[minimum, maximum\]/],
  [["t"], model("thermal_time", { t1: 1, T: 5, F: 1 }), "K", /degrees Celsius.*units: degC/],
  [
    ["t"],
    model("thermal_time", { t1: 1, T: 5 }),
    "degC",
    /parameters.F is missing, but thermal_time has the parameters t1, T, F/,
  ],
  [["t"], model("thermal_time", { t1: 1, T: 5, F: 1, k: 2 }), "degC", /parameters.k is 2/],
  [["t"], { ...model("thermal_time", { t1: 1, T: 5, F: 1 }), from: "03-01" }, "degC", /model does not accept it/],
  [["t"], { operator: "degree_days", threshold: 5, method: "sine" }, "degC", /requires variable: \[minimum, maximum\]/],
  [["t"], { operator: "degree_days", threshold: 5, cap: 5 }, "degC", /above the threshold/],
  [["t", "u"], { operator: "max" }, "degC", /max accepts only one variable/],
  [["t"], { operator: "mean", from: { column: "sown" } }, "degC", /requires points: \{ source/],
])("%j with %j in %s is rejected", async ([variables, feature, units, message]) => {
  expect((await failure(() => load(weather(DAYS, { t: 1, u: 2 }, units), variables, feature))).message).toMatch(
    message,
  );
});
