import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { tableFromIPC } from "apache-arrow";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { loadDataset, Observations } from "../src/index.js";
import { filesIn, save, scratch, smallCache, TG, TN } from "./support/files.js";
import { cli, readCsv, succeeds } from "./support/run.js";

const RECIPE =
  "dataset: E-OBS\nyears: [2000, 2000]\ngrid_resolution: 0.25deg\npoints: [10.1, 50.2]\nresample: {frequency: Y, operator: min}\n";
const DATA = "year,geometry,mean_temperature|1\n2000,POINT (10.1 50.2),50.1\n";
const read = (...path) => readFileSync(join(...path), "utf8");
let env;

beforeAll(() => {
  env = { SPRINGTIME_CACHE_DIR: smallCache(), SPRINGTIME_OFFLINE: "1" };
});

test("a run writes data, recipe and provenance into a folder named by the time", async () => {
  const root = scratch();
  const { stdout, stderr } = await succeeds(cli([save("my weather.yaml", RECIPE), "--output-root-dir", root], { env }));
  const [name] = readdirSync(root);
  expect([name, stdout, stderr]).toEqual([
    expect.stringMatching(/^springtime-my weather-\d{8}-\d{6}$/),
    "",
    expect.stringContaining("1 row x 3 columns"),
  ]);
  expect([filesIn(join(root, name)), read(root, name, "data.csv")]).toEqual([
    ["data.csv", "provenance.json", "recipe.yaml"],
    DATA,
  ]);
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
  expect([stderr, read(output, "data.csv")]).toEqual(["", DATA]);
});

