/** The two files that go beside the data: the recipe, and the record of where the values came from. */
import { readFileSync, renameSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { Context, resolveSettings, type Warning } from "../context.js";
import { writeAtomically } from "../files/atomic.js";
import { statIfThere } from "../files/find.js";
import { decodeText } from "../files/text.js";
import { inspectFile } from "../native.js";
import { loadDataset } from "../recipes/load.js";
import { type Column, isNumeric } from "../tables/columns.js";
import type { Origin } from "../tables/table.js";
import { packageVersion } from "../version.js";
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
