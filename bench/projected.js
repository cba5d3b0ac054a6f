// Times records on a projected grid of Daymet's size, compared with xarray using pyproj or scipy's KD-tree.
import { existsSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { run } from "../scripts/run.js";
import { inTurn, table, target, timed } from "./measure.js";
import { ORIGINALS, OUT, PYTHON, runCommand, save, WORK } from "./workload.js";

const [FILE, RECORDS] = ["projected.nc", "projected.csv"].map((name) => join(WORK, name));
const outputOf = (method) => join(OUT, `${method}.csv`);
const peer = (method) => [PYTHON, "bench/projected_peers.py", method, FILE, RECORDS, outputOf(method)];

/** A few rows may differ: within about a metre of a cell border, the tools can choose different cells. */
function checkAgreement(method) {
  const days = (path) =>
    readFileSync(path, "utf8")
      .trim()
      .split("\n")
      .slice(1)
      .map((line) => line.split(",").slice(-4));
  const ours = days(join(OUT, "data.csv"));
  const theirs = days(outputOf(method));
  const differing = ours.filter((row, index) => row.some((value, day) => Math.abs(value - theirs[index][day]) > 1e-4));
  if (ours.length !== theirs.length || differing.length > ours.length / 200)
    throw new Error(`${method} gives different numbers`);
  console.log(`- Rows that take another cell than with ${method}: ${differing.length}`);
}

export function projected() {
  if (!existsSync(FILE)) {
    run(PYTHON, ["bench/make_projected.py", `${FILE}.part`, RECORDS]);
    renameSync(`${FILE}.part`, FILE);
  }
  const weather = { dataset: "NetCDF", files: FILE, variables: ["tmax"], points: { source: "seen" } };
  const command = (name, recipe) => runCommand(save(`${name}.yaml`, JSON.stringify(recipe)), ORIGINALS);
  const atRecords = (more) => ({
    datasets: { seen: { dataset: "Observations", file: RECORDS }, weather: { ...weather, ...more } },
  });
  const results = inTurn(
    {
      "springtime-js, one point": command("one-point", { ...weather, points: [-90, 40] }),
      "springtime-js, bilinear": command("bilinear", atRecords({ interpolation: "bilinear" })),
      "springtime-js": command("projected", atRecords({})),
      "xarray and pyproj": peer("pyproj"),
    },
    3,
  );
  results["xarray and KD-tree, one run"] = timed(peer("kdtree"));
  table(
    "100,000 records on 7,814 x 8,075 projected cells, four days",
    ["", "Seconds", "Peak MB"],
    Object.entries(results).map(([name, { seconds, megabytes }]) => [name, seconds.toFixed(2), megabytes.toFixed(0)]),
  );
  for (const method of ["pyproj", "kdtree"]) checkAgreement(method);
  const fastest = Math.min(results["xarray and pyproj"].seconds, results["xarray and KD-tree, one run"].seconds);
  target("Against the faster peer", fastest / results["springtime-js"].seconds, { atLeast: 3 });
  target("Memory", results["springtime-js"].megabytes, { atMost: 500 }, " MB");
}
