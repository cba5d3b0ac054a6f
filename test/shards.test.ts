import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { hasShared, SHARED, SHARED_CACHE, save, scratch, smallCache } from "./support/files.js";
import { cli, start, succeeds } from "./support/run.js";

const FEATURES = 'features: [{name: winter, variable: mean_temperature, operator: mean, from: "11-01", to: "02-28"}]';
const GRID = `{dataset: E-OBS, years: [2000, 2002], grid_resolution: 0.25deg, resample: {}, ${FEATURES}}`;
let cacheDir;

beforeAll(() => {
  cacheDir = smallCache();
});

/** Saves a recipe with repeated records, two overlapping observation files, and weather at records and fixed points. */
function saveWorkflow(rows = 40) {
  const line = (row) =>
    `${2003 - ((row * 7) % 5)},${10.1 + (row % 6) * 0.3},${50.2 + (row % 3) * 0.85},${row % 4 ? `n${row}` : ""}`;
  const folder = dirname(
    save("a.csv", `year,x,y,note\n${Array.from({ length: rows }, (_, row) => line(row)).join("\n")}`),
  );
  save("b.csv", `year,x,y,note\n${line(3)}\n1970,1,2,alone`, folder);
  const eobs = "dataset: E-OBS, years: [2000, 2002], grid_resolution: 0.25deg";
  const recipe = `datasets:
  a: {dataset: Observations, file: a.csv}
  b: {dataset: Observations, file: b.csv}
  near: {${eobs}, points: {source: a}, resample: {frequency: 3D}, nearest: valid, max_distance_km: 30, ${FEATURES}}
  fixed: {${eobs}, points: [[10.1, 50.2], [11, 51]], resample: {frequency: Q}}`;
  return save("recipe.yaml", recipe, folder);
}

const run = (recipe, output, ...flags) =>
  succeeds(cli([recipe, "--cache-dir", cacheDir, "--offline", "--output-dir", output, ...flags]));

async function expectMergeEqualsRun(recipe, counts, file, ...flags) {
  const unsharded = scratch();
  await run(recipe, unsharded, ...flags);
  for (const count of counts) {
    const output = scratch();
    const order = Array.from({ length: count }, (_, position) => (position * 3 + 2) % count);
    for (const index of [...order, order[0]]) await run(recipe, output, "--shard", `${index}/${count}`, ...flags);
    await succeeds(cli(["merge", output]));
    for (const name of [file, "recipe.yaml"])
      expect(readFileSync(join(output, name)).equals(readFileSync(join(unsharded, name))), name).toBe(true);
  }
}

test.skipIf(!hasShared).for(["lilac", "features"])(
  "1, 4 and 7 shards of %s merge to the bytes of an unsharded run",
  (name) =>
    expectMergeEqualsRun(
      join(SHARED, "cases", name, "recipe.yaml"),
      [1, 4, 7],
      "data.csv",
      "--cache-dir",
      SHARED_CACHE,
    ),
);

test.for(["csv", "parquet", "arrow", "geojson"])("a workflow of several batches merges to the same %s", (format) =>
  expectMergeEqualsRun(saveWorkflow(9000), [4], `data.${format}`, "--format", format),
);

test("grids merge to the same NetCDF, even with empty shards", () =>
  expectMergeEqualsRun(save("grid.yaml", GRID), [2, 5], "data.nc"));

test("a table without rows keeps its header", async () => {
  const recipe = save(
    "r.yaml",
    `{dataset: Observations, years: [1900, 1901], file: ${JSON.stringify(save("o.csv", "year,x,y,note\n2000,1,2,a"))}}`,
  );
  await expectMergeEqualsRun(recipe, [2], "data.csv");
});

test("merge rejects shards that are missing, corrupt or from a different run", async () => {
  const recipe = saveWorkflow();
  const output = scratch();
  const mergeError = async () => {
    const { status, stderr } = await cli(["merge", output]);
    expect(status).toBe(1);
    expect(existsSync(join(output, "data.csv"))).toBe(false);
    return stderr;
  };
  expect(await mergeError()).toContain("no shards");
  await run(recipe, output, "--shard", "1/3");
  expect(await mergeError()).toContain("is missing 2 shards: 0/3, 2/3");
  await run(save("grid.yaml", GRID), output, "--shard", "0/3");
  expect(await mergeError()).toContain("another recipe");
  save("b.csv", "year,x,y,note\n1971,1,2,changed", dirname(recipe));
  await run(recipe, output, "--shard", "0/3");
  expect(await mergeError()).toMatch(/other inputs \(.*b\.csv differs\)/);
  const shard = join(output, "part-1-of-3.shard");
  writeFileSync(
    shard,
    readFileSync(shard).map((byte, index) => (index === 2000 ? byte ^ 1 : byte)),
  );
  expect(await mergeError()).toContain(`${shard} is truncated or corrupt`);
  rmSync(shard);
  await run(recipe, output, "--shard", "0/2");
  expect(await mergeError()).toContain("a different number of shards");
});

describe.skipIf(process.platform === "win32")("slurm, with a mock sbatch", () => {
  test("paths and options are shell-quoted, and a second call submits only the missing shards", async () => {
    const recipe = saveWorkflow();
    const tools = scratch();
    const output = join(scratch(), "it's $(touch owned) `touch owned`\n#SBATCH --x");
    chmodSync(
      save("sbatch", '#!/bin/sh\nshift 2; printf "%s|" "$@" >> calls; echo >> calls; echo "42;cluster"\n', tools),
      0o755,
    );
    const submit = async () => {
      rmSync(join(output, "calls"), { force: true });
      const args = [
        "slurm",
        recipe,
        "--shards",
        "4",
        "--cache-dir",
        cacheDir,
        "--output-dir",
        output,
        "--submit",
        "--",
        "--comment=a 'b' $c",
      ];
      await succeeds(cli(args, { env: { PATH: tools + delimiter + process.env.PATH }, cwd: tools }));
      return readFileSync(join(output, "calls"), "utf8").trim().split("\n");
    };
    const task = (index) =>
      succeeds(start("sh", ["shards.sbatch"], { cwd: output, env: { SLURM_ARRAY_TASK_ID: index } }));
    const common = "--comment=a 'b' $c|";
    expect(await submit()).toEqual([
      `${common}--array=0-3|shards.sbatch|`,
      `${common}--dependency=afterok:42|--kill-on-invalid-dep=yes|merge.sbatch|`,
    ]);
    await task("1");
    expect((await submit())[0]).toContain("--array=0,2-3|");
    for (const index of ["0", "2", "3"]) await task(index);
    expect(await submit()).toEqual([`${common}merge.sbatch|`]);
    await succeeds(start("sh", ["merge.sbatch"], { cwd: output }));
    expect(readdirSync(output)).toContain("data.csv");
    expect([...readdirSync(output), ...readdirSync(tools)]).not.toContain("owned");
  });
});
