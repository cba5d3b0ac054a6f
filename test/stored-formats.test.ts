// Files in each released format version, which every later release must open. Never regenerate them.
// The files in stored/1 come from a synthetic grid whose value is the year since 1950 plus the degrees east of 10.125.
import { createHash } from "node:crypto";
import { readFileSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { EOBS, NetCDF, RNPN, type Table } from "../src/index.js";
import { copyFolder, filesIn, ROOT, scratch } from "./support/files.js";
import { cli, codes, failure, readCsv, silent, succeeds } from "./support/run.js";

const TABLE = "year,geometry,mean_temperature|1\n2000,POINT (10.6 50.2),50.5\n2001,POINT (10.6 50.2),51.5\n";

function copyFixture(name: string, version = "1") {
  return copyFolder(join(ROOT, "test", "stored", version, name));
}

test("an extract of version 1 is readable without its original file", async () => {
  const options = {
    years: [2000, 2001],
    gridResolution: "0.25deg",
    points: [10.6, 50.2],
    resample: { frequency: "Y" },
  };
  expect((await new EOBS(options, { cacheDir: copyFixture("cache"), offline: true }).load()).toCSV()).toBe(TABLE);
});

test("shards of version 1 merge, and their recipe still runs", async () => {
  const table = copyFixture("table");
  const grid = copyFixture("grid");
  for (const folder of [table, grid]) await succeeds(cli(["merge", folder]));
  const merged = new NetCDF({ files: join(grid, "data.nc"), variables: ["mean_temperature"], points: [10.6, 50.2] });
  expect(readFileSync(join(table, "data.csv"), "utf8")).toEqual(TABLE);
  expect((await merged.load()).toCSV()).toEqual(TABLE);
  await succeeds(
    cli([join(table, "recipe.yaml"), "--cache-dir", copyFixture("cache"), "--offline", "--output-dir", grid]),
  );
  expect(readFileSync(join(grid, "data.csv"), "utf8")).toBe(TABLE);
});

// The files in stored/2 were written by 9d4ef8c, from synthetic grids whose value is the year since 1950, plus a
// hundredth of the month, plus the degrees east of 10.125, plus four times the degrees north of 50.125.
describe("files of release 0.2.0", () => {
  const POINT = [10.6, 50.4] as const;
  const MONTHS_OF_2001 = [52.51, 52.52, 52.53, 52.54, 52.55, 52.56, 52.57, 52.58, 52.59, 52.6, 52.61, 52.62];
  const monthly = { years: [2001, 2001], points: POINT, resample: { frequency: "M" } } as const;

  const offline = (cacheDir: string) => ({ cacheDir, offline: true });
  const readJson = (folder: string, name: string) => JSON.parse(readFileSync(join(folder, name), "utf8"));

  function expectMonthsOf2001(table: Table, variable: string) {
    const values = MONTHS_OF_2001.map((_, index) => table.numbers(`${variable}|${index + 1}`)[0]);
    expect(values).toEqual(MONTHS_OF_2001.map((value) => expect.closeTo(value, 4)));
  }

  /** Copies a stored recipe next to its inputs, which were in /tmp/data when it was saved. */
  function recipeWithInputs(folder: string) {
    const recipe = join(copyFixture("inputs", "2"), "recipe.yaml");
    writeFileSync(recipe, readFileSync(join(folder, "recipe.yaml"), "utf8").replaceAll("/tmp/data/", ""));
    return recipe;
  }

  test("an E-OBS extract with `from` covers the end of its first year, but not that whole year", async () => {
    const settings = offline(copyFixture("eobs-from", "2"));
    const winter = {
      name: "winter",
      variable: "mean_temperature",
      operator: "min",
      from: "11-01",
      to: "02-28",
    } as const;
    const options = { ...monthly, gridResolution: "0.25deg" } as const;
    const table = await new EOBS({ ...options, features: [winter] }, settings).load();
    expectMonthsOf2001(table, "mean_temperature");
    // The lowest value is that of November 2000.
    expect(table.numbers("winter")[0]).toBeCloseTo(51.61, 4);
    const error = await failure(new EOBS({ ...options, years: [2000, 2000] }, settings).load());
    expect(error.code).toBe("OFFLINE");
  });

  test("an E-OBS extract with `source_etag` is used until a different ETag is recorded", async () => {
    const load = (cacheDir: string) =>
      new EOBS({ ...monthly, gridResolution: "0.25deg" }, offline(cacheDir)).load(silent);
    expectMonthsOf2001(await load(copyFixture("eobs-etag", "2")), "mean_temperature");

    const cacheDir = copyFixture("eobs-etag", "2");
    const sidecar = "e-obs/extracts/tg_ens_mean_0.25deg_reg_1995-2010_v26.0e.nc.json";
    writeFileSync(join(cacheDir, sidecar), JSON.stringify({ ...readJson(cacheDir, sidecar), etag: '"synthetic-2"' }));
    expect((await failure(load(cacheDir))).code).toBe("OFFLINE");
  });

  test("a NetCDF extract is read in place of its original's values", async () => {
    // Damage a chunk of June 2001 that lies outside the 16 blocks whose checksum the extract holds.
    const original = join(copyFixture("inputs", "2"), "grid.nc");
    const chunkAddress = 62_166;
    writeFileSync(original, readFileSync(original).fill(0, chunkAddress, chunkAddress + 16));
    const modified = new Date("2020-01-01T00:00:00Z");
    utimesSync(original, modified, modified);
    const options = { ...monthly, files: original, variables: ["tg"] };
    const withoutExtract = await failure(new NetCDF(options, offline(scratch())).load());
    expect(withoutExtract.code).toBe("BAD_FILE");

    // The name has a hash of the path, variable and `select`, and a hash of the size and date. Only the path is new.
    const hash = (value: unknown) => createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 12);
    const versionHash = hash([statSync(original).size, modified.getTime()]);
    const cacheDir = copyFixture("netcdf-extract", "2");
    const extractOf = (path: string) =>
      join(cacheDir, "netcdf", "extracts", `grid-tg-${hash([path, "tg", []])}-${versionHash}-366+365_1+3_1+3.nc`);
    renameSync(extractOf("/tmp/data/grid.nc"), extractOf(original));
    expectMonthsOf2001(await new NetCDF(options, offline(cacheDir)).load(), "tg");
  });

  test("cached byte ranges can be read offline for the downloaded year only", async () => {
    const cacheDir = copyFixture("ranges", "2");
    const gzipped = join(
      cacheDir,
      filesIn(cacheDir).find((name) => name.endsWith(".ranges.gz")),
    );
    writeFileSync(gzipped.replace(/\.gz$/, ""), gunzipSync(readFileSync(gzipped)));
    rmSync(gzipped);
    const options = { ...monthly, files: "http://127.0.0.1:37347/grid.nc", variables: ["tg"] };
    expectMonthsOf2001(await new NetCDF(options, offline(cacheDir)).load(), "tg");
    const error = await failure(new NetCDF({ ...options, years: [1999, 1999] }, offline(cacheDir)).load());
    expect(error.code).toBe("OFFLINE");
  });

  test("a request sidecar file records which bounding box a file was downloaded for", async () => {
    const cacheDir = copyFixture("request", "2");
    const ids = { speciesIds: { name: "lilac", items: [36] }, phenophaseIds: { name: "leaves", items: [373] } };
    const load = (bbox: [number, number, number, number]) =>
      new RNPN({ ...ids, years: [2010, 2010], area: { name: "Box", bbox } }, offline(cacheDir)).load(silent);
    const table = await load([-73, 42, -71, 44]);
    expect(table.toObjects()).toEqual([
      { year: 2010, geometry: [-72.5, 42.5], leaves_doy: 100 },
      { year: 2010, geometry: [-71.5, 43.5], leaves_doy: 110 },
    ]);
    // Without the sidecar file, both boxes would get the file with this warning.
    expect(codes(table)).not.toContain("CACHE_NOT_CHECKED");
    expect((await failure(load([-80, 40, -70, 45]))).code).toBe("OFFLINE");
  });

  // Each observed day in inputs/flowering.csv is the first with 1,000 degree days above 40 since 1 January.
  test("the feature in a models.json predicts the observed days", async () => {
    const inputs = copyFixture("inputs", "2");
    const { feature } = readJson(copyFixture("fit", "2"), "models.json").models[0];
    const flowering = { dataset: "Observations", file: "flowering.csv" };
    const points = { source: "flowering" };
    const weather = { dataset: "NetCDF", files: "grid.nc", variables: ["tg"], points, features: [feature] };
    const recipe = join(inputs, "predict.yaml");
    writeFileSync(recipe, JSON.stringify({ datasets: { flowering, weather } }));
    await succeeds(cli([recipe, "--offline", "--output-dir", inputs]));
    const predicted = readCsv(join(inputs, "data.csv")).map((row) => row.degree_days);
    expect(predicted).toEqual(readCsv(join(inputs, "flowering.csv")).map((row) => row.day));
  });

  test("a fit's recipe runs again, and its unchanged files are replaced without backups", async () => {
    const folder = copyFixture("fit", "2");
    const before = readJson(folder, "models.json");
    const flags = "--offline --models degree_days --parameter t1=1 --parameter T=40".split(" ");
    await succeeds(cli(["fit", recipeWithInputs(folder), ...flags, "--output-dir", folder]));
    // A file whose checksum is not recognised would be moved to <name>.1.
    expect(filesIn(folder)).toEqual(["data.csv", "models.json", "provenance.json", "recipe.yaml"]);
    const after = readJson(folder, "models.json");
    expect(Object.keys(after)).toEqual(expect.arrayContaining(Object.keys(before)));
    expect(Object.keys(after.models[0])).toEqual(expect.arrayContaining(Object.keys(before.models[0])));
    expect(after.records).toBe(24);
    expect(after.models[0].rmse).toBe(0);
  });

  test("table shards merge with their warning", async () => {
    const folder = copyFixture("table", "2");
    await succeeds(cli(["merge", folder]));
    // These are December's values. The second point lies outside the grid, and takes the cell at 10.875 east.
    expect(readCsv(join(folder, "data.csv"))).toEqual([
      { year: "2000", geometry: "POINT (10.6 50.4)", "tg|1": "51.62" },
      { year: "2000", geometry: "POINT (13 50.4)", "tg|1": "51.87" },
      { year: "2001", geometry: "POINT (10.6 50.4)", "tg|1": "52.62" },
      { year: "2001", geometry: "POINT (13 50.4)", "tg|1": "52.87" },
    ]);
    const provenance = readJson(folder, "provenance.json");
    expect(codes(provenance)).toEqual(["POINT_OUTSIDE"]);
    expect(provenance.warnings[0].message).toContain("(13, 50.4)");
    expect(provenance.units).toEqual({ tg: "Celsius" });
  });

  test("grid shards merge with their warning", async () => {
    const folder = copyFixture("grid", "2");
    await succeeds(cli(["merge", folder]));
    const merged = await new NetCDF({ files: join(folder, "data.nc"), variables: ["tg"], points: POINT }).load();
    expect([...merged.numbers("year")]).toEqual([2001, 2002]);
    expect([...merged.numbers("tg|1")]).toEqual([52.62, 53.62]);
    const provenance = readJson(folder, "provenance.json");
    expect(codes(provenance)).toEqual(["YEAR_WITHOUT_DATA"]);
    expect(provenance.warnings[0].message).toContain("2003");
  });
});
