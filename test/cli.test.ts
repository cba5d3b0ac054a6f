import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { filesIn, save, scratch, smallCache, TG, TN } from "./support/files.js";
import { cli, succeeds } from "./support/run.js";

const RECIPE = `dataset: E-OBS
years: [2000, 2000]
grid_resolution: 0.25deg
points: [10.1, 50.2]
resample: {frequency: Y, operator: min}
`;
const DATA = "year,geometry,mean_temperature|1\n2000,POINT (10.1 50.2),50.1\n";
const read = (...path) => readFileSync(join(...path), "utf8");
let env;

beforeAll(() => {
  env = { SPRINGTIME_CACHE_DIR: smallCache(), SPRINGTIME_OFFLINE: "1" };
});

test("a run writes data, recipe and provenance into a timestamped folder", async () => {
  const root = scratch();
  const { stdout, stderr } = await succeeds(cli([save("my weather.yaml", RECIPE), "--output-root-dir", root], { env }));
  const [name] = readdirSync(root);
  expect(name).toMatch(/^springtime-my weather-\d{8}-\d{6}$/);
  expect(stdout).toBe("");
  expect(stderr).toContain("1 row x 3 columns");
  expect(filesIn(join(root, name))).toEqual(["data.csv", "provenance.json", "recipe.yaml"]);
  expect(read(root, name, "data.csv")).toEqual(DATA);
  expect(JSON.parse(read(root, name, "provenance.json"))).toMatchObject({
    format: 1,
    software: expect.stringMatching(/^springtime-js \d/),
    inputs: [
      {
        dataset: "E-OBS 26.0e",
        files: [{ path: join(env.SPRINGTIME_CACHE_DIR, "e-obs", TG) }],
        citation: expect.stringContaining("10.1029/2017JD028200"),
      },
    ],
    units: { mean_temperature: "Celsius" },
    warnings: [],
  });
});

test.for([
  ["a BOM and CRLF", `\uFEFF${RECIPE.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\uFEFF${RECIPE}`, "utf16le")],
])("a recipe saved with %s runs, and --quiet prints nothing", async ([, content]) => {
  const output = scratch();
  const { stderr } = await succeeds(
    cli(["--quiet", "--threads", "1", save("r.yaml", content), "--output-dir", output], { env }),
  );
  expect(stderr).toBe("");
  expect(read(output, "data.csv")).toEqual(DATA);
});

test.for([
  [2, "unknown option '--ofline'", () => [save("r.yaml", RECIPE), "--ofline"]],
  [2, "from 1 to 1024", () => [save("r.yaml", RECIPE), "--threads", "0"]],
  [2, "csv, parquet, arrow, geojson", () => [save("r.yaml", RECIPE), "--format", "xlsx"]],
  [2, "I from 0 to N-1", () => [save("r.yaml", RECIPE), "--shard", "4/4"]],
  [2, "missing required argument", () => ["run"]],
  [2, "Did you mean download?", () => ["downlaod", "r.yaml"]],
  [2, "absent.yaml does not exist", () => ["absent.yaml"]],
  [2, "r.yaml: Unknown key yeras", () => [save("r.yaml", `${RECIPE}yeras: 1`)]],
  [
    2,
    "a recipe without points writes a grid",
    () => [save("r.yaml", RECIPE.replace(/points.*/, "")), "--format", "csv"],
  ],
  [1, "is not in the cache", () => [save("r.yaml", `${RECIPE}version: 27.0e`)]],
  [1, "Cannot write", () => [save("r.yaml", RECIPE), "--output-dir", save("a file", "")]],
  [1, "does not start with a NetCDF signature", () => ["info", save("page.nc", "<html>Not found</html>")]],
])("exit status %i with: %s", async ([expectedStatus, message, args]) => {
  const cwd = scratch();
  const { status, stderr } = await cli(args(), { env, cwd });
  expect(status).toEqual(expectedStatus);
  expect(stderr).toContain(message);
  expect(readdirSync(cwd)).toEqual([]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test.for([
  ["empty", () => ""],
  ["truncated", (bytes) => bytes.subarray(0, bytes.length / 2)],
  ["text", () => "<html>Not found</html>"],
  ["bit-flipped", (bytes) => bytes.map((byte, index) => (index > 30_000 && index % 997 === 0 ? byte ^ 16 : byte))],
])("a file that is %s gives a one-line error with its path, and no output", async ([, damage]) => {
  const cacheDir = smallCache();
  const output = join(scratch(), "out");
  const path = join(cacheDir, "e-obs", TG);
  writeFileSync(path, damage(readFileSync(path)));
  const { status, stdout, stderr } = await cli([
    save("r.yaml", RECIPE),
    "--cache-dir",
    cacheDir,
    "--offline",
    "--output-dir",
    output,
  ]);
  expect(status).toBe(1);
  expect(stdout).toBe("");
  expect(existsSync(output)).toBe(false);
  expect(stderr.trim().split("\n")).toEqual([expect.stringContaining(path)]);
  expect(stderr).toContain(`and put it at ${path}`);
});

test("--help shows the flags of a run, the commands and an example", async () => {
  expect((await succeeds(cli(["--help"]))).stdout).toMatch(/slurm.*--output-dir.*Examples:/s);
});

test("info describes a file, prepare writes an extract, and cache lists and removes only cached files", async () => {
  const cacheDir = smallCache();
  const run = async (...args) => (await succeeds(cli([...args, "--cache-dir", cacheDir]))).stdout;
  const { stdout } = await succeeds(cli(["info", join(cacheDir, "e-obs", TG)]));
  expect(stdout).toMatch(/tg \[Celsius\].*10.125 to 11.875, 8 cells.*1999-01-01 to 2002-12-31, 1,461 steps of 1 day/s);
  const extract = (await run("prepare", save("r.yaml", RECIPE))).trim();
  expect(await run("cache")).toMatch(new RegExp(`kB  e-obs/${TG}.*kB  e-obs/extracts/tg_`, "s"));

  const userFile = save("notes.txt", "mine", cacheDir);
  for (const name of ["notes.txt", "e-obs/../notes.txt", "e-obs"]) {
    expect((await cli(["cache", "remove", TN, name, "--cache-dir", cacheDir])).status).toBe(2);
  }
  await run("cache", "remove", `e-obs/${TG}`, extract);
  expect(existsSync(userFile)).toBe(true);
  expect(existsSync(join(cacheDir, "e-obs", TN))).toBe(true);
  expect(existsSync(join(cacheDir, "e-obs", TG))).toBe(false);
  expect(existsSync(extract)).toBe(false);
});

test("a recipe with Windows path separators runs on every platform", async () => {
  const recipe = save("r.yaml", "dataset: Observations\nfile: .\\mes données\\o.csv");
  save("mes données/o.csv", "year,x,y\n2000,1,2", dirname(recipe));
  await succeeds(cli([recipe, "--output-dir", dirname(recipe)]));
  expect(read(dirname(recipe), "data.csv")).toBe("year,geometry\n2000,POINT (1 2)\n");
});
