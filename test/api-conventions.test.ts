// Behaviour shared by the whole API: printing, unknown options, key spelling in messages, and callbacks that throw.
import { join } from "node:path";
import { inspect } from "node:util";
import { beforeAll, expect, test, vi } from "vitest";
import { EOBS, joinTables, loadDataset, Observations, Workflow } from "../src/index.js";
import { addon } from "../src/native/addon.js";
import { filesIn, save, scratch, smallCache } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";

const base = { years: [2000, 2001], gridResolution: "0.25deg" };
const feature = (name: string, more = {}) => ({ name, variable: "mean_temperature", operator: "min", ...more });
let settings;

beforeAll(() => {
  settings = { cacheDir: smallCache(), offline: true };
});

test("JSON shows no internals or paths, and printing shows every feature", async () => {
  const features = Array.from({ length: 14 }, (_, index) => feature(`low${index}`));
  const dataset = new EOBS({ ...base, resample: {}, features }, settings);
  const cube = await dataset.load();
  const points = cube.extractPoints([10.1, 50.2]);
  const variables = ["mean_temperature", ...features.map(({ name }) => name)];
  const asJson = (value) => JSON.parse(JSON.stringify(value));
  expect(asJson(cube)).toEqual({ sizes: { year: 2, timeinyear: 12, latitude: 8, longitude: 8 }, variables });
  expect(asJson(points)).toEqual({ sizes: { year: 2, timeinyear: 12, geometry: 1 }, variables });
  for (const object of [dataset, new Workflow({ datasets: { dataset } }), cube, points, await points.toTable()]) {
    expect(inspect(object).match(/low\d+/g)).toEqual(variables.slice(1));
  }
});

test("cube.sizes counts time steps without formatting their timestamps", async () => {
  const cube = await new EOBS(base, settings).rawLoad();
  const shape = vi.spyOn(addon().Source.prototype, "shape");
  expect(cube.sizes.time).toBe(1461);
  expect(shape.mock.results.map(({ value }) => value.times)).toEqual([[]]);
  shape.mockRestore();
});

test("every method warns about an unknown option", async () => {
  const dataset = new EOBS(base, { ...settings, cacheDir: smallCache() });
  const warnings = [];
  const workflow = new Workflow({ datasets: { dataset } });
  const cube = await dataset.load();
  const options = { layuot: "long", onWarning: ({ code, message }) => warnings.push(`${code} ${message}`) };
  const table = await cube.extractPoints([10.1, 50.2]).toTable(options);
  expect(codes(table)).toEqual(["UNKNOWN_OPTION"]);
  expect(warnings.splice(0)).toEqual([
    "UNKNOWN_OPTION toTable has no option layuot, so it is ignored. Did you mean layout?",
  ]);
  for (const method of ["download", "rawLoad", "load", "prepare"]) await dataset[method](options);
  for (const method of ["download", "prepare", "load"]) await workflow[method](options);
  await cube.read(options);
  await cube.toNetCDF(join(scratch(), "a.nc"), options);
  await table.write(join(scratch(), "a.csv"), options);
  joinTables([table], options);
  expect(warnings.map((text) => text.split(" ")[1]).join(" ")).toBe(
    "download rawLoad load prepare download prepare load read toNetCDF write joinTables",
  );
});

test("messages spell keys in camelCase for code and in snake_case for recipes", async () => {
  const atSea = new EOBS({ ...base, points: [10.1, 51.9] }, settings);
  const firstWarning = async (dataset) => (await dataset.load(silent)).warnings[0].message;
  expect(await firstWarning(atSea)).toContain("set nearest: valid and maxDistanceKm.");
  expect(await firstWarning(loadDataset(atSea.toRecipe(), settings))).toContain(
    "set nearest: valid and max_distance_km.",
  );
  const cube = await loadDataset(new EOBS(base, settings).toRecipe(), settings).load();
  expect((await cube.extractPoints([10.1, 51.9]).toTable(silent)).warnings[0].message).toContain("maxDistanceKm");

  const ambiguous = new Observations({ file: save("date_order.csv", "lon,lat,date\n10,50,03/04/2001") });
  expect((await failure(ambiguous.load())).message).toMatch(/date_order\.csv.*Set dateOrder/);
  expect((await failure(loadDataset(ambiguous.toRecipe()).load())).message).toContain("Set date_order");
});

test.for(["onProgress", "onWarning"])(
  "an error thrown by %s is rethrown unchanged and leaves no file",
  async (callback) => {
    const thrown = Object.assign(new Error("from the callback"), { code: "ENOSPC" });
    const options = {
      [callback]: () => {
        throw thrown;
      },
    };
    const cube = await new EOBS(base, settings).rawLoad();
    const folder = scratch();
    await expect(cube.selectYears(2002, 2003).toNetCDF(join(folder, "a.nc"), { ...silent, ...options })).rejects.toBe(
      thrown,
    );
    expect(filesIn(folder)).toEqual([]);
    if (callback === "onProgress") {
      const cacheDir = smallCache();
      await expect(new EOBS(base, { cacheDir }).prepare(options)).rejects.toBe(thrown);
      await expect(new EOBS({ ...base, minimizeCache: true }, { cacheDir }).load(options)).rejects.toBe(thrown);
      expect(filesIn(join(cacheDir, "e-obs", "extracts"))).toEqual([]);
    }
  },
);
