// Times model fits to German lilac records, compared with pyPhenology. Needs the real data in ../shared.
import { existsSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { germany } from "springtime-js";
import { run } from "../scripts/run.js";
import { inTurn, table, target, timed } from "./measure.js";
import { CLI, ORIGINALS, OUT, randomRecords, recipe, runCommand, save, VARIABLES, WORK } from "./workload.js";

const CACHE = "../shared/data/cache";
const PEER = "../shared/tools/peer_fit.py";
const PACKAGES =
  "pyPhenology==0.7.1 numpy==1.23.5 pandas==1.5.3 scipy==1.10.1 netCDF4==1.6.5 joblib==1.3.2 setuptools==65.5.0";
/** For each model: its name in pyPhenology, and the RMSE that our fit must reach. */
const MODELS = {
  thermal_time: { name: "ThermalTime", rmse: 7.375 },
  uniforc: { name: "Uniforc", rmse: 7.3796 },
  alternating: { name: "Alternating", rmse: 7.5548 },
};

export function fit() {
  if (!existsSync(PEER)) return console.log("\nThe fits are skipped: there is no ../shared.");
  const venv = join(WORK, "fit-venv");
  const ready = join(WORK, "fit-venv-ready");
  if (!existsSync(ready)) {
    run("python3", ["-m", "venv", venv]);
    run(join(venv, "bin", "pip"), ["install", "--quiet", ...PACKAGES.split(" ")]);
    save("fit-venv-ready", "");
  }
  const place = { years: [2001, 2002], area: germany };
  const datasets = {
    lilac: { dataset: "PEP725Phenor", species: "Syringa vulgaris", ...place },
    weather: { dataset: "E-OBS", grid_resolution: "0.25deg", points: { source: "lilac" }, ...place },
  };
  const flags = ["--cache-dir", CACHE, "--offline", "--output-dir", OUT, "--validate", "none", "--quiet"];
  const command = [...CLI, "fit", save("fit.yaml", JSON.stringify({ datasets })), ...flags, "--models"];
  const results = Object.entries(MODELS).map(([model, { name, rmse: targetRmse }]) => {
    const { seconds } = inTurn({ ours: [...command, model] }).ours;
    const { records, models } = JSON.parse(readFileSync(join(OUT, "models.json"), "utf8"));
    // If pyPhenology is stopped at this time limit, the speed ratio is a lower bound.
    const limit = `PEER_FIT_LIMIT=${Math.max(150, 120 * seconds)}`;
    const peer = JSON.parse(timed(["env", limit, join(venv, "bin", "python"), PEER, CACHE, name]).stdout);
    if (peer.records !== records) throw new Error("pyPhenology used a different number of records");
    return { model, seconds, rmse: models[0].rmse, targetRmse, peer };
  });
  table(
    "Fits to German lilac: our whole process, against the peer's fit alone",
    ["", "Seconds", "RMSE", "pyPhenology's seconds", "Its RMSE", "Its evaluations"],
    results.map(({ model, seconds, rmse, peer }) => [
      model,
      seconds.toFixed(2),
      rmse.toFixed(4),
      `${peer.fit_wall_seconds.toFixed(0)}${peer.finished ? "" : ", unfinished"}`,
      peer.rmse.toFixed(4),
      peer.evaluations,
    ]),
  );
  for (const { model, seconds, rmse, targetRmse, peer } of results) {
    target(`${model} against pyPhenology`, peer.fit_wall_seconds / seconds, { atLeast: 100 });
    target("Its error", rmse, { atMost: targetRmse }, " days");
  }
}

/** Fits 100 groups of 100 made-up records each, with five folds, on one thread and on all. */
export function groups() {
  const rows = randomRecords(10_000, 2000).map(
    ([year, x, y], row) => `${row % 100},${year},${Math.round(2.5 * y - 20 + (row % 100) / 5 + (row % 7))},${x},${y}\n`,
  );
  const records = { dataset: "Observations", file: save("groups.csv", `kind,year,day,lon,lat\n${rows.join("")}`) };
  const path = recipe("groups", records, { variables: [VARIABLES[0]] });
  const command = [...CLI, "fit", ...runCommand(path, ORIGINALS, "--by", "kind").slice(CLI.length)];
  const [one, all] = [timed([...command, "--threads", "1"]), timed(command)];
  table(
    "thermal_time for 100 groups of 100 records, with cross-validation",
    ["Threads", "Seconds", "Peak MB"],
    [
      [1, one],
      [availableParallelism(), all],
    ].map(([threads, run]) => [threads, run.seconds.toFixed(1), run.megabytes.toFixed(0)]),
  );
  target("The speed on all threads over that on one", one.seconds / all.seconds, {
    atLeast: 0.8 * availableParallelism(),
  });
}