test.for([
  [2, "unknown option '--ofline'", () => [save("r.yaml", RECIPE), "--ofline"]],
  [2, "from 1 to 1024", () => [save("r.yaml", RECIPE), "--threads", "0"]],
  [2, "csv, parquet, arrow, geojson", () => [save("r.yaml", RECIPE), "--format", "xlsx"]],
  [2, "I from 0 to N-1", () => [save("r.yaml", RECIPE), "--shard", "4/4"]],
  [2, "missing required argument", () => []],
  [2, "Did you mean download?", () => ["downlaod", "r.yaml"]],
  [2, "There is no file", () => ["absent.yaml"]],
  [2, "r.yaml: Unknown key yeras", () => [save("r.yaml", `${RECIPE}yeras: 1`)]],
  [2, "gives a grid", () => [save("r.yaml", RECIPE.replace(/points.*/, "")), "--format", "csv"]],
  [1, "The cache lacks", () => [save("r.yaml", `${RECIPE}version: 27.0e`)]],
  [1, "Cannot write", () => [save("r.yaml", RECIPE), "--output-dir", save("a file", "")]],
  [1, "does not start as NetCDF does", () => ["info", save("page.nc", "<html>Not found</html>")]],
])("exit status %i with: %s", async ([wanted, words, args]) => {
  const cwd = scratch();
  const { status, stderr } = await cli(args(), { env, cwd });
  expect([status, stderr, readdirSync(cwd)]).toEqual([wanted, expect.stringContaining(words), []]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test.for([
  ["empty", () => ""],
  ["cut off", (bytes) => bytes.subarray(0, bytes.length / 2)],
  ["text", () => "<html>Not found</html>"],
  ["bit-flipped", (bytes) => bytes.map((byte, index) => (index > 30_000 && index % 997 === 0 ? byte ^ 16 : byte))],
])("a file that is %s gives one line that names it, and no output", async ([, damage]) => {
  const [cacheDir, output] = [smallCache(), join(scratch(), "out")];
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
  expect([status, stdout, existsSync(output), stderr.trim().split("\n")]).toEqual([
    1,
    "",
    false,
    [expect.stringContaining(path)],
  ]);
  expect(stderr).toContain("fetch it again");
});

test("--help shows the flags of a run, the commands and an example", async () => {
  expect((await succeeds(cli(["--help"]))).stdout).toMatch(/slurm.*--output-dir.*Example:/s);
});

test("a run never replaces its own input or the author's recipe", async () => {
  const recipe = save("recipe.yaml", "# mine\n{dataset: Observations, file: data.csv}");
  const folder = dirname(save("data.csv", "year,x,y\n2000,1,2\n", dirname(recipe)));
  expect((await cli([recipe, "--output-dir", folder])).stderr).toContain("would replace the input");
  await succeeds(cli([recipe, "--output-dir", folder, "--format", "geojson"]));
  expect([read(folder, "data.csv"), read(recipe)]).toEqual(["year,x,y\n2000,1,2\n", expect.stringContaining("# mine")]);
  expect(JSON.parse(read(folder, "data.geojson")).features).toEqual([
    { type: "Feature", geometry: { type: "Point", coordinates: [1, 2] }, properties: { year: 2000 } },
  ]);
});

test("text stays text in CSV, and is unchanged in Arrow", async () => {
  const texts = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", 'a "b", c', "two\nlines", "-5", null];
  const rows = texts.map((text) => `2000,-1,2,"${(text ?? "").replaceAll('"', '""')}"`);
  const table = await new Observations({ file: save("o.csv", `year,x,y,=note\n${rows.join("\n")}`) }).load();
  const path = join(scratch(), "out.csv");
  await table.write(path);
  expect(readCsv(path).map((row) => row["'=note"])).toEqual([
    "'=1+1",
    "'+SUM(A1)",
    "'-2+3",
    "'@cmd",
    'a "b", c',
    "two\nlines",
    "-5",
    "",
  ]);
  expect(read(path)).toBe(table.toCSV());
  expect([...tableFromIPC(await table.toArrow()).getChild("=note")]).toEqual(texts);
});

test("info, prepare and cache", async () => {
  const cacheDir = smallCache();
  const run = async (...args) => (await succeeds(cli([...args, "--cache-dir", cacheDir]))).stdout;
  const { stdout } = await succeeds(cli(["info", join(cacheDir, "e-obs", TG)]));
  expect(stdout).toMatch(/tg \[Celsius\].*10.125 to 11.875, 8 cells.*1999-01-01 to 2002-12-31, 1,461 steps of 1 day/s);
  const extract = (await run("prepare", save("r.yaml", RECIPE))).trim();
  expect(await run("cache")).toMatch(new RegExp(`kB  e-obs/${TG}.*kB  e-obs/extracts/tg_`, "s"));

  const outside = save("precious.txt", "mine", cacheDir);
  for (const name of ["precious.txt", "e-obs/../precious.txt", "e-obs"]) {
    expect((await cli(["cache", "remove", TN, name, "--cache-dir", cacheDir])).status).toBe(2);
  }
  await run("cache", "remove", `e-obs/${TG}`, extract);
  expect([outside, join(cacheDir, "e-obs", TN), join(cacheDir, "e-obs", TG), extract].map(existsSync)).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

test("numbers in CSV are written as JavaScript writes them", async () => {
  const numbers = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 1, numRuns: 2000 });
  const texts = [...numbers, 0.1 + 0.2, 1e-7, 1e21, 1e14, -0].map(String).filter((text) => !/^-?\d{16,}$/.test(text));
  const table = await new Observations({
    file: save("o.csv", `year,x,y,n\n${texts.map((text) => `2000,-0.5,2,${text}`).join("\n")}`),
  }).load();
  expect(table.column("n")).toBeInstanceOf(Float64Array);
  expect(table.toCSV().split("\n").slice(1, -1)).toEqual(texts.map((text) => `2000,POINT (-0.5 2),${text}`));
});

test("runs at the same moment get a folder each", async () => {
  const [root, recipe] = [scratch(), save("r.yaml", RECIPE)];
  await Promise.all([1, 2, 3].map(() => succeeds(cli([recipe, "--output-root-dir", root], { env }))));
  expect(readdirSync(root).length).toBe(3);
});

test("a hand-written recipe in the output folder is moved aside, and a saved one replaced", async () => {
  const folder = dirname(save("recipe.yaml", `# mine\n${RECIPE}version: 27.0e`));
  for (const recipe of [RECIPE, RECIPE.replace("min", "max")])
    await succeeds(cli([save("r.yaml", recipe), "--output-dir", folder], { env }));
  expect(filesIn(folder)).toEqual(["data.csv", "provenance.json", "recipe.yaml", "recipe.yaml.1"]);
  expect([read(folder, "recipe.yaml"), read(folder, "recipe.yaml.1")]).toEqual([
    expect.stringContaining("max"),
    expect.stringContaining("# mine"),
  ]);
});

test.for([
  ["recipe.yaml", "10.1", "10.4"],
  ["provenance.json", '"format"', '"note": "mine", "format"'],
])("a saved %s whose values were changed is moved aside", async ([name, from, to]) => {
  const folder = scratch();
  const run = () => succeeds(cli([save("r.yaml", RECIPE), "--output-dir", folder], { env }));
  await run();
  const changed = read(folder, name).replace(from, to);
  writeFileSync(join(folder, name), changed);
  await run();
  expect(read(folder, `${name}.1`)).toBe(changed);
});

test("a user's recipe in the saved form stays theirs after it was run in its folder", async () => {
  const mine = loadDataset(RECIPE).toRecipe();
  const folder = dirname(save("recipe.yaml", mine));
  for (const recipe of [join(folder, "recipe.yaml"), save("r.yaml", RECIPE.replace("min", "max"))])
    await succeeds(cli([recipe, "--output-dir", folder], { env }));
  expect(read(folder, "recipe.yaml.1")).toBe(mine);
});

test.for([
  ["report.html", "r.yaml"],
  ["provenance.json", "r.yaml"],
  ["o.csv", "data.csv"],
])("a run replaces neither its records in %s nor its recipe in %s", async ([file, name]) => {
  const [records, recipe] = ["year,x,y\n2000,1,2", `dataset: Observations\nfile: ${file}`];
  const folder = dirname(save(file, records));
  const { stderr } = await cli([save(name, recipe, folder), "--output-dir", folder, "--report"]);
  expect(stderr).toContain("would replace the input");
  expect([read(folder, file), read(folder, name)]).toEqual([records, recipe]);
});

test("a recipe with Windows separators runs anywhere", async () => {
  const recipe = save("r.yaml", "dataset: Observations\nfile: .\\mes données\\o.csv");
  save("mes données/o.csv", "year,x,y\n2000,1,2", dirname(recipe));
  await succeeds(cli([recipe, "--output-dir", dirname(recipe)]));
  expect(read(dirname(recipe), "data.csv")).toBe("year,geometry\n2000,POINT (1 2)\n");
});
