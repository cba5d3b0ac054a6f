/** The `predict` command, which writes the days that fitted models predict for a recipe's places. */
import { resolve } from "node:path";
import { errorMessage, SpringtimeError } from "../basics/errors.js";
import { GridPlan } from "../engine/grid-plan.js";
import { decodeText, readBytes } from "../files/text.js";
import { latestPredictions } from "../fit/latest-predictions.js";
import type { PredictOptions } from "../fit/options.js";
import { predictPipeline } from "../fit/predict.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import { TableData } from "../table/data.js";
import { type Flags, parseVariable } from "./flags.js";
import { readRecipe } from "./recipe-file.js";
import { checkOutput, writeResult } from "./run.js";
import { STANDARD_OUTPUT } from "./single-output.js";
import { alignColumns, type Terminal } from "./terminal.js";

const MAX_MODELS_BYTES = 256 << 20;
const MAX_PRINTED_ROWS = 10;

export interface PredictFlags extends Flags, Pick<PredictOptions, "model" | "year"> {
  variable?: string;
}

export async function writePredictions(
  modelsPath: string,
  recipePath: string,
  flags: PredictFlags,
  terminal: Terminal,
): Promise<void> {
  const path = resolve(modelsPath);
  const fit = await readModels(path);
  const recipe = await readRecipe(recipePath, flags);
  checkOutput(recipe.name, flags, recipe.pipeline.returnsGrid);
  const options = { ...flags, variable: parseVariable(flags.variable) } as PredictOptions;
  await restartIfRemoteChanged(async () => {
    const { result, models } = await predictPipeline(fit, recipe.pipeline, options, "recipe", terminal.runOptions);
    const renderTable = async (table: TableData): Promise<string> =>
      (await import("./report/prediction-report.js")).renderPredictions(recipe.name, table, models, recipe.text());
    await writeResult(recipe, withModelsFile(result, path), flags, terminal, renderTable);
    if (flags.quiet || flags.output === STANDARD_OUTPUT || result instanceof GridPlan) return;
    for (const line of alignColumns(latestPredictions(result, models, MAX_PRINTED_ROWS))) terminal.result(line);
  });
}

async function readModels(path: string): Promise<unknown> {
  const { text } = decodeText(await readBytes(path, MAX_MODELS_BYTES));
  try {
    return JSON.parse(text);
  } catch (error) {
    const advice = "The first argument must be the models.json that fit wrote, and the second a recipe";
    throw new SpringtimeError("BAD_ARGUMENT", `${path} is not JSON: ${errorMessage(error)}. ${advice}.`, error);
  }
}

/** Adds the file of models to the inputs that the provenance lists. */
function withModelsFile(result: TableData | GridPlan, path: string): TableData | GridPlan {
  if (result instanceof TableData) {
    const origins = [...result.metadata.origins, { dataset: "Fitted models", files: [path] }];
    return new TableData(result.columns, { ...result.metadata, origins });
  }
  const { origin } = result.dataset;
  return new GridPlan({ ...result.dataset, origin: { ...origin, files: [...origin.files, path] } }, result.operations);
}
