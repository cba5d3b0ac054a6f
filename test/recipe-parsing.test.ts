import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { load } from "js-yaml";
import { expect, test } from "vitest";
import { EOBS, germany, loadDataset, PEP725Phenor } from "../src/index.js";
import { ROOT, smallCache } from "./support/files.js";
import { failure, silent } from "./support/run.js";

/** A recipe as the Python package springtime writes it. */
const SPRINGTIME_RECIPE = `dataset: E-OBS
years:
- 2000
- 2002
product_type: ensemble_mean
variables:
- mean_temperature
- minimum_temperature
grid_resolution: 0.1deg
version: 26.0e
points:
- - 5.0
  - 10.0
- - 10.0
  - 12.0
keep_grid_location: false
area:
  name: Germany
  bbox:
  - 5.98865807458
  - 47.3024876979
  - 15.0169958839
  - 54.983104153
minimize_cache: false
resample: {}
`;

test("a springtime recipe loads unchanged, and is written back with the same key order", () => {
  const dataset = loadDataset(SPRINGTIME_RECIPE);
  const variables = ["mean_temperature", "minimum_temperature"];
  const resample = { frequency: "M", operator: "mean" };
  expect(dataset).toStrictEqual(
    new EOBS({
      area: germany,
      years: ["2000", "2002"],
      variables,
      resample,
      points: [
        [5, 10],
        [10, 12],
      ],
    }),
  );
  expect(Object.entries(load(dataset.toRecipe()))).toEqual(Object.entries({ ...load(SPRINGTIME_RECIPE), resample }));
  expect(loadDataset(load(SPRINGTIME_RECIPE))).toStrictEqual(dataset);
});

test("nulls mean the default, and the credentials file is never written", () => {
  const pep = loadDataset(
    "{dataset: PEP725Phenor, years: null, species: Acer, phenophase: null, area: null, credential_file: /x}",
  );
  expect(load(pep.toRecipe())).toEqual({
    dataset: "PEP725Phenor",
    species: "Acer",
    include_cols: ["year", "geometry", "day"],
  });
  expect(pep).toBeInstanceOf(PEP725Phenor);
});

test("a recipe is the same before and after a load, and user-defined names keep their spelling", async () => {
  const options = {
    ...{ years: [2000, 2000], gridResolution: "0.25deg", points: [10.1, 50.2], nearest: "valid", maxDistanceKm: 30 },
    resample: { frequency: "8D", operator: { mean_temperature: "max" }, minCoverage: 0.5 },
    features: [{ name: "myHeat_sum", variable: "mean_temperature", operator: "sum", fromPreviousYear: true }],
  };
  const eobs = new EOBS(options, { cacheDir: smallCache() });
  const before = eobs.toRecipe();
  await eobs.load(silent);
  expect(eobs.toRecipe()).toBe(before);
  expect(loadDataset(before)).toStrictEqual(eobs);
  expect(before).toMatch(
    /mean_temperature: max\n {2}min_coverage: 0.5.*max_distance_km.*myHeat_sum.*from_previous_year/s,
  );
  expect(
    loadDataset("{dataset: NetCDF, files: a.nc, variables: {airTemp: t_2m}, select: {my_level: 1}}").options,
  ).toMatchObject({
    variables: { airTemp: "t_2m" },
    select: { my_level: 1 },
  });
});

const MINIMAL_EOBS = "dataset: E-OBS\nyears: [2000, 2002]\n";
const feature = (keys: string) => `${MINIMAL_EOBS}features: [{name: f, variable: mean_temperature, ${keys}}]`;

