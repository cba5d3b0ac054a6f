/** The public `predict` function. */
import { warnOfUnknownOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { Pipeline } from "../engine/pipeline.js";
import type { FitSummary, FittedModel, PredictOptions } from "../fit/options.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import { Dataset, PARTS } from "./dataset.js";
import type { TableOrCube } from "./load-result.js";
import { pipelineWithRecords } from "./table-dataset.js";
import { toPublic } from "./to-public.js";
import { PIPELINE, Workflow } from "./workflow.js";

/**
 * Predicts the day of an event with the best fitted model. The result has `predicted`, and the ends of its interval,
 * `predicted_low` and `predicted_high`. It is a table if the dataset has points or records, and otherwise a cube.
 * Weather that ends before the event is continued with each of up to 30 earlier years, which gives a forecast.
 *
 * `models` is the result of `fitModels`, its list of models, or the parsed content of a `models.json`.
 *
 * @example
 * const table = await predict(await fitModels(workflow), workflow, { year: 2027 });
 */
export async function predict(
  models: Pick<FitSummary, "models"> | readonly FittedModel[],
  dataset: Workflow | Dataset,
  options: PredictOptions = {},
): Promise<TableOrCube> {
  if (!(dataset instanceof Workflow || dataset instanceof Dataset))
    throw new SpringtimeError(
      "BAD_ARGUMENT",
      "predict takes fitted models, and then a dataset of weather or a Workflow.",
    );
  const pipeline =
    dataset instanceof Workflow
      ? dataset[PIPELINE]
      : (pipelineWithRecords(dataset[PARTS]) ?? Pipeline.of(dataset[PARTS].configured));
  const { PREDICT_OPTION_KEYS, predictPipeline } = await import("../fit/predict.js");
  const optionWarnings = warnOfUnknownOptions(options, "predict", PREDICT_OPTION_KEYS);
  const { result } = await restartIfRemoteChanged(() => predictPipeline(models, pipeline, options, "code", options));
  return toPublic(result, optionWarnings) as TableOrCube;
}
