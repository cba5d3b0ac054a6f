/** Looks for files, by name or by glob. */
import { closeSync, constants, openSync, readdirSync, readSync, type Stats, statSync } from "node:fs";
import { realpath } from "node:fs/promises";
import { dirname, relative, sep } from "node:path";
import { hasCode, readError, SpringtimeError } from "../basics/errors.js";

// These two are synchronous: they take microseconds, and a trip through the thread pool for each would cost a
// server's request more than its reading does.

export function statIfThere(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (hasCode(error, "ENOTDIR")) return undefined;
    throw readError(path, error);
  }
}

/** The names in a folder, sorted; none if there is no such folder. */
export function listFolder(path: string): string[] {
  try {
    return statIfThere(path) ? readdirSync(path).sort() : [];
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return [];
    throw readError(path, error);
  }
}

/** An absolute path itself if it exists, or else the deepest of its parents that does. */
export function deepestExisting(path: string): string {
  return path === dirname(path) || statIfThere(path) ? path : deepestExisting(dirname(path));
}

/** The files that absolute paths or globs name, each once. Whatever exists is taken literally. */
export async function expandGlobs(patterns: readonly string[]): Promise<string[]> {
  const found = new Map<string, string>();
  for (const pattern of patterns) {
    const paths = statIfThere(pattern) ? [pattern] : await glob(pattern);
    if (paths.length === 0) {
      throw new SpringtimeError("FILE_NOT_FOUND", `No file matches ${pattern}. Check the path in \`files\`.`);
    }
    for (const path of paths) {
      const realPath = await realpath(path);
      if (!found.has(realPath)) found.set(realPath, path);
    }
  }
  return [...found.values()];
}

async function glob(pattern: string): Promise<string[]> {
  // Starting at the deepest real folder keeps brackets in its name from being read as a pattern.
  const cwd = deepestExisting(dirname(pattern));
  const tinyglobby = await import("tinyglobby");
  const relativePattern = relative(cwd, pattern).split(sep).join("/");
  return (await tinyglobby.glob(relativePattern, { cwd, absolute: true, expandDirectories: false })).sort();
}

/** As Latin-1. Empty if the file cannot be read. */
export function firstBytes(path: string, count: number): string {
  const buffer = Buffer.alloc(count);
  let length = 0;
  try {
    // Without waiting, in case it is a pipe.
    const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      length = readSync(descriptor, buffer);
    } finally {
      closeSync(descriptor);
    }
  } catch {
    // The core says why it cannot be read.
  }
  return buffer.toString("latin1", 0, length);
}
