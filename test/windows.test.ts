// Behaviour that matters on Windows, and on file systems without locks.
import { existsSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { Context } from "../src/basics/context.js";
import { withLock } from "../src/files/lock.js";
import { loadDataset, NetCDF } from "../src/index.js";
import { addon } from "../src/native/addon.js";
import { eobsFile, filesIn, save, scratch, TG } from "./support/files.js";
import { cli, failure, start, succeeds } from "./support/run.js";

const onWindows = test.skipIf(process.platform !== "win32");

test.for([String.raw`"C:\runs\tg.nc"`, String.raw`["C:\data\tg.nc"]`, String.raw`"data\july.nc"`])(
  "files: %s says how to write a Windows path",
  async (files) => {
    const { message } = await failure(() => loadDataset(`dataset: NetCDF\nvariables: [tg]\nfiles: ${files}`));
    expect(message).toContain("Write a Windows path with / or in single quotes");
  },
);

test.for([true, false])("two writers of a file take turns (the file system has locks: %s)", async (hasLocks) => {
  if (!hasLocks) vi.spyOn(addon(), "tryLock").mockReturnValue({ held: false, release() {} });
  onTestFinished(() => void vi.restoreAllMocks());
  const folder = scratch();
  // A killed process has left this file.
  if (!hasLocks) utimesSync(save("data.claim.lock", "", folder), 0, 0);
  const events = [];
  const write = async () => {
    events.push("start");
    await sleep(150);
    events.push("end");
  };
  await Promise.all([1, 2].map(() => withLock(join(folder, "data"), new Context({}), write)));
  expect(events).toEqual(["start", "end", "start", "end"]);
  expect(filesIn(folder)).toEqual([]);
});

test("a NetCDF file is read and written under a path of over 260 characters", async () => {
  const baseDir = join(scratch(), ...Array(5).fill("a long folder name ".repeat(3).trim()));
  // The library with which the tests write files cannot open such a path on Windows.
  save(TG, readFileSync(eobsFile(scratch(), TG, 2001, 2001)), baseDir);
  const cube = await new NetCDF({ files: TG, variables: ["tg"], resample: { frequency: "Y" } }, { baseDir }).load();
  await cube.toNetCDF(join(baseDir, "out.nc"));
  const written = await new NetCDF({ files: "out.nc", variables: ["tg"] }, { baseDir }).load();
  expect(written.sizes).toMatchObject({ year: 1, latitude: 8 });
});

onWindows("a glob ignores case", async () => {
  const baseDir = scratch();
  eobsFile(baseDir, TG, 2001, 2001);
  expect(await new NetCDF({ files: "*.NC", variables: ["tg"] }, { baseDir }).download()).toEqual([join(baseDir, TG)]);
});

onWindows("an output that another program holds is retried, and then the error says to close it", async () => {
  const cwd = scratch();
  save("records.csv", "year,lon,lat\n2001,10,50\n", cwd);
  save("recipe.yaml", "dataset: Observations\nfile: records.csv", cwd);
  const run = () => cli(["recipe.yaml", "--output-dir", "."], { cwd });
  await succeeds(run());
  // The flag is libuv's UV_FS_O_EXLOCK, which opens a file without sharing, as a spreadsheet does.
  const hold = "fs.openSync('data.csv', 0x10000000); fs.writeFileSync('held', ''); setTimeout(() => {}, 60000)";
  const holder = start(process.execPath, ["-e", hold], { cwd });
  onTestFinished(() => void holder.child.kill());
  await vi.waitUntil(() => existsSync(join(cwd, "held")), 30_000);
  expect(await run()).toMatchObject({ status: 1, stderr: expect.stringMatching(/has it open.*Close it/) });
});
