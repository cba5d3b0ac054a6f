// Makes the files, recipes and Python environment that the benchmark needs, once.
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { germany } from "springtime-js";
import { run } from "../scripts/run.js";
import { timed } from "./measure.js";

export const WORK = resolve(process.env.BENCH_DIR ?? "bench/work");
export const OUT = join(WORK, "out");
export const PYTHON = join(WORK, "venv", "bin", "python");
export const CLI = [process.execPath, "dist/cli.cjs"];
export const VARIABLES = ["mean_temperature", "minimum_temperature"];
/** A cache that holds only the originals, and no extracts. */
export const ORIGINALS = join(WORK, "originals");
export const FILES = ["tg", "tn"].map((name) =>
  join(ORIGINALS, "e-obs", `${name}_ens_mean_0.1deg_reg_1995-2010_v26.0e.nc`),
);
export const OBSERVATIONS = join(ORIGINALS, "PEP725", "Syringa vulgaris.csv");
/** The marker file of a complete workload. Change its name to force the workload to be rebuilt. */
const READY = "ready-4";
const REAL_OBSERVATIONS = "../shared/data/cache/PEP725/Syringa vulgaris.csv";

/** Returns random years and places in Germany, from a fixed seed. */
export function randomRecords(count, places = count) {
  let seed = 1;
  const random = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
  const points = Array.from({ length: places }, () =>
    [6 + 9 * random(), 47.4 + 7.5 * random()].map((x) => +x.toFixed(4)),
  );
  return Array.from({ length: count }, (_, row) => [2000 + Math.floor(3 * random()), ...points[row % places]]);
}

export function save(name, text) {
  writeFileSync(join(WORK, name), text);
  return join(WORK, name);
}

/** Saves a recipe as JSON, which is valid YAML, and returns its path. */
export function recipe(name, observations, weather = {}) {
  const eobs = {
    dataset: "E-OBS",
    years: [2000, 2002],
    variables: VARIABLES,
    points: { source: "seen" },
    area: germany,
    resample: {},
  };
  return save(`${name}.yaml`, JSON.stringify({ datasets: { seen: observations, eobs: { ...eobs, ...weather } } }));
}

export const lilacRecipe = () =>
  recipe("lilac", { dataset: "PEP725Phenor", species: "Syringa vulgaris", years: [2000, 2002], area: germany });

export const runCommand = (path, cache, ...flags) => [
  ...CLI,
  path,
  "--cache-dir",
  cache,
  "--offline",
  "--quiet",
  "--output-dir",
  OUT,
  ...flags,
];

/** Creates a cache with links to the originals and the observations. */
export function freshCache(name) {
  const cache = join(WORK, name);
  rmSync(cache, { recursive: true, force: true });
  for (const [folder, paths] of [
    ["e-obs", FILES],
    ["PEP725", [OBSERVATIONS]],
  ]) {
    mkdirSync(join(cache, folder), { recursive: true });
    for (const path of paths) linkSync(path, join(cache, folder, basename(path)));
  }
  return cache;
}

/** Creates a cache with the extracts of the lilac job. */
export function prepareGermany() {
  const cache = freshCache("germany");
  const { stdout } = timed([...CLI, "prepare", lilacRecipe(), "--cache-dir", cache, "--quiet"]);
  return { cache, extracts: stdout.trim().split("\n").slice(1) };
}

export function makeWorkload() {
  for (const folder of [OUT, join(ORIGINALS, "PEP725")]) mkdirSync(folder, { recursive: true });
  if (!existsSync(join(WORK, READY))) {
    console.error(`Making the synthetic workload in ${WORK}: 2.5 GB, a few minutes.`);
    run("python3", ["-m", "venv", join(WORK, "venv")]);
    const peers = "numpy netCDF4 xarray dask polars pyproj scipy h5py rasterio".split(" ");
    run(PYTHON, ["-m", "pip", "install", "--quiet", "--upgrade", ...peers]);
    run(PYTHON, ["bench/make_workload.py", ORIGINALS]);
    save(READY, "");
  }
  const invented = randomRecords(4723, 1780).map(([year, x, y], row) => `${row},60,${year},120,${x},${y}\n`);
  const isReal = existsSync(REAL_OBSERVATIONS);
  writeFileSync(
    OBSERVATIONS,
    isReal ? readFileSync(REAL_OBSERVATIONS) : `pep_id,bbch,year,day,lon,lat\n${invented.join("")}`,
  );
  return isReal ? "the lilac records" : "4,723 invented records";
}
