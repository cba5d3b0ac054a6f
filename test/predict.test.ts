// Predictions and forecasts at points, at records and as maps.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { sequence } from "../examples/write-grid.js";
import { EOBS, NetCDF, predict, Table, WeatherTable } from "../src/index.js";
import { average, degreeDayEvent, madeUpClimate } from "./support/climate.js";
import { eobsFile, ROOT, save, scratch, TG } from "./support/files.js";
import { writeCell } from "./support/one-cell.js";
import { cli, codes, failure, readCsv, silent, succeeds } from "./support/run.js";
import { isoDate } from "./support/weather-table.js";

const PARAMETERS = { t1: -20, T: 4, F: 200 };
/** The lowest and the highest of 19 residuals are the ends of their 90% interval. */
const RESIDUALS = sequence(-8, 19, 1);
const saved = (parameters = PARAMETERS, model = "degree_days", more = {}) => ({
  feature: { name: model, variable: "tg", operator: "model", model, parameters },
  interval: { level: 0.9 },
  residuals: RESIDUALS,
  ...more,
});
const toFebruary = madeUpClimate(3, 1980, "2021-02-10");
const weather = ({ files }, options) => new NetCDF({ files, variables: ["tg"], ...options });
const rowsAt = async (models, climate, points, options = {}) =>
  (await predict(models, weather(climate, { points }), { ...silent, ...options })).toObjects();

/** The value at rank p (n + 1). */
function quantile(values: number[], probability: number) {
  const sorted = values.toSorted((a, b) => a - b);
  const rank = probability * (sorted.length + 1) - 1;
  return sorted[Math.floor(rank)] + (rank % 1) * (sorted[Math.ceil(rank)] - sorted[Math.floor(rank)]);
}

/** Continues the weather after `lastDay` with each of the `years`. */
function expectedForecast({ at }, place, year, lastDay, years, dayOf) {
  const members = years.map((other) => dayOf((day) => at(place, day <= lastDay ? year : other, day)));
  const sums = members.flatMap((day) => RESIDUALS.map((residual) => day + residual));
  const [predicted, predicted_low, predicted_high] = [
    quantile(members, 0.5),
    quantile(sums, 0.05),
    quantile(sums, 0.95),
  ].map((day) => expect.closeTo(day, 3));
  return { year, predicted, predicted_low, predicted_high };
}

