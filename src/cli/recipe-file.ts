/** Reads the recipe that a command names. */
import { dirname, parse, resolve } from "node:path";
import { hasCode, messageOf, SpringtimeError } from "../basics/errors.js";
import { Pipeline } from "../engine/pipeline.js";
import { decodeText, readBytes } from "../files/text.js";
import { MAX_RECIPE_BYTES } from "../recipe/options/yaml.js";
import { formatRecipe, parseRecipe } from "../recipe/recipe.js";
import { type Flags, settingsFromFlags } from "./flags.js";

export interface RecipeFile {
  readonly path: string;
  /** The file's name without its ending. */
  readonly name: string;
  /** A single dataset becomes a workflow of one. */
  readonly pipeline: Pipeline;
  /** The recipe as it is saved beside the data. It is worked out once, when first asked for. */
  text(): string;
}

export async function readRecipe(typedPath: string, flags: Flags): Promise<RecipeFile> {
  const path = resolve(typedPath);
  try {
    const { text } = decodeText(await readBytes(path, MAX_RECIPE_BYTES));
    const parsed = parseRecipe(text, { ...settingsFromFlags(flags), baseDir: dirname(path) });
    const pipeline = parsed instanceof Pipeline ? parsed : Pipeline.of(parsed);
    if (flags.format && pipeline.returnsGrid) {
      throw new SpringtimeError(
        "BAD_ARGUMENT",
        "--format is for tables, but a recipe without points gives a grid, data.nc.",
      );
    }
    let saved: string | undefined;
    return { path, name: parse(path).name, pipeline, text: () => (saved ??= formatRecipe(parsed)) };
  } catch (error) {
    if (!(error instanceof SpringtimeError)) throw error;
    const hint =
      hasCode(error, "FILE_NOT_FOUND") && !parse(path).ext ? " For the commands, see springtime-js --help." : "";
    const message = error.message.includes(path) ? error.message + hint : `${typedPath}: ${messageOf(error)}`;
    throw new SpringtimeError("BAD_RECIPE", message, error);
  }
}
