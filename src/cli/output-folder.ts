/** Where a run writes, and what it must not replace there. */
import { accessSync, constants, mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { SpringtimeError, writeError } from "../basics/errors.js";
import { deepestExisting, statIfThere } from "../files/find.js";
import type { Input } from "../recipe/provenance.js";
import type { Flags } from "./flags.js";

/** The folder that `--output-dir` or the number of shards fixes. Fails before any work if it cannot be written. */
export function fixedFolder(recipeName: string, flags: Flags): string | undefined {
  const [root, shards] = [flags.outputRootDir ?? ".", flags.shard?.count ?? flags.shards];
  const wanted = resolve(flags.outputDir ?? root);
  const existing = deepestExisting(wanted);
  try {
    if (!statIfThere(existing)?.isDirectory()) throw new Error(`${existing} is not a folder`);
    accessSync(existing, constants.W_OK);
  } catch (error) {
    throw writeError(wanted, error);
  }
  if (flags.outputDir !== undefined) return wanted;
  return shards ? join(wanted, `springtime-${recipeName}-${shards}-shards`) : undefined;
}

/** A folder named by the local time. Runs that end in the same second take the following ones. */
export function newFolder(recipeName: string, { outputRootDir = "." }: Flags): string {
  for (let time = Date.now() - new Date().getTimezoneOffset() * 60_000; ; time += 1000) {
    const stamp = new Date(time).toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
    const folder = resolve(outputRootDir, `springtime-${recipeName}-${stamp}`);
    try {
      // Gives nothing if the folder was there already.
      if (mkdirSync(folder, { recursive: true })) return folder;
    } catch (error) {
      throw writeError(folder, error);
    }
  }
}

function isSameFile(one: string, other: string): boolean {
  const [a, b] = [statIfThere(one), statIfThere(other)];
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
}

export function refuseToReplaceInput(targets: readonly string[], inputs: readonly Input[], recipePath?: string): void {
  const existing = targets.filter((target) => statIfThere(target));
  const read = inputs.flatMap(({ files }) => files.map(({ path }) => path));
  for (const path of recipePath ? [recipePath, ...read] : read) {
    if (existing.some((target) => isSameFile(target, path))) {
      throw new SpringtimeError(
        "BAD_ARGUMENT",
        `The output would replace the input ${path}. Choose another --output-dir.`,
      );
    }
  }
}
