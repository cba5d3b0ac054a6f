// Times monthly means of daily maxima from hourly ERA5-like data, in every cell, compared with cdo.
import { existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import { NetCDF } from "springtime-js";
import { run } from "../scripts/run.js";
import { expectClose, inTurn, table, target } from "./measure.js";
import { ORIGINALS, PYTHON, runCommand, save, WORK } from "./workload.js";

const FILE = join(WORK, "hourly.nc");
/** Has one chunk per step, cdo's best case. With ERA5's large chunks, cdo decompresses them again for every step. */
const FILE_FOR_CDO = join(WORK, "hourly-steps.nc");

export async function hourly() {
  for (const [file, ...layout] of [[FILE], [FILE_FOR_CDO, "steps"]].filter(([file]) => !existsSync(file))) {
    run(PYTHON, ["bench/make_hourly.py", `${file}.part`, ...layout]);
    renameSync(`${file}.part`, file);
  }
  const variables = { t2m: { units: "degC", daily: "max" } };
  const recipe = save("hourly.yaml", JSON.stringify({ dataset: "NetCDF", files: FILE, variables, resample: {} }));
  const theirs = join(WORK, "hourly-cdo.nc");
  const results = inTurn(
    {
      "springtime-js": runCommand(recipe, ORIGINALS),
      cdo: ["cdo", "-s", "-subc,273.15", "-monmean", "-daymax", FILE_FOR_CDO, theirs],
    },
    3,
  );
  const values = async (files) => (await (await new NetCDF({ files, variables: ["t2m"] }).load()).read()).t2m.values;
  expectClose("cdo", await values(join(WORK, "out", "data.nc")), await values(theirs));
  table(
    "A year of hourly temperature to monthly means of daily maxima (both give the same numbers)",
    ["", "Seconds", "Peak MB"],
    Object.entries(results).map(([name, { seconds, megabytes }]) => [name, seconds.toFixed(2), megabytes.toFixed(0)]),
  );
  target("Against cdo", results.cdo.seconds / results["springtime-js"].seconds, { atLeast: 3 });
}
