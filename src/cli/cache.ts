/** The `cache` command, which lists or removes cached files. */
import { rm } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { SpringtimeError, withWriteError } from "../basics/errors.js";
import { count, formatBytes, suggest } from "../basics/messages.js";
import type { Definition } from "../engine/definition.js";
import { listFolder, statIfExists } from "../files/find.js";
import { DEFINITIONS } from "../sources/registry.js";
import { commandContext, type Flags } from "./flags.js";
import type { Terminal } from "./terminal.js";

/** The command touches only these folders, because the Python package keeps other datasets in the same cache. */
const FOLDERS = DEFINITIONS.flatMap((definition) =>
  (definition.cacheFolders ?? []).map((folder) => ({ folder, definition })),
);

interface Entry {
  readonly name: string;
  readonly path: string;
  readonly bytes: number;
  readonly definition: Definition<object>;
}

export async function cache(action: string, names: readonly string[], flags: Flags, terminal: Terminal): Promise<void> {
  const { cacheDir } = commandContext(flags, {}).settings;
  const isRemove = ["remove", "rm"].includes(action);
  if (isRemove ? names.length === 0 : action !== "list" || names.length > 0) {
    throw new SpringtimeError("BAD_ARGUMENT", "Use `cache list`, or `cache remove` with names from that list.");
  }
  const entries = listCache(cacheDir);
  // Check every name before removing any file.
  const selected = isRemove ? [...new Set(names.map((name) => findEntry(entries, name, cacheDir)))] : entries;
  for (const { name, path, bytes, definition } of selected) {
    if (isRemove) {
      await definition.beforeRemoval?.(path, cacheDir);
      await withWriteError(path, rm(path));
    }
    terminal.result(`${formatBytes(bytes).padStart(9)}  ${name}`);
  }
  const total = formatBytes(selected.reduce((sum, { bytes }) => sum + bytes, 0));
  terminal.result(
    `${total.padStart(9)}  in ${count(selected.length, "file")} ${isRemove ? "removed from" : "under"} ${cacheDir}`,
  );
}

function listCache(cacheDir: string): Entry[] {
  const listEntries = (name: string, definition: Definition<object>, depth: number): Entry[] => {
    const path = join(cacheDir, name);
    const stats = statIfExists(path);
    if (stats?.isFile()) return depth > 0 ? [{ name, path, bytes: stats.size, definition }] : [];
    const shouldDescend = depth === 0 || (depth === 1 && definition.hasCacheSubfolders);
    return shouldDescend
      ? listFolder(path).flatMap((child) => listEntries(`${name}/${child}`, definition, depth + 1))
      : [];
  };
  return FOLDERS.flatMap(({ folder, definition }) => listEntries(folder, definition, 0));
}

function findEntry(entries: readonly Entry[], name: string, cacheDir: string): Entry {
  const [found, ...others] = entries.filter(({ path }) => path === resolve(cacheDir, name) || basename(path) === name);
  if (found && others.length === 0) return found;
  const hint = suggest(
    name,
    entries.map((entry) => entry.name),
  );
  throw new SpringtimeError(
    "BAD_ARGUMENT",
    `${name} does not match exactly one file in the cache ${cacheDir}, so nothing was removed.${hint}`,
  );
}
