/** The public face of fitting. */
import { warnOfUnknownOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import type { FitOptions, FitSummary } from "../fit/options.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import type { Dataset } from "./dataset.js";
import { Table } from "./table.js";
import { PIPELINE, Workflow } from "./workflow.js";

/** The result of `fitModels`. */
export interface Fit extends FitSummary {
  /** The fitted records, with a column `<model>` and one `<model>_held_out` for each model. */
  readonly table: Table;
}

/**
 * Fits phenology models to the observed days of a workflow's records, on the daily temperature that it has for them.
 *
 * @example
 * const { models } = await fitModels(workflow, { models: ["thermal_time", "uniforc"] });
 * cube.withFeatures([models[0].feature]); // the best one's prediction in every cell
 */
export async function fitModels(workflow: Workflow | Dataset, options: FitOptions = {}): Promise<Fit> {
  if (!(workflow instanceof Workflow)) {
    throw new SpringtimeError(
      "BAD_ARGUMENT",
      "fitModels takes a Workflow of observations, and of the weather at their places.",
    );
  }
  const [{ checkRequest, FIT_OPTION_KEYS }, { fitPipeline }] = await Promise.all([
    import("../fit/request.js"),
    import("../fit/fit.js"),
  ]);
  const optionWarnings = warnOfUnknownOptions(options, "fitModels", FIT_OPTION_KEYS);
  const request = checkRequest(options, "code");
  const { day: _, ...fit } = await restartIfRemoteChanged(() => fitPipeline(workflow[PIPELINE], request, options));
  const table = fit.table.after(optionWarnings);
  return { ...fit, table: new Table(table), warnings: table.metadata.warnings };
}
