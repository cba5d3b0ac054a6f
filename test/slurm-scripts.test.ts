import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { filesIn, save, scratch, smallCache } from "./support/files.js";
import { cli, succeeds } from "./support/run.js";

const RECIPE = "{dataset: E-OBS, years: [2000, 2002], grid_resolution: 0.25deg, points: [10.1, 50.2]}";

describe("slurm", () => {
  const slurm = (folder: string, shards = "2") =>
    cli(["slurm", save("r.yaml", RECIPE), "--shards", shards, "--cache-dir", smallCache(), "--output-dir", folder]);
  const onUnix = test.skipIf(process.platform === "win32");

  onUnix.for(["submit.sh", "shards.yaml", "shards.sbatch", "merge.sbatch"])(
    "does not replace a user's %s",
    async (name) => {
      const folder = scratch();
      const path = save(name, "# mine\n", folder);
      const { status, stderr } = await slurm(folder);
      expect(status).toBe(2);
      expect(stderr).toContain(name);
      expect(filesIn(folder)).toEqual([name]);
      expect(readFileSync(path, "utf8")).toBe("# mine\n");
    },
  );

  onUnix("replaces unedited generated scripts, and backs up scripts from the first release", async () => {
    const folder = scratch();
    save(
      "submit.sh",
      "#!/bin/sh\n# Submits the shards that were missing when this was written, and a merge that waits for them.\n",
      folder,
    );
    for (const shards of ["2", "3"]) await succeeds(slurm(folder, shards));
    expect(filesIn(folder)).toEqual(["merge.sbatch", "shards.sbatch", "shards.yaml", "submit.sh", "submit.sh.1"]);
    appendFileSync(join(folder, "shards.sbatch"), "module load gcc\n");
    expect((await slurm(folder)).stderr).toMatch(/shards.sbatch has been changed/);
  });

  onUnix.for([
    ["3", []],
    ["4", [/only 3 years, so 1 of the 4/]],
    ["1002", [/more than 1,001 tasks/, /only 3 years/]],
  ])("--shards %s warns only if there are too many shards", async ([shards, warnings]) => {
    expect((await succeeds(slurm(scratch(), shards))).stderr.match(/^warning.*/gm) ?? []).toEqual(
      warnings.map((text) => expect.stringMatching(text)),
    );
  });
});