test.for([
  [`${MINIMAL_EOBS}varaibles: [x]`, "Unknown key varaibles. Did you mean variables?"],
  [`${MINIMAL_EOBS}gridResolution: 0.1deg`, "Unknown key gridResolution. Did you mean grid_resolution?"],
  [`${MINIMAL_EOBS}resample: {min_coverag: 1}`, "Unknown key resample.min_coverag. Did you mean min_coverage?"],
  [`${MINIMAL_EOBS}grid_resolution: 0.5deg`, 'grid_resolution is "0.5deg", but must be one of 0.1deg, 0.25deg.'],
  [
    `${MINIMAL_EOBS}variables: [mean_temp]`,
    /variables\[0\] is "mean_temp", but must be one of .* Did you mean mean_temperature\?/,
  ],
  [`${MINIMAL_EOBS}variables: [wind_speed, wind_speed]`, "already in the list"],
  [`${MINIMAL_EOBS}resample: {frequency: W}`, 'resample.frequency is "W", but must be D, a number of days'],
  [`${MINIMAL_EOBS}resample: {frequency: 0D}`, 'resample.frequency is "0D"'],
  [
    `${MINIMAL_EOBS}resample: monthly`,
    'resample is "monthly", but must be a mapping with the keys frequency, operator, min_coverage',
  ],
  [`${MINIMAL_EOBS}resample: {operator: {mean_temperature: avg}}`, 'resample.operator.mean_temperature is "avg"'],
  [`${MINIMAL_EOBS}resample: {operator: {tg: max}}`, "tg is not a variable"],
  [`${MINIMAL_EOBS}points: [[5, 50], [5, 95]]`, "points[1][1] is 95, but must be a latitude from -90 to 90"],
  [`${MINIMAL_EOBS}points: [5, .nan]`, "must be a latitude"],
  [`${MINIMAL_EOBS}points: []`, "points is [], but must be"],
  [`${MINIMAL_EOBS}points: [5, 50]\nnearest: valid`, "max_distance_km is missing, but nearest: valid requires it"],
  [`${MINIMAL_EOBS}area: {name: a, bbox: [15, 47, 6, 55]}`, "its order must be [west, south, east, north]"],
  [`${MINIMAL_EOBS}version: 22.0e`, "from 23.1e on"],
  [`${MINIMAL_EOBS}variables: [land_surface_elevation]`, "product_type: elevation"],
  [`${MINIMAL_EOBS}product_type: elevation`, "needs variables: [land_surface_elevation]"],
  [feature("operator: degree_days"), "features[0].threshold is missing, but degree_days requires it"],
  [feature("operator: mean, from: 02-30"), 'features[0].from is "02-30"'],
  [feature("operator: mean, to: {column: day}"), "that option requires points"],
  ["dataset: E-OBS", "years is missing"],
  ["dataset: E-OBS\nyears: [2002, 2000]", "years is [2002,2000], but the first year must not come after the last"],
  ["dataset: E-OBS\nyears: 2000", "years is 2000, but must be [first year, last year]"],
  ["dataset: E-OBS\nyears: [1979, 1981]\nvariables: [wind_speed]", "wind_speed from 1980 on"],
  ["dataset: E-OBS\nyears: [2020, 2023]", "26.0e ends on 2022-06-30. Set version: latest"],
  ["dataset: E-OBS\nyears: [2020, 2040]", "Even version: latest ends on 2025-12-31"],
  ["dataset: EOBS", "Did you mean E-OBS?"],
  ["datasets: {a: {dataset: PEP725Phenor}}", "datasets.a.species is missing"],
  ["datasets: {}", "datasets is empty"],
  ["dataset: E-OBS\n  years: [", "not valid YAML"],
  [`${MINIMAL_EOBS}years: [1990, 1991]`, /duplicate.* line 3/],
  ["recipe.yaml", "not a path"],
])("an invalid recipe gives an error that names the problem: %s", async ([recipe, message]) => {
  const error = await failure(() => loadDataset(recipe));
  expect(error.code).toBe("BAD_RECIPE");
  expect(error.message).toMatch(message);
});

test("constructor errors name the camelCase key, and settings are validated too", async () => {
  expect((await failure(() => new EOBS({ years: [2000, 2000], grid_resolution: "0.1deg" }))).message).toContain(
    "Did you mean gridResolution?",
  );
  expect((await failure(() => new EOBS({ years: [2000, 2000] }, { cachedir: "x" }))).message).toContain(
    "Did you mean cacheDir?",
  );
  expect((await failure(() => new EOBS({ years: [2000, 2000] }, { threads: 0 }))).code).toBe("BAD_ARGUMENT");
});

test("YAML aliases work, but huge or circular recipes are rejected", async () => {
  const withAlias =
    "datasets:\n  a: &a {dataset: E-OBS, years: [2000, 2000], points: [5, 50]}\n  b: {<<: *a, version: 27.0e}";
  expect(loadDataset(withAlias).options.datasets.b.options).toMatchObject({ points: [5, 50], version: "27.0e" });
  const levels = Array.from(
    { length: 30 },
    (_, level) => `a${level + 1}: &a${level + 1} [*a${level}, *a${level}, *a${level}]`,
  );
  for (const recipe of [`a0: &a0 [1]\n${levels.join("\n")}`, "points: &p [*p]", `# ${"x".repeat(16_000_000)}`]) {
    expect((await failure(() => loadDataset(recipe))).code).toBe("TOO_LARGE");
  }
});

test("the JSON Schema accepts valid recipes and rejects invalid ones", () => {
  const accepts = new Ajv({ strict: false }).compile(
    JSON.parse(readFileSync(join(ROOT, "dist", "recipe.schema.json"), "utf8")),
  );
  const sample = readFileSync(join(ROOT, "examples", "synthetic-sample.yaml"), "utf8");
  const valid = [SPRINGTIME_RECIPE, sample, `${MINIMAL_EOBS}area: null`];
  const invalid = [
    `${MINIMAL_EOBS}gridResolution: 0.1deg`,
    `${MINIMAL_EOBS}variables: [tg]`,
    `${MINIMAL_EOBS}points: [5]`,
    "datasets: {a: {dataset: NetCDF}}",
  ];
  for (const recipe of valid) expect(accepts(load(recipe)), recipe).toBe(true);
  for (const recipe of invalid) expect(accepts(load(recipe)), recipe).toBe(false);
});
