import { dirname, parse, resolve } from "node:path";
import { hasCode, messageOf, SpringtimeError } from "../errors.js";
import { decodeText, readBytes } from "../files/text.js";
import { loadDataset } from "../recipes/load.js";
import { MAX_RECIPE_BYTES } from "../recipes/yaml.js";
import { Workflow } from "../workflow.js";
import { type Flags, settingsOf } from "./flags.js";

export interface RecipeFile {
  /** The file's name without its ending. */
  readonly name: string;
  /** A single dataset becomes a workflow of one. */
  readonly workflow: Workflow;
  /** The recipe as it is saved beside the data. */
  readonly text: string;
}

export async function readRecipe(given: string, flags: Flags): Promise<RecipeFile> {
  const path = resolve(given);
  try {
    const { text } = decodeText(await readBytes(path, MAX_RECIPE_BYTES));
    const loaded = loadDataset(text, { ...settingsOf(flags), baseDir: dirname(path) });
    const workflow = loaded instanceof Workflow ? loaded : Workflow.of(loaded);
    if (flags.format && workflow.givesCube) throw needsPoints("--format");
    if (flags.report && workflow.givesCube) throw needsPoints("--report");
    return { name: parse(path).name, workflow, text: loaded.toRecipe() };
  } catch (error) {
    if (!(error instanceof SpringtimeError)) throw error;
    const hint =
      hasCode(error, "FILE_NOT_FOUND") && !parse(path).ext ? " For the commands, see springtime-js --help." : "";
    const message = error.message.includes(path) ? error.message + hint : `${given}: ${messageOf(error)}`;
    throw new SpringtimeError("BAD_RECIPE", message, error);
  }
}

function needsPoints(flag: string): SpringtimeError {
  return new SpringtimeError(
    "BAD_ARGUMENT",
    `${flag} is for tables, but a recipe without points gives a grid, data.nc.`,
  );
}
