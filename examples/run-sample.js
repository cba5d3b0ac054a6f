// Runs the sample: the command `weather`, then a recipe with features, then a fit and a forecast. An argument may name
// another folder that has the recipe and the sample, instead of this one.
import { fileURLToPath } from "node:url";
import { run } from "../scripts/run.js";

const CLI = fileURLToPath(new URL("../dist/cli.cjs", import.meta.url));
const cwd = process.argv[2] ?? fileURLToPath(new URL(".", import.meta.url));
const RECIPE = "synthetic-sample.yaml";
for (const command of [
  "weather sample/flowering.csv --output sample/with-weather.csv",
  `run ${RECIPE} --report --output-dir sample/output`,
  `fit ${RECIPE} --report --output-dir sample/fit --models degree_days,thermal_time,linear`,
  `predict sample/fit/models.json ${RECIPE} --year 2003 --report --output-dir sample/forecast`,
]) {
  console.error(`\n$ springtime-js ${command}`);
  const cache = command.startsWith("weather") ? "latest-cache" : "cache";
  run(process.execPath, [CLI, ...command.split(" "), "--cache-dir", `sample/${cache}`, "--offline"], { cwd });
}
