import {
  copyFileSync,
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

const scratchFolders: string[] = [];

/** Creates a temporary folder. Its name has spaces, brackets and a non-ASCII letter, to test path handling. */
export function scratch() {
  // The parent's name needs no short (8.3) form. Wine makes those by hashing, so that they clash in a crowded folder.
  const parent = mkdtempSync(join(realpathSync(tmpdir()), "st"));
  scratchFolders.push(parent);
  const folder = join(parent, "spring tïme (test)");
  mkdirSync(folder);
  return folder;
}

export function removeScratch() {
  for (const folder of scratchFolders.splice(0)) rmSync(folder, { recursive: true, force: true });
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

/** Copies the files of a folder, and returns `target`. On Windows, Node 22's cpSync fails with non-ASCII paths. */
export function copyFolder(source: string, target = scratch()) {
  for (const name of filesIn(source)) {
    mkdirSync(dirname(join(target, name)), { recursive: true });
    copyFileSync(join(source, name), join(target, name));
  }
  return target;
}

export const LONGITUDES = sequence(10.125, 8, 0.25);
export const LATITUDES = sequence(50.125, 8, 0.25);

/** Encodes a date and a cell as (year - 1950) + month / 10 + column / 100. The north-western cell is missing. */
export function encodeDateAndCell(date: Date, x: number, y: number) {
  const isSea = x === LONGITUDES[0] && y === LATITUDES[7];
  return isSea ? null : date.getUTCFullYear() - 1950 + (date.getUTCMonth() + 1) / 10 + LONGITUDES.indexOf(x) / 100;
}

/** Writes an E-OBS file of 8 x 8 cells. The first two letters of the file name are the variable's name. */
export function eobsFile(folder: string, name: string, first: number, last: number, overrides = {}) {
  const grid = { longitudes: LONGITUDES, latitudes: LATITUDES, value: encodeDateAndCell };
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

/** Creates a cache with mean and minimum temperature for 1999 to 2002. */
export function smallCache() {
  const cacheDir = scratch();
  eobsFile(join(cacheDir, "e-obs"), TG, 1999, 2002);
  eobsFile(join(cacheDir, "e-obs"), TN, 1999, 2002, {
    value: (date, x, y) => encodeDateAndCell(date, x, y) && -encodeDateAndCell(date, x, y),
  });
  return cacheDir;
}
