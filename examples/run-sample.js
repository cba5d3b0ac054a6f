// Runs the sample recipe twice: first to write a table, then to fit models.
import { run } from "../scripts/run.js";

const common = "examples/synthetic-sample.yaml --cache-dir examples/sample/cache --offline --report";
for (const command of [
  `run ${common} --output-dir examples/sample/output`,
  `fit ${common} --output-dir examples/sample/fit --models degree_days,thermal_time,linear`,
]) {
  console.error(`\n$ springtime-js ${command}`);
  run(process.execPath, ["dist/cli.cjs", ...command.split(" ")]);
}
