// Times ten million rows of daily station weather to monthly means for 100,000 records, compared with polars.
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inTurn, table, target, timed } from "./measure.js";
import { OUT, PYTHON, runCommand, WORK } from "./workload.js";

export function stations() {
  const peer = (...args) => [PYTHON, "bench/station_peers.py", ...args];
  const [weather, records, recipe, theirs] = [
    "stations.csv",
    "station-records.csv",
    "stations.yaml",
    "stations.parquet",
  ].map((name) => join(WORK, name));
  if (!existsSync(records)) timed(peer("generate", weather, records));
  const datasets = {
    records: { dataset: "Observations", file: records },
    weather: {
      dataset: "WeatherTable",
      files: weather,
      variables: ["tmin", "tmax"],
      points: { source: "records" },
      match: "station",
      resample: { frequency: "M" },
    },
  };
  writeFileSync(recipe, JSON.stringify({ datasets }));
  const { ours, ...peers } = inTurn({
    ours: runCommand(recipe, WORK, "--format", "parquet"),
    "polars, streaming": peer("streaming", weather, records, theirs),
    "polars, in memory": peer("in-memory", weather, records, theirs),
  });
  timed(peer("compare", join(OUT, "data.parquet"), theirs));
  table(
    "10 million rows of station weather, to monthly means for 100,000 records",
    ["", "Seconds", "Peak MB"],
    Object.entries({ ours, ...peers }).map(([name, { seconds, megabytes }]) => [
      name,
      seconds.toFixed(2),
      megabytes.toFixed(0),
    ]),
  );
  const best = (key) => Math.min(...Object.values(peers).map((result) => result[key]));
  target("Speed against the faster polars", best("seconds") / ours.seconds, { atLeast: 1 });
  target("Memory against the smaller polars", ours.megabytes / best("megabytes"), { atMost: 1 });
}
