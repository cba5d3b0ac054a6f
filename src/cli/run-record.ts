/** Writes the files that accompany the data: recipe.yaml, provenance.json and report.html. */
import { basename, join } from "node:path";
import { packageVersion } from "../basics/version.js";
import { statIfExists } from "../files/find.js";
import type { Provenance } from "../recipe/provenance.js";
import { formatRecipe, parseRecipe } from "../recipe/recipe.js";
import { FORMATS } from "../table/write.js";
import type { Flags } from "./flags.js";
import type { OutputSet } from "./output-set.js";
import { readGeneratedJson, readTextIfExists, textChecksum, writeGeneratedJson } from "./overwrite-guard.js";
import type { Terminal } from "./terminal.js";

/** Returns the paths of the accompanying files. recipe.yaml is omitted, because it may be the recipe being run. */
export function metadataPaths(folder: string, { report }: Flags): string[] {
  return ["provenance.json", ...(report ? ["report.html"] : [])].map((name) => join(folder, name));
}

export async function writeRunMetadata(
  folder: string,
  recipe: string,
  provenance: Provenance,
  outputs: OutputSet,
): Promise<void> {
  const path = join(folder, "provenance.json");
  const recipePath = join(folder, "recipe.yaml");
  const existing = readTextIfExists(recipePath);
  const isGenerated = existing === undefined || textChecksum(existing) === readGeneratedJson(path)?.recipe_checksum;
  // Keep a user's recipe.yaml if it is equivalent to this run's recipe. Otherwise rename it.
  const keepUserRecipe = !isGenerated && (existing === recipe || normalizeRecipe(existing, folder) === recipe);
  if (!isGenerated && !keepUserRecipe) outputs.moveAside(recipePath);
  const record = {
    format: 1,
    software: `springtime-js ${packageVersion()}`,
    created: new Date().toISOString(),
    ...provenance,
    recipe_checksum: keepUserRecipe ? undefined : textChecksum(recipe),
  };
  if (!keepUserRecipe && existing !== recipe) await outputs.addText(recipePath, recipe);
  await writeGeneratedJson(path, record, outputs);
}

const RESULT_FILES = [...FORMATS.map((format) => `data.${format}`), "data.nc", "models.json", "report.html"];

/**
 * Prints the report's path, and lists result files from earlier runs in the folder, because the new provenance.json
 * does not describe them. `written` has the paths or names of this run's results.
 */
export function noteLeftoverFiles(
  folder: string,
  written: readonly string[],
  { report }: Flags,
  terminal: Terminal,
): void {
  const currentResults = [...written.map((path) => basename(path)), ...(report ? ["report.html"] : [])];
  if (report) terminal.note(`Wrote ${reportPath(folder)}`);
  const others = RESULT_FILES.filter((name) => !currentResults.includes(name) && statIfExists(join(folder, name)));
  if (others.length > 0) terminal.note(`Also in that folder, but not from this run: ${others.join(", ")}`);
}

export function reportPath(folder: string): string {
  return join(folder, "report.html");
}

function normalizeRecipe(text: string, baseDir: string): string | undefined {
  try {
    return formatRecipe(parseRecipe(text, { baseDir }));
  } catch {
    return undefined;
  }
}
