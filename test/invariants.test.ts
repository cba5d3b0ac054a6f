// The three invariants of docs/architecture.md, on packed and float32 files, with and without gaps.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { EOBS } from "../src/index.js";
import { eobsFile, LATITUDES, LONGITUDES, save, scratch, TG, TN } from "./support/files.js";
import { cli, silent, succeeds } from "./support/run.js";

const [MEAN, MINIMUM] = ["mean_temperature", "minimum_temperature"];
const PAIR = [MINIMUM, MEAN];
const GRID = { variables: [MEAN, MINIMUM], gridResolution: "0.25deg" };
const YEARS = [2000, 2001, 2002];
const CELLS = LATITUDES.flatMap((y) => LONGITUDES.map((x) => [x, y]));

/** A seeded number from 0 to 1. */
const noise = (...keys) => Math.abs(Math.sin(keys.reduce((sum, key) => sum * 1.618 + key, 1)) * 1e5) % 1;

/** Temperatures in tenths, so that values and sums often equal a threshold. The first column of cells is sea. */
function writeCache({ float32, hasGaps }) {
  const cacheDir = scratch();
  for (const [name, shift] of Object.entries({ [TG]: 0, [TN]: -4 })) {
    const value = (date, x, y) => {
      const day = date.getTime() / 864e5;
      if (x === LONGITUDES[0] || (hasGaps && noise(day, x, y, shift, 7) < 0.004)) return null;
      const season = 7 - 7 * Math.cos((2 * Math.PI * day) / 365.25);
      return Math.round(10 * (season + shift + 5 * noise(day, x, y, shift))) / 10;
    };
    eobsFile(join(cacheDir, "e-obs"), name, 1998, 2004, { value, float32 });
  }
  return cacheDir;
}

const either = fc.constantFrom(MEAN, PAIR);
const threshold = fc.constantFrom(5, 5.1, 4.9);
const total = fc.integer({ min: 1, max: 9000 }).map((tenths) => tenths / 10);
const operator = fc.oneof(
  fc.record({ operator: fc.constantFrom("mean", "sum", "min", "max", "median"), variable: fc.constant(MEAN) }),
  fc.record({ operator: fc.constantFrom("days_above", "days_below"), variable: fc.constant(MEAN), threshold }),
  fc.record({ operator: fc.constant("degree_days"), variable: either, threshold }),
  fc.record({ operator: fc.constant("day_reached"), variable: either, threshold, total }),
  fc.constantFrom("chill_hours", "chill_units", "chill_portions").map((name) => ({ operator: name, variable: PAIR })),
);
const model = fc.oneof(
  fc
    .record({ t1: fc.integer({ min: -60, max: 90 }), T: threshold, F: total })
    .chain((parameters) =>
      fc.constantFrom("thermal_time", "degree_days", "photothermal").map((name) => ({ model: name, parameters })),
    ),
  fc.constant({ model: "alternating", parameters: { t1: -30, threshold: 5.1, a: 50, b: 300, c: -0.02 } }),
  fc.constant({ model: "linear", parameters: { time_start: 300, time_length: 100, intercept: 9, slope: -2 } }),
);
const date = fc.constantFrom("01-01", "02-29", "03-15", "06-30", "11-01", "12-31");
const ownDay = fc.record({ column: fc.constant("day"), offset: fc.constantFrom(0, -45, 60) });

function featureLists(edge) {
  const feature = fc.oneof(
    { weight: 4, arbitrary: fc.tuple(operator, edge, edge).map(([keys, from, to]) => ({ ...keys, from, to })) },
    {
      weight: 1,
      arbitrary: fc.tuple(model, either).map(([keys, variable]) => ({ ...keys, operator: "model", variable })),
    },
  );
  return fc
    .array(fc.tuple(feature, fc.constantFrom(1, 0.99, 0.6)), { minLength: 5, maxLength: 5 })
    .map((all) => all.map(([keys, minCoverage], index) => ({ ...keys, minCoverage, name: `f${index}` })));
}

const records = fc.array(
  fc.record({
    year: fc.constantFrom(...YEARS),
    geometry: fc.constantFrom(...CELLS),
    day: fc.integer({ min: 1, max: 365 }),
  }),
  { minLength: 4, maxLength: 6 },
);
const valuesIn = (row, features) => features.map(({ name }) => row[name]);

