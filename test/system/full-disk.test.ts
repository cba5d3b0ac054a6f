// Tests writing to a full disk: a small tmpfs that is visible only to the test's processes.
import { join } from "node:path";
import { expect, test } from "vitest";
import { sequence } from "../../examples/write-grid.js";
import { eobsFile, save, scratch, TG } from "../support/files.js";
import { CLI, start } from "../support/run.js";
import { eobsServer } from "../support/server.js";

const noise = {
  longitudes: sequence(5.125, 40, 0.25),
  latitudes: sequence(45.125, 40, 0.25),
  value: (date, x, y) => 20 * Math.sin(date * x * y),
};
const GRID = "{dataset: E-OBS, years: [2000, 2000], grid_resolution: 0.25deg}";

/** Runs the command, checks that it reports a full disk, and returns the files that it left on the disk. */
async function onSmallDisk(disk: string, kilobytes: number, args: string[], env = {}) {
  const script =
    'disk=$1; mount -t tmpfs -o "size=$2k" tmpfs "$disk" || exit 99; shift 2; "$@"; status=$?; cd "$disk"; find . -type f; exit $status';
  const { status, stdout, stderr } = await start(
    "unshare",
    ["-m", "sh", "-c", script, "sh", disk, String(kilobytes), process.execPath, CLI, ...args, "--quiet"],
    { env },
  );
  expect(status).toBe(1);
  expect(stderr).toMatch(/^error: Cannot write [^\n]*space[^\n]*\n$/);
  return stdout.split("\n").filter(Boolean).sort();
}

test("a download keeps only its temporary files", async () => {
  const server = await eobsServer();
  const disk = scratch();
  eobsFile(server.folder, TG, 2000, 2000, noise);
  const left = await onSmallDisk(disk, 200, ["download", save("r.yaml", GRID), "--cache-dir", disk], {
    SPRINGTIME_EOBS_URL: server.url,
  });
  expect(left).toEqual([`./e-obs/${TG}.part`, `./e-obs/${TG}.part.json`]);
});

test.for([4, 8, 12, 16, 20, 200])(
  "with %i kB free, extracts, grids and tables leave nothing behind",
  async (kilobytes) => {
    const cacheDir = scratch();
    const output = scratch();
    eobsFile(join(cacheDir, "e-obs"), TG, 2000, 2000, noise);
    const extracts = join(save("e-obs/extracts/hidden by the mount", "", cacheDir), "..");
    const [grid, table] = [
      GRID,
      GRID.replace("}", `, points: ${JSON.stringify(sequence(0, 200, 0.04).map((step) => [6 + step, 50]))}}`),
    ].map((text) => save("r.yaml", text));
    expect(await onSmallDisk(extracts, kilobytes, ["prepare", grid, "--cache-dir", cacheDir])).toEqual([]);
    for (const recipe of [grid, table])
      expect(await onSmallDisk(output, kilobytes, [recipe, "--cache-dir", cacheDir, "--output-dir", output])).toEqual(
        [],
      );
  },
);
