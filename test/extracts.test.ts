import { readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { EOBS } from "../src/index.js";
import {
  copyFolder,
  eobsFile,
  filesIn,
  LATITUDES,
  LONGITUDES,
  save,
  scratch,
  smallCache,
  TG,
  TN,
} from "./support/files.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";
import { eobsServer, faults } from "./support/server.js";

const area = { name: "Middle", bbox: [10.3, 50.3, 11.2, 51.2] };
const base = { years: [2000, 2001], gridResolution: "0.25deg", area };
const yearly = { ...base, points: [10.4, 50.4], resample: { frequency: "Y", operator: "min" } };
const values = async (options, settings) => [
  ...(await new EOBS(options, settings).load(silent)).column("mean_temperature|1"),
];
const cachedFiles = (cacheDir) => filesIn(cacheDir).filter((name) => name.endsWith(".nc") || name.includes(".part"));

test("every request that an extract serves gives the same result as the original", async () => {
  const withOriginal = scratch();
  const onlyExtract = scratch();
  const noisy = (date, x, y) =>
    Math.sin(x * y * 7) > 0.6 ? null : 20 * Math.sin(date.getTime() / 1e8 + x * 31 + y * 17);
  eobsFile(join(withOriginal, "e-obs"), TG, 1999, 2002, { value: noisy });
  copyFolder(withOriginal, onlyExtract);
  await new EOBS(
    { ...base, area: { name: "Most", bbox: [10.3, 49, 11.7, 51.7] } },
    { cacheDir: onlyExtract },
  ).prepare();
  rmSync(join(onlyExtract, "e-obs", TG));

  const between = (low, high) => fc.integer({ min: low * 40, max: high * 40 }).map((n) => n / 40);
  const request = fc.record(
    {
      years: fc.constantFrom([2000, 2001], [2001, 2001], [2001, 2001], [2001, 2002]),
      points: fc.array(fc.tuple(between(10.1, 11.9), between(49.8, 51.9)), { minLength: 1, maxLength: 2 }),
      area: fc.record({
        name: fc.constant("Most"),
        bbox: fc.tuple(between(10, 10.8), between(49.5, 50.8), between(11.1, 12), between(51.1, 52)),
      }),
      resample: fc.record({
        frequency: fc.constantFrom("D", "10D", "M"),
        operator: fc.constantFrom("mean", "sum", "median"),
      }),
      features: fc.constant([
        { name: "f", variable: "mean_temperature", operator: "degree_days", threshold: 5, from: "11-01", to: "03-01" },
      ]),
      maxDistanceKm: fc.integer({ min: 5, max: 40 }),
    },
    { requiredKeys: ["years", "points"] },
  );
  let served = 0;
  const property = fc.asyncProperty(request, async (keys) => {
    const options = {
      ...keys,
      gridResolution: "0.25deg",
      keepGridLocation: true,
      nearest: keys.maxDistanceKm ? "valid" : "cell",
    };
    const load = (cacheDir) => new EOBS(options, { cacheDir, offline: true }).load(silent);
    const fromExtract = await load(onlyExtract).catch((error) => expect(error.code).toBe("OFFLINE") && undefined);
    if (!fromExtract) return;
    served++;
    const fromOriginal = await load(withOriginal);
    expect(fromExtract.toCSV()).toEqual(fromOriginal.toCSV());
    expect(codes(fromExtract)).toEqual(codes(fromOriginal));
  });
  await fc.assert(property, { seed: 7, numRuns: 400 });
  expect(served).toBeGreaterThan(60);
  expect(served).toBeLessThan(340);
});

test("prepare keeps the original, writes the extract once, and later loads read the extract", async () => {
  const settings = { cacheDir: smallCache(), offline: true };
  const [[extract], again] = await Promise.all([
    new EOBS(base, settings).prepare(),
    new EOBS(base, settings).prepare(),
  ]);
  expect(again).toEqual([extract]);
  expect(cachedFiles(settings.cacheDir)).toEqual([`e-obs/extracts/${basename(extract)}`, `e-obs/${TG}`, `e-obs/${TN}`]);
  const output = scratch();
  await succeeds(
    cli([
      save("r.yaml", new EOBS({ ...yearly, area: undefined }).toRecipe()),
      "--cache-dir",
      settings.cacheDir,
      "--output-dir",
      output,
    ]),
  );
  expect(
    JSON.parse(readFileSync(join(output, "provenance.json"), "utf8")).inputs[0].files.map(({ path }) => path),
  ).toEqual([extract]);
  expect(await values({ ...yearly, years: [1999, 2002] }, settings)).toEqual([49.11, 50.11, 51.11, 52.11]);
  expect((await new EOBS(base, settings).rawLoad()).sizes).toEqual({ time: 1461, latitude: 8, longitude: 8 });
});

test("an area's name cannot escape the cache folder, and two boxes with one name get separate extracts", async () => {
  const settings = { cacheDir: smallCache(), offline: true };
  const areas = [
    [10.3, 50.3, 10.7, 50.7],
    [11.3, 50.3, 11.7, 50.7],
  ].map((bbox) => ({ name: "../../..\\x:*", bbox }));
  for (const namedArea of areas) {
    expect((await new EOBS({ ...base, area: namedArea }, settings).prepare()).map(dirname)).toEqual([
      join(settings.cacheDir, "e-obs", "extracts"),
    ]);
  }
  rmSync(join(settings.cacheDir, "e-obs", TG));
  expect(await values({ ...yearly, area: areas[0] }, settings)).toEqual([50.11, 51.11]);
  expect(await values({ ...yearly, area: areas[1] }, settings)).toEqual([50.15, 51.15]);
});

test("an extract is not used after its original has changed, even if the original is then removed", async () => {
  const settings = { cacheDir: smallCache(), offline: true };
  await new EOBS(base, settings).prepare();
  eobsFile(join(settings.cacheDir, "e-obs"), TG, 1999, 2002, { value: () => 7 });
  expect(await values(yearly, settings)).toEqual([7, 7]);
  expect(codes(await new EOBS(yearly, settings).load(silent))).toEqual(["CACHE_FILE_UNUSABLE"]);
  await succeeds(cli(["cache", "remove", TG, "--cache-dir", settings.cacheDir]));
  expect((await failure(values(yearly, settings))).code).toBe("OFFLINE");
});

test("a damaged extract is skipped and then rewritten, and a renamed extract is not used", async () => {
  const settings = { cacheDir: smallCache(), offline: true };
  const [extract] = await new EOBS(base, settings).prepare();
  writeFileSync(extract, readFileSync(extract).subarray(0, 3000));
  expect(await values(yearly, settings)).toEqual([50.11, 51.11]);
  await new EOBS(base, settings).prepare(silent);
  rmSync(join(settings.cacheDir, "e-obs", TG));
  expect(await values(yearly, settings)).toEqual([50.11, 51.11]);
  renameSync(extract, extract.replace("v26.0e", "v27.0e"));
  expect((await failure(values({ ...yearly, version: "27.0e" }, settings))).code).toBe("OFFLINE");
});

test("minimize_cache deletes only the files that the run downloaded, and two runs download once", async () => {
  const server = await eobsServer();
  const cacheDir = scratch();
  eobsFile(server.folder, TG, 1999, 2002);
  eobsFile(join(cacheDir, "e-obs"), TN, 1999, 2002);
  server.faults.push(faults.slow);
  const options = { ...yearly, variables: ["mean_temperature", "minimum_temperature"], minimizeCache: true };
  const settings = { cacheDir, eobsUrl: server.url };
  expect(await Promise.all([values(options, settings), values(options, settings)])).toEqual([
    [50.11, 51.11],
    [50.11, 51.11],
  ]);
  expect(cachedFiles(cacheDir)).toEqual([
    expect.stringContaining("extracts/tg_"),
    expect.stringContaining("extracts/tn_"),
    `e-obs/${TN}`,
  ]);
  await values(options, settings);
  expect(server.requests.filter(({ range }) => !range).length).toBe(1);
});

test("minimize_cache reads the original if the cache cannot be written", async () => {
  const cacheDir = smallCache();
  save("e-obs/extracts", "a file instead of the folder", cacheDir);
  const table = await new EOBS({ ...yearly, minimizeCache: true }, { cacheDir }).load(silent);
  expect([...table.column("mean_temperature|1")]).toEqual([50.11, 51.11]);
  expect(codes(table)).toEqual(["EXTRACT_NOT_WRITTEN"]);
});

test("springtime's extracts are matched by their coordinates, not by their file names", async () => {
  const settings = { cacheDir: scratch(), offline: true };
  const grid = { longitudes: LONGITUDES.slice(1, 5), latitudes: LATITUDES.slice(1, 5) };
  eobsFile(join(settings.cacheDir, "e-obs"), "tg_ens_mean_0.25deg_Middle_2000-2002_v26.0e.nc", 2000, 2001, grid);
  expect(await values({ ...yearly, area: { ...area, name: "Other" } }, settings)).toEqual([50.11, 51.11]);
  expect(await values({ ...yearly, area: undefined }, settings)).toEqual([50.11, 51.11]);
  for (const outside of [
    { area: { ...area, bbox: [10.3, 50.3, 11.375, 51.2] } },
    { years: [2000, 2002] },
    { area: undefined, points: [11.25, 50.4] },
  ]) {
    expect((await failure(values({ ...yearly, ...outside }, settings))).code).toBe("OFFLINE");
  }
});
