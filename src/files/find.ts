import type { Stats } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { dirname, relative, sep } from "node:path";
import { hasCode, readError, SpringtimeError } from "../errors.js";

export async function statIfThere(path: string): Promise<Stats | undefined> {
  try {
    return await stat(path);
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return undefined;
    throw readError(path, error);
  }
}

/** The names in a folder, sorted; none if there is no such folder. */
export async function listFolder(path: string): Promise<string[]> {
  try {
    return (await readdir(path)).sort();
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return [];
    throw readError(path, error);
  }
}

/** The files that absolute paths or globs name, each once. Whatever exists is taken literally. */
export async function expandGlobs(patterns: readonly string[]): Promise<string[]> {
  const found = new Map<string, string>();
  for (const pattern of patterns) {
    const paths = (await isThere(pattern)) ? [pattern] : await glob(pattern);
    if (paths.length === 0) {
      throw new SpringtimeError("FILE_NOT_FOUND", `No file matches ${pattern}. Check the path in \`files\`.`);
    }
    for (const path of paths) {
      const real = await realpath(path);
      if (!found.has(real)) found.set(real, path);
    }
  }
  return [...found.values()];
}

async function isThere(path: string): Promise<boolean> {
  return (await statIfThere(path)) !== undefined;
}

async function glob(pattern: string): Promise<string[]> {
  // Starting at the deepest real folder keeps brackets in its name from being read as a pattern.
  let cwd = dirname(pattern);
  while (cwd !== dirname(cwd) && !(await isThere(cwd))) cwd = dirname(cwd);
  const tinyglobby = await import("tinyglobby");
  const rest = relative(cwd, pattern).split(sep).join("/");
  return (await tinyglobby.glob(rest, { cwd, absolute: true, expandDirectories: false })).sort();
}