describe("forecasts", () => {
  const byDegreeDays = (temperatureOn) => degreeDayEvent(temperatureOn, PARAMETERS);
  const sequential = { t0: -60, c_t_min: -4, c_t_opt: 4, c_t_max: 12, C: 55, f_t: 5, F: 300 };
  const bySequential = (temperatureOn) => {
    let [chill, forcing, day] = [0, 0, -61];
    while (forcing < 300) {
      const mean = temperatureOn(++day);
      chill += Math.max(0, 1 - Math.abs(mean - 4) / 8);
      if (chill >= 55 && mean >= 5) forcing += mean;
    }
    return day;
  };
  const linear = { time_start: 0, time_length: 90, intercept: 130, slope: -3 };
  const byLinear = (temperatureOn) => 130 - 3 * average(sequence(0, 91, 1).map(temperatureOn));

  test.for([
    ["degree_days", PARAMETERS, byDegreeDays],
    ["sequential", sequential, bySequential],
    ["linear", linear, byLinear],
  ])("%s continues the weather with each of 30 earlier years", async ([model, parameters, dayOf]) => {
    const dataset = weather(toFebruary, { points: [2, 50], years: [2020, 2021] });
    const table = await predict([saved(parameters, model)], dataset, silent);
    const past = dayOf((day) => toFebruary.at(2, 2020, day));
    expect(table.toObjects()).toMatchObject([
      {
        predicted: expect.closeTo(past, 3),
        predicted_low: expect.closeTo(past - 8, 3),
        predicted_high: expect.closeTo(past + 10, 3),
      },
      expectedForecast(toFebruary, 2, 2021, 41, sequence(1991, 30, 1), dayOf),
    ]);
    expect(table.warnings).toEqual([
      {
        code: "FORECAST",
        message: expect.stringContaining("from 2021-02-11 on, the weather of 30 earlier years was used for 1 value"),
      },
    ]);
  });

  test.for([
    ["2020-12-20", -11],
    ["2020-10-01", -21],
  ])("next spring is forecast from weather until %s, at points and as a map", async ([lastDate, lastDay]) => {
    const climate = madeUpClimate(3, 2009, lastDate);
    const expected = [0, 1, 2].map((place) =>
      expectedForecast(climate, place, 2021, lastDay, sequence(2010, 11, 1), byDegreeDays),
    );
    const points = [0, 1, 2].map((place) => [place, 50]);
    expect(await rowsAt([saved()], climate, points, { year: 2021 })).toMatchObject(expected);
    const warnings = [];
    const cube = await predict([saved()], weather(climate, {}), { year: 2021 });
    const maps = await cube.read({ onWarning: ({ code }) => warnings.push(code) });
    for (const name of ["predicted", "predicted_low", "predicted_high"])
      expect([...maps[name].values]).toEqual(expected.map((row) => row[name]));
    expect(warnings).toEqual(["FORECAST"]);
  });

  test("members that never reach the event are not dropped", async () => {
    const totals = sequence(1991, 30, 1).map((year) =>
      sequence(42, 324, 1).reduce((sum, day) => sum + Math.max(0, toFebruary.at(0, year, day) - 4), 0),
    );
    const parameters = { t1: 42, T: 4, F: quantile(totals, 0.75) };
    const table = await predict([saved(parameters)], weather(toFebruary, { points: [0, 50] }), {
      year: 2021,
      ...silent,
    });
    expect(table.toObjects()).toMatchObject([{ predicted: null, predicted_high: null }]);
    expect(codes(table)).toContain("NEVER_REACHED");
  });

  /** Forecasts 2021 at the first of some stations. Each is a function that says which of its days are present. */
  async function atStations(...stations: ((date: string) => boolean)[]) {
    const lines = stations.flatMap((isPresent, place) =>
      sequence(1, 11_000, 1).flatMap((day) => {
        const date = isoDate(day, 1991);
        return date <= "2021-02-10" && isPresent(date)
          ? [`${place},${place},50,${date},${toFebruary.at(place, 1991, day)}\n`]
          : [];
      }),
    );
    const files = save("stations.csv", `station,lon,lat,date,tg\n${lines.join("")}`);
    const dataset = new WeatherTable({
      files,
      variables: { tg: { storedUnits: "degC" } },
      points: stations.map((_, place) => [place, 50]),
    });
    return predict([saved()], dataset, { year: 2021, ...silent });
  }
  const complete = expectedForecast(toFebruary, 0, 2021, 41, sequence(1991, 30, 1), byDegreeDays);

  test("gaps in earlier years do not make a forecast earlier", async () => {
    const medianDay = (await atStations(() => true)).toObjects()[0].predicted;
    const gap = isoDate(Math.ceil(medianDay) + 3).slice(5);
    expect((await atStations((date) => date.slice(5) !== gap)).toObjects()).toMatchObject([
      { predicted: complete.predicted, predicted_high: null },
    ]);
  });

  test("a forecast does not depend on other stations, and a closed station gets none", async () => {
    const table = await atStations(
      (date) => date > "2020-12" || date.slice(5) !== "01-15",
      (date) => date < "2021-01-05",
      (date) => date < "2005",
    );
    expect(table.toObjects()).toMatchObject([complete, { predicted: expect.any(Number) }, { predicted: null }]);
    expect(codes(table)).toContain("EMPTY_CELL");
  });

  test("weather that ends in February is no basis for the year after", async () => {
    expect((await failure(rowsAt([saved()], toFebruary, [0, 50], { year: 2022 }))).message).toMatch(
      /to 2021-02-10.*must reach at least 30 June/,
    );
  });

  test("E-OBS opens the earlier years, and may lack the current year", async () => {
    vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2011, 1) });
    onTestFinished(() => void vi.useRealTimers());
    const cacheDir = scratch();
    eobsFile(join(cacheDir, "e-obs"), TG, 1995, 2010, { value: (date) => date.getUTCFullYear() - 1990 });
    const eobs = new EOBS(
      { gridResolution: "0.25deg", years: [2000, 2000], points: [10.4, 50.4] },
      { cacheDir, offline: true },
    );
    const table = await predict([saved({ t1: 1, T: 0, F: 1000 })], eobs, { year: 2011, ...silent });
    // The 16 years have 5 to 20 °C on every day.
    expect(table.toObjects()).toMatchObject([
      { year: 2011, predicted: (Math.ceil(1000 / 12) + Math.ceil(1000 / 13)) / 2 },
    ]);
    expect(codes(table)).toEqual(["FORECAST"]);
  });

  test.for([1, -20])("a past year after the end of the files is forecast too, with t1 = %i", async (t1) => {
    const cacheDir = scratch();
    for (const name of [TG, TG.replace("tg", "tn")])
      eobsFile(join(cacheDir, "e-obs"), name, 1995, 2002, { value: () => 10 });
    const variables = ["mean_temperature", "minimum_temperature"];
    const eobs = new EOBS(
      { gridResolution: "0.25deg", years: [2000, 2000], points: [10.4, 50.4], variables },
      { cacheDir, offline: true },
    );
    const table = await predict([saved({ t1, T: 0, F: 1000 })], eobs, { year: 2003, ...silent });
    expect(table.toObjects()).toMatchObject([{ year: 2003, predicted: t1 + 99 }]);
  });
});

