// Files whose units, scale or accumulation are wrong or unstated, and the keys that correct them.
import { describe, expect, test } from "vitest";
import { sequence } from "../examples/write-grid.js";
import { NetCDF } from "../src/index.js";
import { loadCell, writeCell } from "./support/one-cell.js";
import { codes, failure, silent } from "./support/run.js";

const JANUARY = sequence(0, 31, 1);
const everyDay = (value: number, attributes) =>
  writeCell(
    JANUARY,
    JANUARY.map(() => value),
    attributes,
  );
const MEAN = { resample: { frequency: "M" } };
const SUM = { resample: { frequency: "M", operator: "sum" } };
const january = (table) => table.numbers("v|1")[0];
const messages = (table) => table.warnings.map(({ message }) => message).join("\n");

describe("temperatures", () => {
  test("Celsius that is labelled as kelvin is refused, and stored_units corrects it", async () => {
    const file = everyDay(7, { units: "K" });
    const error = await failure(loadCell(file, { variables: { v: { units: "degC" } } }));
    expect(error.message).toMatch(/-266 °C.*storedUnits/);
    const table = await loadCell(file, { variables: { v: { storedUnits: "degC", units: "degF" } }, ...MEAN });
    expect(january(table)).toBeCloseTo(44.6, 9);
    expect(codes(table)).toEqual([]);
  });

  test.for([
    ["Celsius labelled as kelvin, unconverted", 7, "K"],
    ["kelvin labelled as Celsius", 280, "degC"],
    ["tenths of a degree", 123, "degC"],
  ] as const)("%s warns", async ([, value, units]) => {
    const table = await loadCell(everyDay(value, { units }), MEAN);
    expect(codes(table)).toEqual(["SUSPECT_UNITS"]);
    expect(messages(table)).toMatch(/storedUnits.*scale/);
  });

  test("scale applies before units", async () => {
    const variables = { v: { scale: 0.1, units: "degC" } };
    const table = await loadCell(everyDay(2831.5, { units: "K" }), { variables, ...MEAN });
    expect(january(table)).toBeCloseTo(10, 9);
    expect(codes(table)).toEqual([]);
  });

  test("an anomaly in kelvin does not warn", async () => {
    const table = await loadCell(everyDay(0.5, { units: "K", standard_name: "air_temperature_anomaly" }), MEAN);
    expect(codes(table)).toEqual([]);
  });

  test.for([
    [273.15, "K", "degC", 0],
    [278.25, "K", "degC", 5.1],
    [41.18, "degF", "degC", 5.1],
    [0.0003, "m", "mm", 0.3],
  ] as const)("%d %s in %s is neither below nor above %d", async ([value, stored, units, threshold]) => {
    const feature = (operator) => ({ name: operator, variable: "v", operator, threshold, to: "01-31" });
    const options = { variables: { v: { units } }, features: ["days_below", "days_above"].map(feature) };
    const table = await loadCell(everyDay(value, { units: stored }), options);
    expect(table.numbers("days_below")[0]).toBe(0);
    expect(table.numbers("days_above")[0]).toBe(0);
  });
});

describe("amounts", () => {
  const RAIN = { units: "mm", long_name: "accumulated total precipitation" };
  const runningTotal = () => writeCell(sequence(0, 32, 1), sequence(0, 32, 2), RAIN);

  test("since_start gives the amount of each day", async () => {
    const table = await loadCell(runningTotal(), { variables: { v: { accumulation: "since_start" } }, ...SUM });
    expect(january(table)).toBe(62);
  });

  test("a total since the start warns without the key", async () => {
    expect(messages(await loadCell(runningTotal(), SUM))).toMatch(/since_start/);
  });

  test("the day on which a run restarts is missing, not negative", async () => {
    const file = writeCell(sequence(0, 5, 1), [0, 2, 5, 1, 4], RAIN);
    const [row] = (await loadCell(file, { variables: { v: { accumulation: "since_start" } } })).toObjects();
    expect(row).toMatchObject({ "v|1": 2, "v|2": 3, "v|3": null, "v|4": 3 });
  });

  test("per_hour multiplies a day's mean by 24", async () => {
    const variables = { v: { units: "mm", accumulation: "per_hour" } };
    expect(january(await loadCell(everyDay(0.0001, { units: "m" }), { variables, ...SUM }))).toBeCloseTo(74.4, 9);
  });

  test("mm/month is the amount of its month, however long that is", async () => {
    const file = writeCell([0, 31, 59], [62, 56, 0], { units: "mm/month" });
    const [row] = (await loadCell(file, { variables: { v: { units: "mm" } } })).toObjects();
    expect(row).toMatchObject({ "v|1": 62, "v|2": 56 });
  });
});

describe("directions", () => {
  const DIRECTION = { units: "degree", standard_name: "wind_from_direction" };
  const alternating = (a: number, b: number) =>
    writeCell(
      JANUARY,
      JANUARY.map((day) => (day % 2 ? a : b)),
      DIRECTION,
    );

  test("averaging warns", async () => {
    expect(messages(await loadCell(alternating(80, 100), MEAN))).toMatch(/is a direction/);
  });

  test("averaging across north is refused", async () => {
    expect((await failure(loadCell(alternating(350, 10), MEAN))).message).toMatch(/crosses north/);
  });

  test("daily values are read without a warning", async () => {
    expect(codes(await loadCell(alternating(350, 10)))).toEqual([]);
  });

  test("interpolating warns", async () => {
    const files = writeCell(JANUARY, JANUARY, DIRECTION);
    const options = { files, variables: ["v"], points: [10, 50], interpolation: "bilinear" } as const;
    expect(messages(await new NetCDF(options).load(silent))).toMatch(/interpolating it is wrong/);
  });
});
