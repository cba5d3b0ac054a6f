// Fits, to records that follow a known rule.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { steps } from "../examples/write-grid.js";
import { fitModels, loadDataset } from "../src/index.js";
import { writeClassic } from "./support/classic.js";
import { hasShared, SHARED_CACHE, save, scratch } from "./support/files.js";
import { cli, codes, failure, readCsv, silent, succeeds } from "./support/run.js";

const [PLACES, YEARS, DAYS] = [steps(0, 30, 1), steps(2001, 6, 1), steps(0, 2557, 1)];
const ALL = [
  "thermal_time",
  "degree_days",
  "photothermal",
  "uniforc",
  "unichill",
  "alternating",
  "sequential",
  "linear",
];

function seeded(start: number) {
  let state = start;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

/** Seasons, with warm and cold spells, at places that differ in their warmth. */
function world(latitude: number, lastDay = DAYS.length) {
  const random = seeded(7);
  const series = PLACES.map((place) => {
    let spell = 0;
    return DAYS.map((day) => {
      spell = 0.85 * spell + 6 * (random() - 0.5);
      return (
        Math.round(
          100 * (7 + place / 6 - 9 * Math.sign(latitude) * Math.cos((2 * Math.PI * (day - 15)) / 365.25) + spell),
        ) / 100
      );
    });
  });
  const variables = {
    time: ["time", DAYS, { units: "days since 2000-01-01" }],
    lat: ["lat", [latitude], { units: "degrees_north" }],
    lon: ["lon", PLACES, { units: "degrees_east" }],
    tg: [
      "time lat lon",
      DAYS.flatMap((day) => series.map((own) => (day < lastDay ? own[day] : Number.NaN))),
      { units: "degC" },
    ],
  };
  const files = writeClassic({ time: DAYS.length, lat: 1, lon: PLACES.length }, variables);
  /** `dayOf` gets the temperature by the number of the day. */
  return (dayOf: (at: (day: number) => number, year: number) => number | string, moreRows = "") => {
    const row = (year: number, place: number) => {
      const at = (day: number) => series[place][(Date.UTC(year, 0, day) - Date.UTC(2000, 0, 1)) / 864e5];
      return `${year},${place},${latitude},${dayOf(at, year)},60\n`;
    };
    const file = save(
      "r.csv",
      `year,lon,lat,day,bbch\n${YEARS.flatMap((year) => PLACES.map((place) => row(year, place))).join("")}${moreRows}`,
    );
    return {
      datasets: {
        seen: { dataset: "Observations", file },
        weather: { dataset: "NetCDF", files, variables: ["tg"], points: { source: "seen" } },
      },
    };
  };
}

const reaching = (start: number, goal: number, rate: (x: number) => number) => (at) => {
  let [day, sum] = [start, rate(at(start))];
  while (sum < goal) sum += rate(at(++day));
  return day;
};
const excess = (threshold: number) => (x: number) => Math.max(0, x - threshold);
const SPRING = reaching(40, 250.005, excess(4));
const fit = (recipe, options = {}, settings = {}) =>
  fitModels(loadDataset(recipe, settings), { validate: "none", ...silent, ...options });
const near = (value: number, within: number) => expect.toSatisfy((found: number) => Math.abs(found - value) <= within);

test.for([
  ["a northern spring", 50, "degree_days", SPRING, { t1: near(40, 1), T: near(4, 0.1), F: near(250, 5) }],
  [
    "a southern spring",
    -40,
    "thermal_time",
    reaching(230, 520.005, (x) => (x >= 6 ? x : 0)),
    { t1: near(230, 1), T: near(6, 0.1), F: near(520, 5) },
  ],
  [
    "an autumn",
    50,
    "degree_days",
    reaching(200, 600.005, excess(3)),
    { t1: near(200, 1), T: near(3, 0.2), F: near(600, 20) },
  ],
  [
    "a start before New Year",
    50,
    "uniforc",
    reaching(-30, 25, (x) => 1 / (1 + Math.exp(-0.4 * (x - 9)))),
    { t1: near(-30, 3), b: near(-0.4, 0.02), c: near(9, 0.3) },
  ],
  [
    "a line",
    50,
    "linear",
    (at) => Math.round(140 - (6 * steps(0, 91, 1).reduce((sum, day) => sum + at(day), 0)) / 91),
    { intercept: near(140, 0.2), slope: near(-6, 0.05) },
  ],
])("%s is recovered without help", async ([, latitude, model, dayOf, parameters]) => {
  const { models } = await fit(world(latitude)(dayOf), { models: [model] });
  expect(models[0]).toMatchObject({ parameters, rmse: near(0, 0.4), neverReached: 0 });
});

test("every model, pasted into a recipe, predicts the days of its fit, and one thread finds the same", async () => {
  const random = seeded(3);
  const recipe = world(50)((at) => SPRING(at) + Math.round(6 * (random() - 0.5)));
  const { models, table } = await fit(recipe, { models: ALL });
  expect(models.map(({ rmse }) => rmse)).toEqual(models.map(({ rmse }) => rmse).sort((a, b) => a - b));
  expect(models.filter(({ rmse }) => rmse < 2).length).toBeGreaterThanOrEqual(3);
  recipe.datasets.weather.features = models.map(({ feature }) => feature);
  const pasted = await loadDataset(loadDataset(recipe).toRecipe()).load(silent);
  for (const name of ALL) expect(pasted.numbers(name), name).toEqual(table.numbers(name));
  expect((await fit(recipe, { models: ["uniforc"] }, { threads: 1 })).models[0]).toEqual(
    models.find(({ model }) => model === "uniforc"),
  );
}, 60_000);

test("a year is predicted without its own records", async () => {
  const recipe = world(50)((at, year) => SPRING(at) + (year === 2003 ? 20 : 0));
  const { validation, table, models, meanDay } = await fit(recipe, { models: ["degree_days"], validate: undefined });
  const late = table
    .toObjects()
    .filter(({ year }) => year === 2003)
    .map((row) => row.day - row.degree_days_held_out);
  expect([validation, late]).toEqual(["years", late.map(() => near(20, 1))]);
  expect(models[0].heldOutRmse).toBeGreaterThan(models[0].rmse);
  const days = [...table.numbers("day")];
  const mean = days.reduce((a, b) => a + b) / days.length;
  expect(meanDay.rmse).toBeCloseTo(Math.sqrt(days.reduce((sum, day) => sum + (day - mean) ** 2, 0) / days.length), 9);
  recipe.datasets.seen.years = [2001, 2002];
  expect((await fit(recipe, { validate: undefined })).validation).toBe("sites");
});

test("parameters can be fixed and bounded, and one at its bound warns", async () => {
  const result = await fit(world(50)(SPRING), {
    models: ["degree_days"],
    parameters: { t1: 40, "degree_days.T": [5, 8] },
  });
  expect([result.models[0].parameters, codes(result)]).toMatchObject([
    { t1: 40, T: near(5, 0.015) },
    ["PARAMETER_AT_BOUND"],
  ]);
});

test("a day that is never reached is an error of a year, and no date", async () => {
  const result = await fit(world(50)(SPRING), { parameters: { t1: 1, T: 5, F: 1e5 } });
  expect([result.models[0], codes(result)]).toMatchObject([{ rmse: 365, neverReached: 180 }, ["POOR_FIT", "POOR_FIT"]]);
  expect(result.table.column("thermal_time").every(Number.isNaN)).toBe(true);
});

test.for([
  [230, {}],
  [300, {}],
  [300, { F: [200, 1500] }],
  [20, {}],
])("about day %d, with %j, no whole F is better than the fitted one", async ([usual, bounds]) => {
  const [random, records] = [seeded(9), []];
  const recipe = world(50)((at, year) => {
    const sums = [0];
    for (let day = 1; day <= (year % 4 ? 365 : 366); day++) sums.push(sums.at(-1) + excess(5)(at(day)));
    records.push({ sums, day: usual + Math.round(30 * (random() - 0.5)) });
    return records.at(-1).day;
  });
  const errorWith = (goal: number) => {
    const misses = records.map(({ sums, day }) =>
      sums.at(-1) >= goal ? sums.findIndex((sum) => sum >= goal) - day : 365,
    );
    return Math.hypot(...misses) / Math.sqrt(records.length);
  };
  const [low, high] = bounds.F ?? [1, 3500];
  const { models } = await fit(recipe, { models: ["degree_days"], parameters: { t1: 1, T: 5, ...bounds } });
  expect(models[0].rmse).toBeLessThanOrEqual(1e-3 + Math.min(...steps(low, high - low, 1).map(errorWith)));
});

test.for([
  [{ models: ["degree_days"], parameters: { T: 4 } }, 150],
  [{ models: ["linear"], parameters: { time_length: 160 } }, 150],
  [{ models: ["linear"] }, 180],
])("with %j, a year whose weather ends in May stays or goes whole", async ([options, records]) => {
  const untilMay = (Date.UTC(2006, 4, 31) - Date.UTC(2000, 0, 1)) / 864e5;
  expect(await fit(world(50, untilMay)(reaching(40, 150, excess(4))), options)).toMatchObject({
    records,
    models: [{ neverReached: 0 }],
  });
});

test("records without a day or weather are counted, and mixed phases and chance days warn", async () => {
  const random = seeded(5);
  const recipe = world(50)(
    () => 100 + Math.round(30 * random()),
    "2001,0,50,,60\n2000,0,50,100,60\n2020,0,50,100,60\n2002,-5,50,100,11\n",
  );
  const { records, leftOut, warnings } = await fit(recipe, {
    models: ["degree_days"],
    validate: "years",
    parameters: { T: 5 },
  });
  expect([records, leftOut]).toEqual([181, 3]);
  expect(warnings.map(({ message }) => message).join("\n")).toMatch(
    /outside the grid.*1 without a day, and 2 without the weather.*differ in bbch \(60, 11\).*no better than predicting the mean/s,
  );
});

test("a signal stops a fit, which reports its progress", async () => {
  const stop = new AbortController();
  const onProgress = ({ name, done, total }) => name === "the fit of unichill" && done < total && stop.abort();
  expect(
    (
      await failure(
        fit(world(50)(SPRING), { models: ["unichill"], validate: "years", signal: stop.signal, onProgress }),
      )
    ).code,
  ).toBe("ABORTED");
});

test.for([
  [
    { seen: { area: { name: "a", bbox: [0, 49, 0.5, 51] } } },
    {},
    /needs at least 9 records with a day and weather, but has 6/,
  ],
  [{ seen: { years: [2001, 2001] } }, { validate: "years" }, /of one year, so none can be held out/],
  [{ weather: { variables: { rain: "tg", snow: "tg" } } }, {}, /needs the daily mean temperature.*rain, snow/],
  [{ weather: { variables: { tg: { units: "K" } } } }, {}, /A fit needs degrees Celsius/],
  [{ weather: { points: [0, 50] } }, {}, /needs a workflow of observations/],
  [{}, { models: ["thermaltime"] }, /Did you mean thermal_time/],
  [{}, { parameters: { b: 1 } }, /thermal_time has t1, T, F/],
  [{}, { day: "bloom" }, /no column bloom/],
])("%j with %j is refused", async ([changes, options, message]) => {
  const recipe = world(50)(SPRING);
  for (const [name, keys] of Object.entries(changes)) Object.assign(recipe.datasets[name], keys);
  expect((await failure(fit(recipe, options))).message).toMatch(message);
});

test("the command writes the models, best first, and the days", async () => {
  const [recipe, folder] = [save("r.yaml", JSON.stringify(world(50)(SPRING))), scratch()];
  const { stdout } = await succeeds(
    cli([
      "fit",
      recipe,
      "--models",
      "linear,degree_days",
      "--parameter",
      "t1=40",
      "--parameter",
      "T=0..10",
      "--output-dir",
      folder,
    ]),
  );
  expect(stdout).toMatch(/held-out years.*\ndegree_days .*t1=40.*\nlinear .*\nthe mean day/);
  expect(JSON.parse(readFileSync(join(folder, "models.json"), "utf8"))).toMatchObject({
    options: { parameters: { t1: 40, T: [0, 10] } },
    ...{ format: 1, validation: "years", records: 180, left_out: 0, mean_day: { held_out_rmse: expect.any(Number) } },
    models: [
      { model: "degree_days", rmse: near(0, 0.2), feature: { variable: "tg", parameters: { t1: 40 } } },
      { parameters: { time_start: 0 } },
    ],
  });
  expect(Object.keys(readCsv(join(folder, "data.csv"))[0]).slice(2)).toEqual([
    "day",
    "bbch",
    "degree_days",
    "degree_days_held_out",
    "linear",
    "linear_held_out",
  ]);
  expect((await cli(["fit", recipe, "--parameter", "T=1..x"])).status).toBe(2);
  const later = await succeeds(cli([recipe, "--format", "parquet", "--output-dir", folder]));
  expect(later.stderr).toContain("not from this run: data.csv, models.json");
  const refit = () => succeeds(cli(["fit", recipe, "--models", "linear", "--output-dir", folder]));
  expect((await refit()).stderr).not.toContain("Moved");
  save("models.json", readFileSync(join(folder, "models.json"), "utf8").replace("180", "181"), folder);
  await refit();
  expect(JSON.parse(readFileSync(join(folder, "models.json.1"), "utf8")).records).toBe(181);
  expect((await failure(fitModels(loadDataset(readFileSync(recipe, "utf8")), null))).code).toBe("BAD_ARGUMENT");
});

describe.skipIf(!hasShared)("German lilac", () => {
  // pyPhenology's own errors, and for degree_days the proven optimum.
  test.for(
    Object.entries({
      thermal_time: 7.3741,
      uniforc: 7.3796,
      alternating: 7.5548,
      linear: 8.124_942,
      degree_days: 7.379,
    }),
  )("%s is fitted to at most %d days", async ([model, rmse]) => {
    const place = {
      years: [2001, 2002],
      area: { name: "Germany", bbox: [5.98865807458, 47.3024876979, 15.0169958839, 54.983104153] },
    };
    const datasets = {
      lilac: { dataset: "PEP725Phenor", species: "Syringa vulgaris", ...place },
      weather: { dataset: "E-OBS", grid_resolution: "0.25deg", points: { source: "lilac" }, ...place },
    };
    const { records, leftOut, meanDay, models } = await fit(
      { datasets },
      { models: [model] },
      { cacheDir: SHARED_CACHE, offline: true },
    );
    expect([records, leftOut, meanDay.rmse]).toEqual([2929, 48, near(9.4005, 1e-4)]);
    expect(models[0].rmse).toBeLessThanOrEqual(rmse);
  });
});
