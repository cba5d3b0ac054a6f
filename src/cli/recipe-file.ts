/** Reads the recipe that a command names. */
import { dirname, parse, resolve } from "node:path";
import { hasCode, messageOf, SpringtimeError } from "../basics/errors.js";
import { Pipeline } from "../engine/pipeline.js";
import { decodeText, readBytes } from "../files/text.js";
import { MAX_RECIPE_BYTES } from "../recipe/options/yaml.js";
import { formatRecipe, parseRecipe } from "../recipe/recipe.js";
import { type Flags, settingsOf } from "./flags.js";

export interface RecipeFile {
  readonly path: string;
  /** The file's name without its ending. */
  readonly name: string;
  /** A single dataset becomes a workflow of one. */
  readonly flow: Pipeline;
  /** The recipe as it is saved beside the data. It is worked out once, when first asked for. */
  text(): string;
}

export async function readRecipe(given: string, flags: Flags): Promise<RecipeFile> {
  const path = resolve(given);
  try {
    const { text } = decodeText(await readBytes(path, MAX_RECIPE_BYTES));
    const loaded = parseRecipe(text, { ...settingsOf(flags), baseDir: dirname(path) });
    const flow = loaded instanceof Pipeline ? loaded : Pipeline.of(loaded);
    if (flags.format && flow.givesGrid) {
      throw new SpringtimeError(
        "BAD_ARGUMENT",
        "--format is for tables, but a recipe without points gives a grid, data.nc.",
      );
    }
    let saved: string | undefined;
    return { path, name: parse(path).name, flow, text: () => (saved ??= formatRecipe(loaded)) };
  } catch (error) {
    if (!(error instanceof SpringtimeError)) throw error;
    const hint =
      hasCode(error, "FILE_NOT_FOUND") && !parse(path).ext ? " For the commands, see springtime-js --help." : "";
    const message = error.message.includes(path) ? error.message + hint : `${given}: ${messageOf(error)}`;
    throw new SpringtimeError("BAD_RECIPE", message, error);
  }
}
