import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { sequence, writeGrid } from "../../examples/write-grid.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
/** Real data that may not be shipped. Tests that need it are skipped without it. */
export const SHARED = join(ROOT, "..", "shared");
export const SHARED_CACHE = join(SHARED, "data", "cache");
export const hasShared = existsSync(SHARED_CACHE);

const made: string[] = [];

/** An empty folder, whose name gives every test a space, brackets and a non-ASCII letter to cope with. */
export function scratch() {
  made.push(mkdtempSync(join(realpathSync(tmpdir()), "spring tïme (test) ")));
  return made.at(-1) as string;
}

export function removeScratch() {
  for (const folder of made.splice(0)) rmSync(folder, { recursive: true, force: true });
}

export function save(name: string, content: string | Uint8Array, folder = scratch()) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

export function filesIn(folder: string) {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => name.replaceAll("\\", "/"));
  return names.filter((name) => statSync(join(folder, name)).isFile()).sort();
}

export const LONGITUDES = sequence(10.125, 8, 0.25);
export const LATITUDES = sequence(50.125, 8, 0.25);

/** A value that says where it is from: the year since 1950 in ones, the month in tenths, and the column in hundredths. */
export function telling(date: Date, x: number, y: number) {
  const isSea = x === LONGITUDES[0] && y === LATITUDES[7];
  return isSea ? null : date.getUTCFullYear() - 1950 + (date.getUTCMonth() + 1) / 10 + LONGITUDES.indexOf(x) / 100;
}

/** An 8 x 8 E-OBS file, whose variable follows from its name. */
export function eobsFile(folder: string, name: string, first: number, last: number, overrides = {}) {
  const grid = { longitudes: LONGITUDES, latitudes: LATITUDES, value: telling };
  return writeGrid(join(folder, name), {
    name: name.slice(0, 2),
    from: `${first}-01-01`,
    to: `${last}-12-31`,
    ...grid,
    ...overrides,
  });
}

export const TG = "tg_ens_mean_0.25deg_reg_1995-2010_v26.0e.nc";
export const TN = "tn_ens_mean_0.25deg_reg_1995-2010_v26.0e.nc";

/** A cache with mean and minimum temperature for 1999 to 2002. */
export function smallCache() {
  const cacheDir = scratch();
  eobsFile(join(cacheDir, "e-obs"), TG, 1999, 2002);
  eobsFile(join(cacheDir, "e-obs"), TN, 1999, 2002, {
    value: (date, x, y) => telling(date, x, y) && -telling(date, x, y),
  });
  return cacheDir;
}
