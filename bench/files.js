// Times 24 large GeoTIFF files against rasterio, and 3,652 daily NetCDF files against h5py.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { inTurn, table, target, timed } from "./measure.js";
import { OUT, PYTHON, runCommand, save, WORK } from "./workload.js";

const peer = (...args) => [PYTHON, "bench/file_peers.py", ...args];
const command = (name, recipe) => runCommand(save(`${name}.yaml`, JSON.stringify(recipe)), WORK, "--format", "parquet");

/** `job` names the peer's command and the folder of the files, of which `lastFile` is generated last. */
function compare(title, job, lastFile, peerName, commands) {
  const [folder, theirs] = [join(WORK, job), join(WORK, `${job}.npy`)];
  if (!existsSync(join(folder, lastFile))) timed(peer(`generate-${job}`, folder));
  const results = inTurn({ [peerName]: peer(job, folder, theirs), ...commands });
  timed(commands.ours);
  timed(peer("compare", join(OUT, "data.parquet"), theirs));
  const rows = Object.entries(results).map(([name, run]) => [name, run.seconds.toFixed(2), run.megabytes.toFixed(0)]);
  table(title, ["", "Seconds", "Peak MB"], rows);
  return { speed: results[peerName].seconds / results.ours.seconds, megabytes: results.ours.megabytes };
}

export function rasters() {
  const datasets = {
    records: { dataset: "Observations", file: "rasters/records.csv" },
    weather: { dataset: "GeoTIFF", variables: { t: "rasters/t_{year}_{month}.tif" }, points: { source: "records" } },
  };
  const title = "100,000 records on 24 GeoTIFF files of 7,200 x 3,600 cells";
  const ours = command("rasters", { datasets });
  const { speed, megabytes } = compare(title, "rasters", "records.csv", "rasterio, two threads", { ours });
  target("Speed against rasterio", speed, { atLeast: 1.5 });
  target("Peak MB", megabytes, { atMost: 300 }, "");
}

export function days() {
  const points = [
    [5, 50],
    [6, 51],
  ];
  const recipe = { dataset: "NetCDF", files: "days/*.nc", variables: ["t"], points, resample: { frequency: "Y" } };
  const { speed } = compare(
    "Two points in 3,652 daily NetCDF files",
    "days",
    "t_2010-12-31.nc",
    "h5py, two processes",
    {
      ours: command("days", recipe),
      "ours, one year of the ten": command("one-year", { ...recipe, years: [2005, 2005] }),
    },
  );
  target("Speed against h5py", speed, { atLeast: 1.2 });
}
