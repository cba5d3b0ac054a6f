// A cube that reads from an extract must notice when the extract's original is replaced.
import { renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { EOBS, NetCDF } from "../src/index.js";
import { eobsFile, scratch, TG } from "./support/files.js";
import { failure, silent } from "./support/run.js";

const OPTIONS = { years: [2001, 2001], resample: {} } as const;
const DATASETS = {
  "E-OBS": (cacheDir: string) => new EOBS({ ...OPTIONS, gridResolution: "0.25deg" }, { cacheDir, offline: true }),
  NetCDF: (cacheDir: string) =>
    new NetCDF({ ...OPTIONS, files: join(cacheDir, "e-obs", TG), variables: { mean_temperature: "tg" } }, { cacheDir }),
};
const extract = (cube) => cube.extractRecords([{ year: 2001, geometry: [10.9, 51] }]).toTable(silent);
const january = async (cube) => (await extract(cube)).numbers("mean_temperature|1")[0];

async function preparedCube(name: string) {
  const cacheDir = scratch();
  const original = eobsFile(join(cacheDir, "e-obs"), TG, 2001, 2001, { value: () => 3 });
  const dataset = DATASETS[name](cacheDir);
  expect(await dataset.prepare()).toEqual([expect.stringContaining("extracts")]);
  const cube = await dataset.load(silent);
  expect(await january(cube)).toBe(3);
  return { dataset, cube, original };
}

describe.for(Object.keys(DATASETS))("a held %s cube", (name) => {
  test("gives FILE_CHANGED a second after its original is replaced, until it is loaded again", async () => {
    const { dataset, cube, original } = await preparedCube(name);
    renameSync(eobsFile(scratch(), TG, 2001, 2001, { value: () => 7 }), original);
    await sleep(1000);
    expect((await failure(extract(cube))).code).toBe("FILE_CHANGED");
    expect((await failure(extract(cube))).code).toBe("FILE_CHANGED");
    expect((await failure(cube.read(silent))).code).toBe("FILE_CHANGED");
    expect(await january(await dataset.load(silent))).toBe(7);
  });
});

test("a held E-OBS cube keeps answering from its extract after the original is removed", async () => {
  const { cube, original } = await preparedCube("E-OBS");
  rmSync(original);
  await sleep(1000);
  expect(await january(cube)).toBe(3);
});
