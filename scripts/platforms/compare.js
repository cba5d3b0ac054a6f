// Runs the sample and the cases on one platform, in a folder with non-ASCII letters, and compares two such runs.
import { spawnSync } from "node:child_process";
import { closeSync, cpSync, existsSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../run.js";
import { WORK } from "./tools.js";

const SHARED = "../shared";
/** Sums of exponentials differ in their last digits between C libraries. */
const TOLERANCE = 1e-9;
const GRID_RECIPE = { dataset: "E-OBS", years: [2001, 2001], grid_resolution: "0.25deg", resample: { frequency: "Q" } };
const POINT_RECIPE = { dataset: "NetCDF", files: "grid/*.nc", variables: ["mean_temperature"], points: [11.9, 50.65] };
/** Each command, and the file that it writes. */
const COMMANDS = [
  ["run synthetic-sample.yaml --output-dir table", "table/data.csv"],
  ["fit synthetic-sample.yaml --models degree_days --validate none --parameter t1=1 --output-dir fit", "fit/data.csv"],
  ["run grid.yaml --output-dir grid"],
  ["run point.yaml --output-dir point", "point/data.csv"],
  ["prepare synthetic-sample.yaml"],
  ["run synthetic-sample.yaml --output-dir prepared", "prepared/data.csv"],
];

/** Runs Node on a platform, and returns all that it printed. Under wine, Node cannot write to a pipe of the host. */
export function runNode({ command: [program, ...prefix], env }, args, cwd) {
  const logPath = join(WORK, `${process.pid}.log`);
  const log = openSync(logPath, "w");
  const options = { cwd, env: { ...process.env, ...env }, stdio: ["ignore", log, log] };
  const { status } = spawnSync(program, [...prefix, ...args], options);
  closeSync(log);
  const printed = readFileSync(logPath, "utf8");
  if (status !== 0) throw new Error(`${args.join(" ")} failed with status ${status}:\n${printed}`);
  return printed;
}

function listCases() {
  const recipes = ["cases", "field-cases"].flatMap((folder) =>
    readdirSync(join(SHARED, folder), { recursive: true }).map((path) => join("shared", folder, path)),
  );
  return recipes.filter((path) => path.endsWith("recipe.yaml")).sort();
}

/** `addon` is the path of the platform's binary, and `platform` its name in the package. Returns all results by name. */
export function runSampleAndCases(platform, addon, node) {
  const folder = join(WORK, "runs", `Blüte 桜 ${platform}`);
  rmSync(folder, { recursive: true, force: true });
  cpSync("dist", join(folder, "package", "dist"), { recursive: true });
  cpSync(addon, join(folder, "package", `springtime-js.${platform}.node`));
  cpSync("examples/synthetic-sample.yaml", join(folder, "synthetic-sample.yaml"));
  cpSync("scripts/platforms/run-jobs.cjs", join(folder, "run-jobs.cjs"));
  run(process.execPath, ["examples/make-sample.js", join(folder, "sample")], { stdio: "ignore" });
  writeFileSync(join(folder, "grid.yaml"), JSON.stringify(GRID_RECIPE));
  writeFileSync(join(folder, "point.yaml"), JSON.stringify(POINT_RECIPE));

  const results = {};
  for (const [command, written] of COMMANDS) {
    const flags = ["--cache-dir", "sample/cache", "--offline", "--quiet"];
    const printed = runNode(node, ["package/dist/cli.cjs", ...command.split(" "), ...flags], folder);
    if (written) results[command] = { printed, table: readFileSync(join(folder, written), "utf8") };
  }
  results["leftover files"] = readdirSync(folder, { recursive: true }).filter((name) => /\.(lock|part)$/.test(name));
  if (!existsSync(SHARED)) {
    console.log("The cases are skipped: there is no ../shared.");
    return results;
  }
  for (const name of ["cases", "field-cases", "data"])
    run("cp", ["-r", "--no-preserve=mode", "--parents", `shared/${name}`, folder], { cwd: ".." });
  const jobs = listCases().map((recipe) => ({ recipe, cacheDir: "shared/data/cache" }));
  writeFileSync(join(folder, "jobs.json"), JSON.stringify(jobs));
  results["printed by the cases"] = runNode(node, ["run-jobs.cjs", "package", "jobs.json", "results.json"], folder);
  return { ...results, ...JSON.parse(readFileSync(join(folder, "results.json"), "utf8")) };
}

/** Returns a description of the first difference, or undefined. */
function difference(actual, expected) {
  if (
    typeof actual === "number" &&
    typeof expected === "number" &&
    Math.abs(actual - expected) <= TOLERANCE * (1 + Math.abs(expected))
  )
    return undefined;
  const areObjects = [actual, expected].every((value) => typeof value === "object" && value !== null);
  if (areObjects && String(Object.keys(actual)) === String(Object.keys(expected)))
    return Object.keys(expected).reduce((found, key) => found ?? difference(actual[key], expected[key]), undefined);
  const [got, wanted] = [actual, expected].map((value) => String(JSON.stringify(value)).slice(0, 200));
  return actual === expected ? undefined : `${got} instead of ${wanted}`;
}

export function expectSameResults(platform, actual, expected) {
  const differences = Object.keys(expected).flatMap((name) => {
    const found = difference(actual[name], expected[name]);
    return found ? [`${name}: ${found}`] : [];
  });
  if (differences.length > 0) throw new Error(`${platform} differs from x64:\n${differences.join("\n")}`);
  const errorCount = Object.values(expected).filter((result) => result.error).length;
  console.log(`${platform}: all ${Object.keys(expected).length} results equal x64's (${errorCount} are refusals).`);
}
