// Runs the recipes in ../shared/cases on real data, and compares each result with its expected table.
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { EOBS, germany, joinTables, PEP725Phenor } from "../src/index.js";
import { filesIn, hasShared, SHARED, SHARED_CACHE, save, scratch } from "./support/files.js";
import { cli, expectSameCsv, readCsv, silent, succeeds } from "./support/run.js";

const CASES = join(SHARED, "cases");
const WARNINGS = {
  "seed-daily": ["POINT_OUTSIDE"],
  "seed-monthly": ["POINT_OUTSIDE"],
  "calendar-365": ["INCOMPLETE_PERIOD"],
  operators: ["EMPTY_CELL"],
  lilac: ["EMPTY_CELL"],
  coast: ["POINT_TOO_FAR"],
  global: ["TIME_GUESSED"],
};

async function run(recipe: string) {
  const folder = scratch();
  const { stderr } = await succeeds(cli([recipe, "--cache-dir", SHARED_CACHE, "--offline", "--output-dir", folder]));
  return { folder, data: join(folder, "data.csv"), warnings: stderr.match(/(?<=\[)[A-Z_]+(?=\]$)/gm) ?? [] };
}

describe.skipIf(!hasShared)("real files", () => {
  test.for(hasShared ? readdirSync(CASES) : ["any"])(
    "the case %s gives the expected table, and its saved recipe gives the same bytes",
    async (name) => {
      const before = filesIn(SHARED_CACHE);
      const first = await run(join(CASES, name, "recipe.yaml"));
      expectSameCsv(first.data, join(CASES, name, "expected.csv"));
      expect(first.warnings).toEqual(WARNINGS[name] ?? []);
      expect(readFileSync((await run(join(first.folder, "recipe.yaml"))).data).equals(readFileSync(first.data))).toBe(
        true,
      );
      expect(filesIn(SHARED_CACHE)).toEqual(before);
    },
  );

  test("the lilac workflow runs in springtime's recipe format, with the weather dataset listed first", async () => {
    const area = `area: {name: Germany, bbox: [${germany.bbox}]}`;
    const recipe = `datasets:
  eobs: {dataset: E-OBS, years: [2000, 2002], product_type: ensemble_mean, variables: [mean_temperature, minimum_temperature],
    grid_resolution: 0.25deg, version: 26.0e, points: {source: pep725}, keep_grid_location: false, ${area},
    minimize_cache: true, resample: {}}
  pep725: {dataset: PEP725Phenor, years: [2000, 2002], species: Syringa vulgaris, phenophase: null, ${area},
    include_cols: [year, geometry, day], credential_file: /nowhere/pep725_credentials.txt}
experiment: null`;
    const { folder, data } = await run(save("lilac.yaml", recipe));
    expectSameCsv(data, join(CASES, "lilac", "expected.csv"));
    expect(readFileSync(join(folder, "recipe.yaml"), "utf8")).not.toContain("credential");
  });

  test("chained cube methods give the lilac table too", async () => {
    const settings = { cacheDir: SHARED_CACHE, offline: true };
    const variables = ["mean_temperature", "minimum_temperature"];
    const cube = await new EOBS(
      { years: [2000, 2002], variables, gridResolution: "0.25deg", area: germany },
      settings,
    ).rawLoad();
    const monthly = cube
      .selectYears(2000, 2002)
      .crop(germany)
      .resample({ frequency: "M", operator: "mean" })
      .splitTime();
    expect(monthly.sizes).toEqual({ year: 3, timeinyear: 12, latitude: 31, longitude: 36 });
    const lilac = await new PEP725Phenor(
      { species: "Syringa vulgaris", years: [2000, 2002], area: germany },
      settings,
    ).load();
    expect(monthly.extractPoints(lilac).sizes).toEqual({ year: 3, timeinyear: 12, geometry: 1780 });
    const joined = joinTables([lilac, await monthly.extractRecords(lilac).toTable(silent)]);
    expectSameCsv(save("data.csv", joined.toCSV()), join(CASES, "lilac", "expected.csv"));
  });

  test("real files of every layout can be read as E-OBS files, and through their extracts", async () => {
    const cacheDir = scratch();
    const storedNames = ["tg", "qq", "hu", "fg"];
    const originals = storedNames.map((name) => {
      const bytes = readFileSync(join(SHARED, "data", "netcdf", `${name}_ens_mean_0.25deg_reg_2018_v25.0e.nc`));
      return save(`e-obs/${name}_ens_mean_0.25deg_reg_2011-2021_v25.0e.nc`, bytes, cacheDir);
    });
    const variables = [
      "mean_temperature",
      "surface_shortwave_downwelling_radiation",
      "relative_humidity",
      "wind_speed",
    ];
    const options = {
      years: [2018, 2018],
      version: "25.0e",
      gridResolution: "0.25deg",
      variables,
      points: [5.18, 52.1],
    };
    const eobs = new EOBS(options, { cacheDir, offline: true });
    const [, , ...expected] = Object.values(readCsv(join(CASES, "mixed-grids", "expected.csv"))[0]);
    const [fromOriginals] = (await eobs.load()).toObjects();
    expect(Object.values(fromOriginals).slice(2)).toEqual(expected.map((text) => expect.closeTo(Number(text), 4)));
    await eobs.prepare();
    for (const path of originals) rmSync(path);
    expect((await eobs.load()).toObjects()).toEqual([fromOriginals]);
  });

  test("a stored 314 prints as 3.14", async () => {
    expect(readCsv((await run(join(CASES, "seed-daily", "recipe.yaml"))).data)[0]["mean_temperature|1"]).toBe("3.14");
  });

  test("a PEP725 export in the 2026 format loads", async () => {
    const files = join(SHARED, "data", "observations", "pep725_*.csv");
    const table = await new PEP725Phenor({ species: "vitis vinifera", files, includeCols: "all" }).load(silent);
    expect(table.numRows).toBe(21);
    expect(table.toObjects()[0]).toMatchObject({ pep_id: 26675, year: 1775, day: 288, bbch: 100, country: "AT" });
  });
});
