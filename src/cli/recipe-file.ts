/** Reads and validates the recipe file that is passed to a command. */
import { dirname, parse, resolve } from "node:path";
import { errorMessage, hasCode, SpringtimeError } from "../basics/errors.js";
import { shellCommand } from "../basics/messages.js";
import { Pipeline } from "../engine/pipeline.js";
import { decodeText, readBytes } from "../files/text.js";
import { MAX_RECIPE_BYTES } from "../recipe/options/yaml.js";
import { formatRecipe, parseRecipe } from "../recipe/recipe.js";
import { type Flags, settingsFromFlags } from "./flags.js";

const TABLE_EXTENSION = /\.(csv|tsv|xlsx|ods|parquet|arrow|geojson|zip|gz)$/i;

export interface RecipeFile {
  readonly path: string;
  /** The file name without its extension. */
  readonly name: string;
  /** A recipe with a single dataset is wrapped in a pipeline too. */
  readonly pipeline: Pipeline;
  /** Returns the normalized recipe, as it is saved next to the data. The text is computed on first use. */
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
        "--format is for tables, but a recipe without points writes a grid to data.nc. Remove --format.",
      );
    }
    let saved: string | undefined;
    return { path, name: parse(path).name, pipeline, text: () => (saved ??= formatRecipe(parsed)) };
  } catch (error) {
    if (!(error instanceof SpringtimeError)) throw error;
    if (TABLE_EXTENSION.test(path) && !["FILE_NOT_FOUND", "BAD_ARGUMENT"].includes(error.code)) {
      const command = shellCommand("springtime-js", "weather", typedPath);
      throw new SpringtimeError(
        "BAD_RECIPE",
        `${typedPath} is a table, not a recipe. To add weather to its records, run: ${command}`,
      );
    }
    const hint =
      hasCode(error, "FILE_NOT_FOUND") && !parse(path).ext ? " For the commands, see springtime-js --help." : "";
    const message = error.message.includes(path) ? error.message + hint : `${typedPath}: ${errorMessage(error)}`;
    throw new SpringtimeError("BAD_RECIPE", message, error);
  }
}
