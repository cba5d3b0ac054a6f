// Runs the sample: the command `weather`, then a recipe with features, then a fit and a forecast.
import { run } from "../scripts/run.js";

const RECIPE = "examples/synthetic-sample.yaml";
for (const command of [
  "weather examples/sample/flowering.csv --output examples/sample/with-weather.csv",
  `run ${RECIPE} --report --output-dir examples/sample/output`,
  `fit ${RECIPE} --report --output-dir examples/sample/fit --models degree_days,thermal_time,linear`,
  `predict examples/sample/fit/models.json ${RECIPE} --year 2003 --report --output-dir examples/sample/forecast`,
]) {
  console.error(`\n$ springtime-js ${command}`);
  const cache = command.startsWith("weather") ? "latest-cache" : "cache";
  run(process.execPath, [
    "dist/cli.cjs",
    ...command.split(" "),
    "--cache-dir",
    `examples/sample/${cache}`,
    "--offline",
  ]);
}
