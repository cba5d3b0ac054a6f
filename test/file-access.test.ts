// Reading and writing files in unusual folders, and alongside other processes.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { readdirSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { NetCDF } from "../src/index.js";
import { eobsFile, filesIn, save, scratch, TG } from "./support/files.js";
import { cli, failure, succeeds } from "./support/run.js";

const isInstalled = (tool: string) => process.platform !== "win32" && !spawnSync(tool, ["--help"]).error;
const firstValue = async (files: string) =>
  (await new NetCDF({ files, variables: ["tg"], points: [10.1, 50.2] }).load()).numbers("tg|1")[0];

describe("valid NetCDF files", () => {
  test.for(process.platform === "win32" ? ["Jörg 気象"] : ["Jörg 気象", "back\\slash"])(
    "are read and written in the folder %s",
    async (name) => {
      const folder = join(scratch(), name);
      const cube = await new NetCDF(
        { files: eobsFile(folder, TG, 2000, 2000), variables: ["tg"] },
        { cacheDir: folder },
      ).load();
      await cube.toNetCDF(join(folder, "out.nc"));
      expect(await firstValue(join(folder, "out.nc"))).toBe(50.1);
      expect(filesIn(folder)).toEqual(["out.nc", TG]);
    },
  );

  test.runIf(process.platform === "linux")(
    "are not kept open by a child process that starts during the write",
    async () => {
      const folder = scratch();
      const children = [];
      onTestFinished(() => children.map((child) => child.kill()));
      const grid = { longitudes: [...Array(150).keys()], latitudes: [...Array(60).keys()], value: () => 1 };
      const cube = await new NetCDF({ files: eobsFile(scratch(), TG, 2000, 2001, grid), variables: ["tg"] }).load();
      const openDescriptors = (pid) =>
        readdirSync(`/proc/${pid}/fd`).filter((fd) => linkTargetOrEmpty(`/proc/${pid}/fd/${fd}`).startsWith(folder));
      const timer = setInterval(
        () => children.length < 3 && openDescriptors("self").length > 0 && children.push(spawn("sleep", ["30"])),
        2,
      );
      await cube.toNetCDF(join(folder, "out.nc")).finally(() => clearInterval(timer));
      // A child inherits the descriptor if it starts just before close-on-exec is set, so one clean child is enough.
      expect(await firstValue(join(folder, "out.nc"))).toBe(1);
      expect(children.some(({ pid }) => openDescriptors(pid).length === 0)).toBe(true);
    },
  );

  test.runIf(isInstalled("flock"))(
    "are reported as locked, not corrupt, while another program writes them",
    async () => {
      const path = eobsFile(scratch(), TG, 2000, 2000);
      const writer = spawn("flock", ["--exclusive", path, "sh", "-c", "echo held; read line"]);
      await new Promise((resolve) => writer.stdout.once("data", resolve));
      const error = await failure(firstValue(path)).finally(() => writer.stdin.end());
      expect(error.code).toBe("FILE_UNREADABLE");
      expect(error.message).toContain("another program has it open for writing");
      await new Promise((resolve) => writer.once("close", resolve));
      expect(await firstValue(path)).toBe(50.1);
    },
  );

  test.runIf(isInstalled("mkfifo"))("are read without opening .ncrc or AWS credentials", async () => {
    const home = scratch();
    save(".aws/other", "", home);
    // Opening any of these named pipes would block forever.
    execFileSync("mkfifo", [".ncrc", ".dodsrc", ".aws/config", ".aws/credentials"], { cwd: home });
    const running = cli(["info", eobsFile(scratch(), TG, 2000, 2000), "--offline"], { env: { HOME: home }, cwd: home });
    onTestFinished(() => running.child.kill("SIGKILL"));
    expect((await succeeds(running)).stdout).toContain("366 steps");
  });
});

function linkTargetOrEmpty(path: string) {
  try {
    return readlinkSync(path);
  } catch {
    return "";
  }
}
