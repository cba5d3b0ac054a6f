// A run that is interrupted must not mix its output with that of an earlier run.
import { readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { uniqueTemporaryName } from "../src/files/atomic.js";
import { filesIn, save, scratch } from "./support/files.js";
import { CLI, start, succeeds } from "./support/run.js";

const OUTPUTS = ["data.csv", "provenance.json", "recipe.yaml", "report.html"];
const contents = (folder: string) => filesIn(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]);

/** `preload` is code that runs in the process first, to interrupt it at an exact moment. */
function run(folder: string, year: number, preload = "") {
  const file = save("o.csv", `year,lon,lat\n${year},10.5,50.25\n`);
  const recipe = save("r.yaml", JSON.stringify({ dataset: "Observations", file }));
  const hook = save("preload.cjs", `const fs = require("node:fs");\n${preload}`);
  return start(process.execPath, ["-r", hook, CLI, recipe, "--output-dir", folder, "--report"]);
}

/** Sends the signal when the run has written the report, just before it publishes the files. */
const signalAtReport = (signal: string) => `
  const { open } = fs.promises;
  fs.promises.open = async (path, flags) => {
    const handle = await open(path, flags);
    const { close } = handle;
    if (path.includes("report.html")) handle.close = () => close().then(() => process.kill(process.pid, "${signal}"));
    return handle;
  };`;

const onRenameToData = (code: string) => `
  const { renameSync } = fs;
  fs.renameSync = (from, to) => {
    if (to.endsWith("data.csv")) { ${code} }
    renameSync(from, to);
  };`;

async function earlierRun() {
  const folder = scratch();
  await succeeds(run(folder, 2001));
  return { folder, before: contents(folder) };
}

describe.skipIf(process.platform === "win32")("a rerun", () => {
  test.for([
    ["SIGINT", 130],
    ["SIGTERM", 143],
  ] as const)("that gets %s during the report exits with %i and changes nothing", async ([signal, status]) => {
    const { folder, before } = await earlierRun();
    expect((await run(folder, 2002, signalAtReport(signal))).status).toBe(status);
    expect(contents(folder)).toEqual(before);
  });

  test("that is killed keeps the old results, and the next run removes its .part files", async () => {
    const { folder, before } = await earlierRun();
    await run(folder, 2002, signalAtReport("SIGKILL"));
    expect(contents(folder).filter(([name]) => !name.endsWith(".part"))).toEqual(before);
    expect(filesIn(folder)).toHaveLength(2 * OUTPUTS.length);
    await succeeds(run(folder, 2002));
    expect(filesIn(folder)).toEqual(OUTPUTS);
  });

  test("that is killed between two renames leaves no old file beside the new data", async () => {
    const { folder } = await earlierRun();
    await run(folder, 2002, onRenameToData('renameSync(from, to); process.kill(process.pid, "SIGKILL");'));
    expect(filesIn(folder).filter((name) => !name.endsWith(".part"))).toEqual(["data.csv"]);
  });

  test("that cannot replace the data changes nothing", async () => {
    const { folder, before } = await earlierRun();
    expect((await run(folder, 2002, onRenameToData('throw new Error("busy");'))).status).toBe(1);
    expect(contents(folder)).toEqual(before);
  });
});

test("another machine's .part file is removed after a day, and those of live runs and other programs stay", async () => {
  const folder = scratch();
  const kept = [uniqueTemporaryName("data.csv"), "era5.2020-download.part"];
  for (const name of [...kept, "data.csv.7-zzzzzzaaaaaa.part"]) utimesSync(save(name, "", folder), 1e9, 1e9);
  const recent = "data.csv.7-zzzzzzbbbbbb.part";
  save(recent, "", folder);
  await succeeds(run(folder, 2001));
  expect(filesIn(folder)).toEqual([...OUTPUTS, ...kept, recent].sort());
});
