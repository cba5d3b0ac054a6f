/** The output folder, and the two files that go beside the data. */
import { stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import { Context, resolveSettings, type Warning } from "../context.js";
import { SpringtimeError } from "../errors.js";
import { writeAtomically } from "../files/atomic.js";
import { statIfThere } from "../files/find.js";
import { inspectFile } from "../native.js";
import { type Column, isNumeric } from "../tables/columns.js";
import type { Origin } from "../tables/table.js";
import { packageVersion } from "../version.js";
import type { Flags } from "./flags.js";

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

/** A run's folder is named by the time; that of shards must be the same for all. */
export function outputFolder(recipeName: string, flags: Flags): string {
  const now = new Date();
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000).toISOString();
  const time = local.slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  const count = flags.shard?.count ?? flags.shards;
  return resolve(
    flags.outputDir ?? join(flags.outputRootDir ?? ".", `springtime-${recipeName}-${count ? `${count}-shards` : time}`),
  );
}

export function describeInputs(origins: readonly Origin[]): Promise<Input[]> {
  const describe = async (path: string): Promise<Input["files"][number]> => {
    const { size, mtime } = await stat(path);
    return { path, bytes: size, modified: mtime.toISOString() };
  };
  return Promise.all(
    origins.map(async (origin) => ({ ...origin, files: await Promise.all(origin.files.map(describe)) })),
  );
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

/** A recipe that is run from the output folder under this name stays as its author wrote it. */
export async function writeRecord(
  folder: string,
  recipe: { path: string; text: string },
  provenance: Provenance,
): Promise<void> {
  const record = {
    format: 1,
    software: `springtime-js ${packageVersion()}`,
    created: new Date().toISOString(),
    ...provenance,
  };
  const saved = join(folder, "recipe.yaml");
  await Promise.all([
    isSameFile(saved, recipe.path) || writeAtomically(saved, [recipe.text]),
    writeAtomically(join(folder, "provenance.json"), [`${JSON.stringify(record, null, 2)}\n`]),
  ]);
}
