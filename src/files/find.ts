/** Finds files by name or by glob pattern. */
import { closeSync, openSync, readdirSync, readSync, realpathSync, type Stats, statSync } from "node:fs";
import { dirname, normalize, relative, sep } from "node:path";
import { hasCode, readError, SpringtimeError } from "../basics/errors.js";
import { inSlices } from "../basics/event-loop.js";

const PATHS_PER_SLICE = 100;

// The next two functions are synchronous, because they take microseconds. For a small query, such as one point in a web
// service, a trip through the thread pool for each call would take longer than reading the data.

export function statIfExists(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (hasCode(error, "ENOTDIR")) return undefined;
    throw readError(path, error);
  }
}

/** Returns the sorted names in a folder, or an empty list if the folder does not exist. */
export function listFolder(path: string): string[] {
  try {
    return statIfExists(path) ? readdirSync(path).sort() : [];
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return [];
    throw readError(path, error);
  }
}

/** Returns an absolute path itself if it exists, otherwise its nearest existing ancestor. */
export function nearestExistingPath(path: string): string {
  return path === dirname(path) || statIfExists(path) ? path : nearestExistingPath(dirname(path));
}

/** Expands absolute paths and globs to a list of distinct files. A path that exists is not treated as a glob. */
export async function expandGlobs(patterns: readonly string[]): Promise<string[]> {
  const found = new Map<string, string>();
  for (const pattern of patterns) {
    const paths = statIfExists(pattern) ? [pattern] : await glob(pattern);
    if (paths.length === 0) {
      throw new SpringtimeError("FILE_NOT_FOUND", `No file matches ${pattern}. Check the path in \`files\`.`);
    }
    await inSlices(paths.length, PATHS_PER_SLICE, undefined, (start, end) => {
      for (const path of paths.slice(start, end)) {
        const realPath = resolveLinks(path);
        if (!found.has(realPath)) found.set(realPath, path);
      }
    });
  }
  return [...found.values()];
}

/** The system's own call is faster, but some drives on Windows do not support it. */
function resolveLinks(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return realpathSync(path);
  }
}

async function glob(pattern: string): Promise<string[]> {
  // Start at the nearest existing folder, so that brackets in that folder's path are not read as a pattern.
  const cwd = nearestExistingPath(dirname(pattern));
  const tinyglobby = await import("tinyglobby");
  const relativePattern = relative(cwd, pattern).split(sep).join("/");
  const options = { cwd, absolute: true, expandDirectories: false, caseSensitiveMatch: process.platform !== "win32" };
  // tinyglobby returns forward slashes on Windows too.
  return (await tinyglobby.glob(relativePattern, options)).map((path) => normalize(path)).sort();
}

/** Returns the first bytes of a file as Latin-1 text, or an empty string unless it is a readable, regular file. */
export function firstBytes(path: string, count: number): string {
  const buffer = Buffer.alloc(count);
  let length = 0;
  try {
    // Reading from a pipe would take those bytes away from its real reader.
    if (!statSync(path).isFile()) return "";
    const descriptor = openSync(path, "r");
    try {
      length = readSync(descriptor, buffer);
    } finally {
      closeSync(descriptor);
    }
  } catch {
    // The Rust core reports the error later, when it opens the file.
  }
  return buffer.toString("latin1", 0, length);
}
