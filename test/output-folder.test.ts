// A run must never overwrite the user's files in its output folder.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { EOBS, loadDataset } from "../src/index.js";
import { filesIn, save, scratch, smallCache } from "./support/files.js";
import { cli, succeeds } from "./support/run.js";

const RECIPE = `dataset: E-OBS
years: [2000, 2000]
grid_resolution: 0.25deg
points: [10.1, 50.2]
resample: {frequency: Y, operator: min}
`;
const read = (...path) => readFileSync(join(...path), "utf8");
let env;

beforeAll(() => {
  env = { SPRINGTIME_CACHE_DIR: smallCache(), SPRINGTIME_OFFLINE: "1" };
});

test("a run never replaces its input file or the user's recipe", async () => {
  const recipe = save("recipe.yaml", "# mine\n{dataset: Observations, file: data.csv}");
  const folder = dirname(save("data.csv", "year,x,y\n2000,1,2\n", dirname(recipe)));
  expect((await cli([recipe, "--output-dir", folder])).stderr).toContain("would replace the input");
  await succeeds(cli([recipe, "--output-dir", folder, "--format", "geojson"]));
  expect(read(folder, "data.csv")).toBe("year,x,y\n2000,1,2\n");
  expect(read(recipe)).toContain("# mine");
  expect(JSON.parse(read(folder, "data.geojson")).features).toEqual([
    { type: "Feature", geometry: { type: "Point", coordinates: [1, 2] }, properties: { year: 2000 } },
  ]);
});

test("concurrent runs get separate output folders", async () => {
  const root = scratch();
  const recipe = save("r.yaml", RECIPE);
  await Promise.all([1, 2, 3].map(() => succeeds(cli([recipe, "--output-root-dir", root], { env }))));
  expect(readdirSync(root).length).toBe(3);
});

test("a hand-written recipe in the output folder is backed up, and a generated recipe is replaced", async () => {
  const folder = dirname(save("recipe.yaml", `# mine\n${RECIPE}version: 27.0e`));
  for (const recipe of [RECIPE, RECIPE.replace("min", "max")])
    await succeeds(cli([save("r.yaml", recipe), "--output-dir", folder], { env }));
  expect(filesIn(folder)).toEqual(["data.csv", "provenance.json", "recipe.yaml", "recipe.yaml.1"]);
  expect(read(folder, "recipe.yaml")).toContain("max");
  expect(read(folder, "recipe.yaml.1")).toContain("# mine");
});

test.for([
  ["recipe.yaml", "10.1", "10.4"],
  ["provenance.json", '"format"', '"note": "mine", "format"'],
])("a generated %s that the user edited is backed up", async ([name, from, to]) => {
  const folder = scratch();
  const run = () => succeeds(cli([save("r.yaml", RECIPE), "--output-dir", folder], { env }));
  await run();
  const changed = read(folder, name).replace(from, to);
  writeFileSync(join(folder, name), changed);
  await run();
  expect(read(folder, `${name}.1`)).toBe(changed);
});

test("a user's recipe from toRecipe() is still backed up after a run in its folder", async () => {
  const userRecipe = loadDataset(RECIPE).toRecipe();
  const folder = dirname(save("recipe.yaml", userRecipe));
  for (const recipe of [join(folder, "recipe.yaml"), save("r.yaml", RECIPE.replace("min", "max"))])
    await succeeds(cli([recipe, "--output-dir", folder], { env }));
  expect(read(folder, "recipe.yaml.1")).toBe(userRecipe);
});

test.for([
  ["report.html", "r.yaml"],
  ["provenance.json", "r.yaml"],
  ["o.csv", "data.csv"],
])("a run replaces neither its records in %s nor its recipe in %s", async ([file, name]) => {
  const records = "year,x,y\n2000,1,2";
  const recipe = `dataset: Observations\nfile: ${file}`;
  const folder = dirname(save(file, records));
  const { stderr } = await cli([save(name, recipe, folder), "--output-dir", folder, "--report"]);
  expect(stderr).toContain("would replace the input");
  expect(read(folder, file)).toEqual(records);
  expect(read(folder, name)).toEqual(recipe);
});

test("a run backs up a provenance.json and a recipe.yaml that no run generated", async () => {
  const folder = scratch();
  const saved = new EOBS({ years: [2001, 2001] }).toRecipe();
  save("provenance.json", '{"mine": true}', folder);
  save("recipe.yaml", saved, folder);
  for (const _ of [1, 2])
    await succeeds(cli([save("r.yaml", RECIPE), "--cache-dir", smallCache(), "--output-dir", folder]));
  expect(filesIn(folder)).toEqual(["data.csv", "provenance.json", "provenance.json.1", "recipe.yaml", "recipe.yaml.1"]);
  expect(readFileSync(join(folder, "recipe.yaml.1"), "utf8")).toBe(saved);
});
