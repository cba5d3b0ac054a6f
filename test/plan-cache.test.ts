// Plans and values that are cached in memory between requests must never change a result.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { EOBS, NetCDF } from "../src/index.js";
import { eobsFile, save, smallCache, TG } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";

const monthly = { years: [2000, 2000], gridResolution: "0.25deg", resample: {} };
/** A plan is cached only if its files were not modified in the last few milliseconds. */
const waitUntilCacheable = () => setTimeout(60);

describe("a new dataset for each request", () => {
  async function setUp() {
    const settings = { cacheDir: smallCache(), offline: true };
    const folder = join(settings.cacheDir, "e-obs");
    const january = async (points) =>
      (await new EOBS({ ...monthly, points }, settings).load(silent)).numbers("mean_temperature|1")[0];
    return { settings, folder, january };
  }

  test("detects a file that was replaced or removed", async () => {
    const { folder, january } = await setUp();
    const januaryViaNetcdf = async () => {
      const table = await new NetCDF({
        files: join(folder, TG),
        variables: ["tg"],
        years: [2000, 2000],
        points: [10.1, 50.2],
      }).load();
      return table.numbers("tg|1")[0];
    };
    await waitUntilCacheable();
    expect(await january([10.1, 50.2])).toBe(50.1);
    expect(await january([10.4, 50.2])).toBe(50.11);
    expect(await januaryViaNetcdf()).toBe(50.1);
    expect(await januaryViaNetcdf()).toBe(50.1);
    eobsFile(folder, TG, 1999, 2002, { value: () => 7 });
    await waitUntilCacheable();
    expect(await january([10.1, 50.2])).toBe(7);
    expect(await januaryViaNetcdf()).toBe(7);
    rmSync(join(folder, TG));
    expect((await failure(january([10.1, 50.2]))).code).toBe("OFFLINE");
    expect((await failure(januaryViaNetcdf)).code).toBe("FILE_NOT_FOUND");
  });

  test("does not reuse the previous request's extract for a point outside it", async () => {
    const { settings, january } = await setUp();
    await new EOBS({ ...monthly, area: { name: "corner", bbox: [10, 50, 10.5, 50.5] } }, settings).prepare();
    await waitUntilCacheable();
    const found = [];
    for (const x of [10.1, 11.9, 10.4, 11.6, 10.1]) found.push(await january([x, 50.2]));
    expect(found).toEqual([50.1, 50.17, 50.11, 50.16, 50.1]);
  });

  test("repeats the warnings of the first request", async () => {
    const { settings, folder } = await setUp();
    save("tg_ens_mean_0.25deg_reg_v26.0e.nc", "damaged", folder);
    await waitUntilCacheable();
    for (const _ of [1, 2]) {
      const reported = [];
      const onWarning = ({ code }) => reported.push(code);
      const table = await new EOBS({ ...monthly, points: [10.1, 50.2] }, settings).load({ onWarning });
      expect(reported).toEqual(["CACHE_FILE_UNUSABLE"]);
      expect(codes(table)).toEqual(["CACHE_FILE_UNUSABLE"]);
    }
  });
});

test("a reused cube with values in memory still warns, and still detects a replaced file", async () => {
  const cacheDir = smallCache();
  const cube = await new EOBS(monthly, { cacheDir, offline: true }).load();
  const at = (...geometry) => cube.extractRecords([{ year: 2000, geometry }]).toTable(silent);
  for (const _ of [1, 2]) {
    const land = await at(10.4, 50.2);
    const sea = await at(10.1, 51.9);
    const far = await at(30, 50.2);
    expect(land.toObjects()[0]["mean_temperature|2"]).toBe(50.21);
    expect(codes(land)).toEqual([]);
    expect(codes(sea)).toEqual(["EMPTY_CELL"]);
    expect(codes(far)).toEqual(["POINT_OUTSIDE"]);
  }
  eobsFile(join(cacheDir, "e-obs"), TG, 1999, 2002, { value: () => 7 });
  expect((await failure(at(10.4, 50.2))).code).toBe("FILE_CHANGED");
});
