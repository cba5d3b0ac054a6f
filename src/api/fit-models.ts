/** The public `fitModels` function. */
import { warnOfUnknownOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import type { Baselines, FitOptions, FitSummary, FittedGroup, GroupedFitOptions } from "../fit/options.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import { Dataset, PARTS } from "./dataset.js";
import { Table } from "./table.js";
import { pipelineWithRecords } from "./table-dataset.js";
import { PIPELINE, Workflow } from "./workflow.js";

/** The result of `fitModels`. */
export interface Fit extends FitSummary, Baselines {
  /**
   * The records that were used. Each model adds a column `<model>` with its predicted day. With cross-validation it
   * also adds `<model>_held_out`, the day predicted when the record was left out of the fit.
   */
  readonly table: Table;
}

/** The result of `fitModels` with the option `by`. Each of its `models` has a `group`. */
export interface GroupedFit extends FitSummary, Pick<Fit, "table"> {
  /** The groups that were fitted, each with its baselines and trend. */
  readonly groups: readonly FittedGroup[];
  /** The number of groups that were too small to fit. */
  readonly skippedGroups: number;
}

/** Fits the models separately to each group of records that have the same values in the `by` columns. */
export function fitModels(workflow: Workflow | Dataset, options: GroupedFitOptions): Promise<GroupedFit>;
/**
 * Fits phenology models to observed days, and cross-validates them. The workflow must have a dataset of observations,
 * and a dataset of daily temperature whose `points: { source }` names those observations. A dataset of temperature
 * whose `points` are a `Table` of observations works too.
 *
 * @example
 * const { models } = await fitModels(workflow, { models: ["thermal_time", "uniforc"] });
 * cube.withFeatures([models[0].feature]); // predicts the day in every cell with the best model
 */
export function fitModels(workflow: Workflow | Dataset, options?: FitOptions): Promise<Fit>;
export async function fitModels(workflow: Workflow | Dataset, options: FitOptions = {}): Promise<Fit | GroupedFit> {
  const pipeline =
    workflow instanceof Workflow
      ? workflow[PIPELINE]
      : workflow instanceof Dataset && pipelineWithRecords(workflow[PARTS]);
  if (!pipeline) {
    throw new SpringtimeError(
      "BAD_ARGUMENT",
      "fitModels takes a Workflow with a dataset of observations and a dataset of the weather at their places, " +
        "or a dataset of weather whose points are a Table of observations.",
    );
  }
  const [{ checkRequest, FIT_OPTION_KEYS }, { fitPipeline, summarizeFit }] = await Promise.all([
    import("../fit/request.js"),
    import("../fit/fit.js"),
  ]);
  const optionWarnings = warnOfUnknownOptions(options, "fitModels", FIT_OPTION_KEYS);
  const request = checkRequest(options, "code");
  const fit = await restartIfRemoteChanged(() => fitPipeline(pipeline, request, options));
  const table = fit.table.withEarlierWarnings(optionWarnings);
  return { ...summarizeFit(fit), table: new Table(table), warnings: table.metadata.warnings };
}
