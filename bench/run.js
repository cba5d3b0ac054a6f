// The benchmark: npm run bench [-- PART...]. It needs python3 with venv, cdo, curl and GNU time, and 8 GB of disk.
import { spawnSync } from "node:child_process";
import { availableParallelism, cpus } from "node:os";
import { download } from "./download.js";
import { europe } from "./europe.js";
import { days, rasters } from "./files.js";
import { fit, groups } from "./fit.js";
import { hourly } from "./hourly.js";
import { maps } from "./maps.js";
import { projected } from "./projected.js";
import { growth, rows } from "./rows.js";
import { grids, prepare } from "./scaling.js";
import { core, scripts } from "./scripts.js";
import { selection } from "./selection.js";
import { latency, load } from "./server.js";
import { stations } from "./stations.js";
import { makeWorkload, PYTHON } from "./workload.js";

const PARTS = {
  scripts,
  core,
  rows,
  growth,
  selection,
  stations,
  rasters,
  days,
  latency,
  load,
  europe,
  maps,
  grids,
  hourly,
  projected,
  prepare,
  download,
  fit,
  groups,
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const missingTools = ["python3", "cdo", "curl", "time"].filter((tool) => spawnSync(tool, ["--version"]).error);
if (missingTools.length > 0 || !chosen.every((name) => name in PARTS)) {
  console.error(
    missingTools.length > 0
      ? `Install ${missingTools.join(" and ")} first.`
      : `The parts are: ${Object.keys(PARTS).join(", ")}.`,
  );
  process.exit(2);
}

const records = makeWorkload();
const output = (command, ...args) => spawnSync(command, args, { encoding: "utf8" }).output.join("");
const versions = output(PYTHON, "-m", "pip", "freeze").match(
  /^(numpy|netcdf4|xarray|dask|polars|pyproj|scipy|h5py|rasterio)==.*/gim,
);
console.log(
  `${availableParallelism()} CPUs (${cpus()[0].model}), Node ${process.version}, synthetic weather and ${records}`,
);
console.log(`${versions.join(", ")}, cdo ${/version (\S+)/.exec(output("cdo", "--version"))[1]}`);
for (const name of chosen) await PARTS[name]();