describe.for([
  { kind: "packed", float32: false, hasGaps: false },
  { kind: "packed with gaps", float32: false, hasGaps: true },
  { kind: "float32", float32: true, hasGaps: false },
  { kind: "float32 with gaps", float32: true, hasGaps: true },
])("$kind", (files) => {
  let settings;
  beforeAll(() => {
    settings = { cacheDir: writeCache(files), offline: true };
  });
  const load = (options) => new EOBS({ ...GRID, ...options }, settings).load(silent);
  const atRecords = async (rows, features) => {
    const years = rows.map(({ year }) => year);
    const cube = await load({ years: [Math.min(...years), Math.max(...years)] });
    return (await cube.withFeatures(features).extractRecords(rows).toTable(silent)).toObjects();
  };

  test("a record's values do not depend on the other records", async () => {
    let present = 0;
    const property = fc.asyncProperty(records, featureLists(fc.oneof(date, ownDay)), async (rows, features) => {
      const together = await atRecords(rows, features);
      for (const [index, row] of rows.entries()) {
        const [alone] = await atRecords([row], features);
        expect(valuesIn(alone, features)).toEqual(valuesIn(together[index], features));
        present += valuesIn(alone, features).filter((value) => value !== null).length;
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 25 });
    expect(present).toBeGreaterThan(250);
  });

  test("a cell has the same values as a record, as a point and in a grid", async () => {
    const property = fc.asyncProperty(records, featureLists(date), async (rows, features) => {
      const grid = await (await load({ years: [2000, 2002], features })).read(silent);
      const ofRecords = await atRecords(rows, features);
      for (const [index, { year, geometry }] of rows.entries()) {
        const [ofPoint] = (await load({ years: [year, year], points: geometry, features })).toObjects();
        const position = YEARS.indexOf(year) * CELLS.length + CELLS.indexOf(geometry);
        const ofCell = features.map(({ name }) => grid[name].values[position]).map((x) => (Number.isNaN(x) ? null : x));
        expect(valuesIn(ofPoint, features)).toEqual(ofCell);
        expect(valuesIn(ofRecords[index], features)).toEqual(ofCell);
      }
    });
    await fc.assert(property, { seed: 2, numRuns: 20 });
  });

  test.skipIf(files.hasGaps)("min_coverage changes nothing on complete data", async () => {
    const property = fc.asyncProperty(featureLists(date), async (features) => {
      const read = async (minCoverage) => {
        const all = features.map((feature) => ({ ...feature, minCoverage }));
        return (await load({ years: [2000, 2002], features: all, resample: { minCoverage } })).read(silent);
      };
      const strict = await read(1);
      expect(await read(0.99)).toEqual(strict);
      expect(await read(0.3)).toEqual(strict);
    });
    await fc.assert(property, { seed: 3, numRuns: 20 });
  });

  const neverReached = { name: "late", variable: MEAN, operator: "day_reached", threshold: 5, total: 1940 };
  const countedWarnings = (warnings) =>
    warnings.filter(({ code }) => code === "INCOMPLETE_PERIOD" || code === "NEVER_REACHED");

  test("a table of all cells, read() and toNetCDF count the same missing values", async () => {
    let compared = 0;
    const property = fc.asyncProperty(featureLists(date), async (features) => {
      const options = { years: [2000, 2002], features: [...features, neverReached], resample: {} };
      const [read, written] = [[], []];
      await (await load(options)).read({ onWarning: (warning) => read.push(warning) });
      await (await load(options)).toNetCDF(join(scratch(), "grid.nc"), {
        onWarning: (warning) => written.push(warning),
      });
      expect(written).toEqual(read);
      expect(countedWarnings((await load({ ...options, points: CELLS })).warnings)).toEqual(countedWarnings(read));
      compared += countedWarnings(read).length;
    });
    await fc.assert(property, { seed: 4, numRuns: 10 });
    expect(compared).toBeGreaterThanOrEqual(files.hasGaps ? 20 : 10);
  });

  test.for(["grid", "table"])("merged shards of a %s warn as a single run does", async (output) => {
    const [features] = fc.sample(featureLists(date), { seed: files.float32 ? 5 : 6, numRuns: 1 });
    const written = [...features, neverReached].map(({ minCoverage, ...keys }) => ({
      ...keys,
      min_coverage: minCoverage,
    }));
    const weather = { dataset: "E-OBS", variables: GRID.variables, grid_resolution: "0.25deg", years: [2000, 2002] };
    const dataset = { ...weather, resample: {}, features: written };
    const workflow = {
      datasets: { weather: { ...dataset, points: [...CELLS, [20, 50]] } },
      preparation: { dropna: true },
    };
    const recipe = save("recipe.yaml", JSON.stringify(output === "grid" ? dataset : workflow));
    const run = (folder, ...flags) =>
      succeeds(cli([recipe, "--cache-dir", settings.cacheDir, "--offline", "--output-dir", folder, ...flags]));
    const warningsIn = (folder) =>
      JSON.parse(readFileSync(join(folder, "provenance.json"), "utf8"))
        .warnings.map(({ message }) => message)
        .sort();

    const [single, merged] = [scratch(), scratch()];
    await Promise.all([run(single), ...[0, 1].map((index) => run(merged, "--shard", `${index}/2`))]);
    await succeeds(cli(["merge", merged]));
    expect(warningsIn(merged)).toEqual(warningsIn(single));
    expect(warningsIn(single).join()).toMatch(output === "grid" ? /never reached/ : /dropna dropped/);
  });
});
