// Features on files whose answers can be worked out by hand.
import { expect, test } from "vitest";
import { sequence } from "../examples/write-grid.js";
import { EOBS, NetCDF } from "../src/index.js";
import { writeClassic } from "./support/classic.js";
import { smallCache } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";

/** Each variable has one value throughout, in a land cell at (0, 50) and none in a sea cell beside it. */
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
const load = (files, variables, feature, more = {}) =>
  new NetCDF({
    files,
    variables,
    years: [2001, 2001],
    points: [0, 50],
    features: [{ name: "f", variable: variables.length > 1 ? variables : variables[0], ...feature }],
    ...more,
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
])("at a steady 10 degrees, %j gives %d, from a mean and from extremes in two files", async ([feature, day]) => {
  const files = [weather(DAYS, { t: 10, low: 4 }), weather(DAYS, { high: 16 })];
  expect([await value(files, ["t"], feature), await value(files, ["low", "high"], feature)]).toEqual([day, day]);
});

test("the photothermal model and chill take each row's own latitude", async () => {
  const files = weather(DAYS, { t: 10, low: 6, high: 6 });
  const light = await load(files, ["t"], model("photothermal", { t1: 1, T: 5, F: 250 }), {
    points: [
      [0, 0],
      [0, 50],
    ],
  });
  // On the equator, every day is half light.
  expect([light.numbers("f")[0], light.numbers("f")[1] > 110]).toEqual([100, true]);
  expect(await value(files, ["low", "high"], { operator: "chill_hours", from: "12-30", to: "01-02" })).toBe(96);
});

test("a model knows a day that it reaches before the data ends, and warns otherwise", async () => {
  const files = weather(sequence(0, 366 + 60, 1), { t: 10 });
  const reach = (F: number, more = {}) => load(files, ["t"], model("thermal_time", { t1: 1, T: 5, F }), more);
  expect([[...(await reach(600)).numbers("f")], codes(await reach(600)), codes(await reach(601))]).toEqual([
    [60],
    [],
    ["INCOMPLETE_PERIOD"],
  ]);
  expect(codes(await reach(600, { points: [1, 50] }))).toEqual(["EMPTY_CELL"]);
  const grid = await (await reach(600, { points: undefined })).read(silent);
  expect([...grid.f.values]).toEqual([60, Number.NaN]);
});

test("a sum from November that its own year cannot reach warns, and so do unknown units", async () => {
  const feature = { operator: "day_reached", threshold: 5, total: 400, from: "11-01" };
  const warned = async (feature, units?) => codes(await load(weather(DAYS, { t: 10 }, units), ["t"], feature));
  expect([
    await warned(feature),
    await warned({ ...feature, total: 300 }),
    await warned({ ...feature, fromPreviousYear: true }),
    await warned(model("thermal_time", { t1: 1, T: 5, F: 500 }), ""),
  ]).toEqual([["NEVER_REACHED"], [], [], ["SUSPECT_UNITS"]]);
});

test("monthly data has features over whole months, whichever day its stamps are on", async () => {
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

test("a window before a record's day fetches the year before", async () => {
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
  [["t"], model("thermal_time", { t1: 1, T: 5 }), "degC", /parameters.F is missing, but thermal_time has t1, T, F/],
  [["t"], model("thermal_time", { t1: 1, T: 5, F: 1, k: 2 }), "degC", /parameters.k is 2/],
  [["t"], { ...model("thermal_time", { t1: 1, T: 5, F: 1 }), from: "03-01" }, "degC", /model takes none/],
  [["t"], { operator: "degree_days", threshold: 5, method: "sine" }, "degC", /needs variable: \[minimum, maximum\]/],
  [["t"], { operator: "degree_days", threshold: 5, cap: 5 }, "degC", /above the threshold/],
  [["t", "u"], { operator: "mean" }, "degC", /mean takes one variable/],
  [["t"], { operator: "mean", from: { column: "sown" } }, "degC", /needs points: \{ source/],
])("%j with %j in %s is refused", async ([variables, feature, units, message]) => {
  expect((await failure(() => load(weather(DAYS, { t: 1, u: 2 }, units), variables, feature))).message).toMatch(
    message,
  );
});
