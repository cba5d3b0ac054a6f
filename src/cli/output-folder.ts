/** Chooses the output folder, and keeps the output from replacing input files. */
import { accessSync, constants, mkdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { SpringtimeError, writeError } from "../basics/errors.js";
import { nearestExistingPath, statIfExists } from "../files/find.js";
import type { Input } from "../recipe/provenance.js";
import type { Flags } from "./flags.js";

/**
 * Returns the output folder if `--output-dir` or the number of shards determines it. Throws if the location is not
 * writable, so that a run fails before it does any work.
 */
export function fixedOutputFolder(recipeName: string, flags: Flags): string | undefined {
  const root = flags.outputRootDir ?? ".";
  const shards = flags.shard?.count ?? flags.shards;
  const target = resolve(flags.outputDir ?? root);
  const existing = nearestExistingPath(target);
  try {
    if (!statIfExists(existing)?.isDirectory()) throw new Error(`${existing} is not a folder`);
    accessSync(existing, constants.W_OK);
  } catch (error) {
    throw writeError(target, error);
  }
  if (flags.outputDir !== undefined) return target;
  return shards ? join(target, `springtime-${recipeName}-${shards}-shards`) : undefined;
}

/** Creates a folder with the local time in its name. If that folder exists, tries the next second. */
export function createOutputFolder(recipeName: string, { outputRootDir = "." }: Flags): string {
  for (let time = Date.now() - new Date().getTimezoneOffset() * 60_000; ; time += 1000) {
    const timestamp = new Date(time).toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
    const folder = resolve(outputRootDir, `springtime-${recipeName}-${timestamp}`);
    try {
      // `mkdirSync` returns undefined if the folder already exists.
      if (mkdirSync(folder, { recursive: true })) return folder;
    } catch (error) {
      throw writeError(folder, error);
    }
  }
}

function isSameFile(pathA: string, pathB: string): boolean {
  // File ids on Windows use all 64 bits, which a number would round.
  const [a, b] = [pathA, pathB].map((path) => statIfExists(path) && statSync(path, { bigint: true }));
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
}

export function checkInputsNotReplaced(
  targets: readonly string[],
  inputs: readonly Input[],
  recipePath?: string,
  flag = "--output-dir",
): void {
  const existing = targets.filter((target) => statIfExists(target));
  const inputPaths = inputs.flatMap(({ files }) => files.map(({ path }) => path));
  for (const path of recipePath ? [recipePath, ...inputPaths] : inputPaths) {
    if (existing.some((target) => isSameFile(target, path))) {
      throw new SpringtimeError("BAD_ARGUMENT", `The output would replace the input ${path}. Choose another ${flag}.`);
    }
  }
}