describe("groups and sites", () => {
  const late = { ...PARAMETERS, F: 400 };
  const models = [
    saved(PARAMETERS, "degree_days", { group: { phase: "bud" } }),
    saved(late, "degree_days", { group: { phase: "flower" } }),
  ];
  const [budDay, flowerDay] = [PARAMETERS, late].map((parameters) =>
    degreeDayEvent((day) => toFebruary.at(1, 2000, day), parameters),
  );
  const record = (more) => ({ year: 2000, geometry: [1, 50], ...more });

  test("a record takes its group's model, and a point or a map takes each", async () => {
    const points = Table.from(["flower", "fruit", "bud"].map((phase) => record({ phase })));
    const table = await predict(models, weather(toFebruary, { points }), silent);
    expect(table.toObjects().map(({ predicted }) => predicted)).toEqual([flowerDay, null, budDay]);
    expect(table.warnings[0].message).toContain("no model for phase fruit");
    expect(await rowsAt(models, toFebruary, [1, 50], { year: 2000 })).toMatchObject([
      { phase: "bud", predicted: budDay },
      { phase: "flower", predicted: flowerDay },
    ]);
    const maps = await (await predict(models, weather(toFebruary, {}), { year: 2000 })).read();
    expect([maps.predicted_bud.values[1], maps.predicted_flower_high.values[1]]).toEqual([budDay, flowerDay + 10]);
  });

  test("a known site gets its offset and its narrower interval", async () => {
    const offsets = { column: "plot", sites: [{ site: "a", days: 2.5 }], residuals: [-1, 1] };
    const points = Table.from([record({ plot: "a" }), record({ plot: "b" })]);
    const table = await predict(
      [saved(PARAMETERS, "degree_days", { offsets })],
      weather(toFebruary, { points }),
      silent,
    );
    expect(table.toObjects()).toMatchObject([
      { predicted: budDay + 2.5, predicted_low: budDay + 1.5 },
      { predicted: budDay, predicted_low: budDay - 8 },
    ]);
    expect(codes(table)).toEqual(["UNKNOWN_SITE"]);
  });
});

describe("the command", () => {
  const setUp = (models, recipe = {}) => {
    const cwd = scratch();
    save("models.json", JSON.stringify({ format: 1, models }), cwd);
    save(
      "recipe.yaml",
      JSON.stringify({ dataset: "NetCDF", files: toFebruary.files, variables: ["tg"], ...recipe }),
      cwd,
    );
    return {
      cwd,
      run: (...flags) => cli(["predict", "models.json", "recipe.yaml", "--output-dir", "out", ...flags], { cwd }),
    };
  };

  test("a fit of release 0.2.0 predicts without an interval, and --model chooses", async () => {
    const models = [saved({ t1: 1, T: 0, F: 1 }, "thermal_time"), saved()].map(({ feature }) => ({ feature }));
    const { cwd, run } = setUp(models, { points: [[1, 50]] });
    const { stderr } = await succeeds(run("--model", "degree_days", "--year", "2000"));
    const predicted = String(degreeDayEvent((day) => toFebruary.at(1, 2000, day), PARAMETERS));
    expect(readCsv(join(cwd, "out", "data.csv"))).toMatchObject([{ predicted, predicted_low: "" }]);
    expect(stderr).toContain("NO_INTERVAL");
    expect(await run("--model", "linear")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("are thermal_time, degree_days"),
    });
  });

  test("the models.json that release 0.2.0 stored still predicts", async () => {
    const stored = JSON.parse(readFileSync(join(ROOT, "test", "stored", "2", "fit", "models.json"), "utf8"));
    // The stored model needs 999 degree days above 40 °C, which is 100 days at 50 °C.
    const files = writeCell(sequence(0, 365, 1), Array(365).fill(50), { units: "degC" });
    const table = await predict(stored, new NetCDF({ files, variables: ["v"], points: [10, 50] }), silent);
    expect(table.toObjects()).toMatchObject([{ year: 2001, predicted: 100, predicted_low: null }]);
  });

  test("a map is written with its report, and the provenance names the models", async () => {
    const { cwd, run } = setUp([saved()]);
    await succeeds(run("--year", "2021", "--report"));
    expect(readFileSync(join(cwd, "out", "report.html"), "utf8")).toContain(
      "<h2>predicted_high (day of the year)</h2>",
    );
    expect(readFileSync(join(cwd, "out", "provenance.json"), "utf8")).toContain("models.json");
  });
});
