/** The output folder, and the two files that go beside the data. */
import { accessSync, constants, mkdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { Context, resolveSettings, type Warning } from "../context.js";
import { SpringtimeError, writeError } from "../errors.js";
import { writeAtomically } from "../files/atomic.js";
import { statIfThere } from "../files/find.js";
import { decodeText } from "../files/text.js";
import { inspectFile } from "../native.js";
import { loadDataset } from "../recipes/load.js";
import { type Column, isNumeric } from "../tables/columns.js";
import type { Origin } from "../tables/table.js";
import { packageVersion } from "../version.js";
import type { Flags } from "./flags.js";
import type { Terminal } from "./terminal.js";

export interface Input {
  readonly dataset: string;
  readonly files: readonly { readonly path: string; readonly bytes: number; readonly modified: string }[];
  readonly citation?: string;
}

/** What is known of a result, apart from its values. */
export interface Provenance {
  readonly inputs: readonly Input[];
  readonly units: Readonly<Record<string, string>>;
  readonly warnings: readonly Warning[];
}

/** The folder that `--output-dir` or the number of shards fixes. Fails before any work if it cannot be written. */
export function fixedFolder(recipeName: string, flags: Flags): string | undefined {
  const [root, shards] = [flags.outputRootDir ?? ".", flags.shard?.count ?? flags.shards];
  const wanted = resolve(flags.outputDir ?? root);
  let existing = wanted;
  while (!statIfThere(existing) && existing !== dirname(existing)) existing = dirname(existing);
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

export function describeInputs(origins: readonly Origin[]): Input[] {
  const describe = (path: string): Input["files"][number] => {
    const { size, mtime } = statSync(path);
    return { path, bytes: size, modified: mtime.toISOString() };
  };
  return origins.map((origin) => ({ ...origin, files: origin.files.map(describe) }));
}

export function unitsOf(columns: readonly Column[]): Record<string, string> {
  const numbers = columns.filter(isNumeric);
  return Object.fromEntries(
    numbers.flatMap(({ name, period, units }) => (units ? [[period?.variable ?? name, units]] : [])),
  );
}

export async function unitsInFile(path: string): Promise<Record<string, string>> {
  const { variables } = await inspectFile(path, new Context(resolveSettings()));
  return Object.fromEntries(variables.flatMap(({ name, units }) => (units ? [[name, units]] : [])));
}

function isSameFile(one: string, other: string): boolean {
  const [a, b] = [statIfThere(one), statIfThere(other)];
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
}

export function refuseToReplaceInput(target: string, inputs: readonly Input[]): void {
  if (!statIfThere(target)) return;
  for (const { path } of inputs.flatMap(({ files }) => files)) {
    if (isSameFile(target, path)) {
      throw new SpringtimeError(
        "BAD_ARGUMENT",
        `The output would replace the input ${path}. Choose another --output-dir.`,
      );
    }
  }
}

export async function writeRecord(
  folder: string,
  recipe: string,
  provenance: Provenance,
  terminal: Terminal,
): Promise<void> {
  const record = {
    format: 1,
    software: `springtime-js ${packageVersion()}`,
    created: new Date().toISOString(),
    ...provenance,
  };
  await Promise.all([
    saveRecipe(join(folder, "recipe.yaml"), recipe, terminal),
    writeAtomically(join(folder, "provenance.json"), [`${JSON.stringify(record, null, 2)}\n`]),
  ]);
}

/** A recipe that someone wrote by hand is never lost: it stays if it means the same, and is moved aside if not. */
async function saveRecipe(path: string, recipe: string, terminal: Terminal): Promise<void> {
  const existing = statIfThere(path)?.isFile() ? decodeText(readFileSync(path)).text : undefined;
  if (existing === recipe) return;
  const asSaved = existing === undefined ? undefined : inSavedForm(existing, dirname(path));
  if (asSaved === recipe) return;
  if (asSaved !== existing) {
    let number = 1;
    while (statIfThere(`${path}.${number}`)) number++;
    renameSync(path, `${path}.${number}`);
    terminal.note(`Moved the recipe.yaml that was there to ${path}.${number}`);
  }
  await writeAtomically(path, [recipe]);
}

function inSavedForm(text: string, baseDir: string): string | undefined {
  try {
    return loadDataset(text, { baseDir }).toRecipe();
  } catch {
    return undefined;
  }
}
