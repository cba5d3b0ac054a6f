import { rm } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { resolveSettings } from "../context.js";
import { foldersIn } from "../datasets/eobs/extracts.js";
import { noteSource } from "../datasets/eobs/write-extract.js";
import { SpringtimeError, writeError } from "../errors.js";
import { listFolder, statIfThere } from "../files/find.js";
import { count, formatBytes, suggest } from "../wording.js";
import { type Flags, settingsOf } from "./flags.js";
import type { Terminal } from "./terminal.js";

/** springtime keeps other datasets in the same cache, and those are not ours to remove. */
const FOLDERS = ["e-obs", "e-obs/extracts", "PEP725"];

interface Entry {
  readonly name: string;
  readonly path: string;
  readonly bytes: number;
}

export async function cache(action: string, names: readonly string[], flags: Flags, terminal: Terminal): Promise<void> {
  const { cacheDir } = resolveSettings(settingsOf(flags));
  const removes = ["remove", "rm"].includes(action);
  if (removes ? names.length === 0 : action !== "list" || names.length > 0) {
    throw new SpringtimeError("BAD_ARGUMENT", "Use `cache list`, or `cache remove` with names from that list.");
  }
  const entries = list(cacheDir);
  // Every name is checked before anything goes.
  const chosen = removes ? [...new Set(names.map((name) => find(entries, name, cacheDir)))] : entries;
  for (const { name, path, bytes } of chosen) {
    if (removes) await remove(cacheDir, path, entries);
    terminal.result(`${formatBytes(bytes).padStart(9)}  ${name}`);
  }
  const total = formatBytes(chosen.reduce((sum, { bytes }) => sum + bytes, 0));
  terminal.result(
    `${total.padStart(9)}  in ${count(chosen.length, "file")} ${removes ? "removed from" : "under"} ${cacheDir}`,
  );
}

function list(cacheDir: string): Entry[] {
  const entries: Entry[] = [];
  for (const folder of FOLDERS) {
    for (const file of listFolder(join(cacheDir, folder))) {
      const path = join(cacheDir, folder, file);
      const stats = statIfThere(path);
      if (stats?.isFile()) entries.push({ name: `${folder}/${file}`, path, bytes: stats.size });
    }
  }
  return entries;
}

function find(entries: readonly Entry[], name: string, cacheDir: string): Entry {
  const [found, ...others] = entries.filter(({ path }) => path === resolve(cacheDir, name) || basename(path) === name);
  if (found && others.length === 0) return found;
  const hint = suggest(
    name,
    entries.map((entry) => entry.name),
  );
  throw new SpringtimeError(
    "BAD_ARGUMENT",
    `${name} is not one file of the cache ${cacheDir}, so nothing was removed.${hint}`,
  );
}

async function remove(cacheDir: string, path: string, entries: readonly Entry[]): Promise<void> {
  const [folders, name] = [foldersIn(cacheDir), basename(path)];
  const mayHaveExtracts = path === join(folders.main, name) && /_reg_.*nc$/.test(name);
  // On a full disk the note may not fit, and making room matters more.
  if (mayHaveExtracts && entries.some((entry) => entry.path.startsWith(folders.extracts))) {
    await noteSource(folders, { name, path }).catch(() => {});
  }
  await rm(path).catch((error: unknown) => {
    throw writeError(path, error);
  });
}
