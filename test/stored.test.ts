// Files in each released format version, which every later release must open. Never make them anew.
// They are from a synthetic grid whose value is the year since 1950 plus the degrees east of 10.125.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { EOBS, NetCDF } from "../src/index.js";
import { ROOT, scratch } from "./support/files.js";
import { cli, succeeds } from "./support/run.js";

const TABLE = "year,geometry,mean_temperature|1\n2000,POINT (10.6 50.2),50.5\n2001,POINT (10.6 50.2),51.5\n";

function stored(name: string) {
  const folder = scratch();
  cpSync(join(ROOT, "test", "stored", "1", name), folder, { recursive: true });
  return folder;
}

test("an extract of version 1 serves without its original", async () => {
  const options = {
    years: [2000, 2001],
    gridResolution: "0.25deg",
    points: [10.6, 50.2],
    resample: { frequency: "Y" },
  };
  expect((await new EOBS(options, { cacheDir: stored("cache"), offline: true }).load()).toCSV()).toBe(TABLE);
});

test("shards of version 1 merge, and their recipe still runs", async () => {
  const [table, grid] = [stored("table"), stored("grid")];
  for (const folder of [table, grid]) await succeeds(cli(["merge", folder]));
  const merged = new NetCDF({ files: join(grid, "data.nc"), variables: ["mean_temperature"], points: [10.6, 50.2] });
  expect([readFileSync(join(table, "data.csv"), "utf8"), (await merged.load()).toCSV()]).toEqual([TABLE, TABLE]);
  await succeeds(cli([join(table, "recipe.yaml"), "--cache-dir", stored("cache"), "--offline", "--output-dir", grid]));
  expect(readFileSync(join(grid, "data.csv"), "utf8")).toBe(TABLE);
});
