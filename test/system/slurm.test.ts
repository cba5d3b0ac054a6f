import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { scratch } from "../support/files.js";
import { CLI, cli, start, succeeds } from "../support/run.js";
import { makeSample } from "../support/sample.js";

test("a real Slurm runs the shards, and only a killed shard is resubmitted", async () => {
  const { folder, args } = await makeSample();
  await succeeds(cli([...args, "--output-dir", folder]));
  // Paths in slurm.conf cannot contain spaces.
  const state = mkdtempSync(join(tmpdir(), "springtime-slurm-"));
  onTestFinished(() => rmSync(state, { recursive: true }));
  const output = join(scratch(), "it's 100%j $HOME");
  const command = [
    process.execPath,
    CLI,
    "slurm",
    ...args,
    "--shards",
    "4",
    "--output-dir",
    output,
    "--submit",
    "--",
    "--time=5",
  ];
  const [cluster, scenario] = ["cluster", "scenario"].map((name) => join(import.meta.dirname, `slurm-${name}.sh`));
  const { stdout } = await succeeds(start("unshare", ["-n", "bash", cluster, state, scenario, output, ...command]));
  expect(
    stdout
      .replace(/job \d+/g, "job N")
      .trim()
      .split("\n"),
  ).toEqual([
    "Shards 0-3: job N",
    "Merge: job N",
    "After the kill: ./part-0-of-4.shard ./part-1-of-4.shard ./part-3-of-4.shard ./data.*",
    "Shards 2: job N",
    "Merge: job N",
  ]);
  expect(readFileSync(join(output, "data.csv"), "utf8")).toBe(readFileSync(join(folder, "data.csv"), "utf8"));
});
