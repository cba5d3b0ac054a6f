/** The public types of the options and the result of a fit. */

import type { RunOptions } from "../basics/context.js";
import type { Warning } from "../basics/warnings.js";
import type { Feature, ModelName } from "../recipe/options/types.js";

/** The options of `fitModels`. */
export interface FitOptions extends RunOptions {
  /** The models to fit. Default: `["thermal_time"]`. */
  models?: readonly ModelName[];
  /**
   * How to cross-validate: hold out groups of `years`, or groups of `sites`. Default: `years`, or `sites` if the
   * records have fewer than three years.
   */
  validate?: "years" | "sites" | "none";
  /**
   * Constraints by parameter name. A number fixes the parameter, and `[low, high]` sets its bounds. A key such as
   * `uniforc.c` applies only to that model.
   */
  parameters?: Readonly<Record<string, number | readonly [low: number, high: number]>>;
  /**
   * The variable with the daily mean temperature, or the pair of variables with the minimum and maximum. Default:
   * detected from the variable names.
   */
  variable?: Feature["variable"];
  /** The column with the observed day of the year. Default: `day`, or else the only column that ends in `_doy`. */
  day?: string;
}

/** The errors of predictions, in days. */
export interface FitErrors {
  /** The root mean square error (RMSE) on the records that were used for the fit. */
  readonly rmse: number;
  /** The RMSE on held-out records, which estimates the error on new data. Null without cross-validation. */
  readonly heldOutRmse: number | null;
}

/** One model, fitted to all records. */
export interface FittedModel extends FitErrors {
  /** The name of the model. */
  readonly model: ModelName;
  /** The fitted parameters, with the same names as in a feature's `parameters`. */
  readonly parameters: Readonly<Record<string, number>>;
  /** The mean of predicted minus observed day. A positive bias means that the model predicts too late. */
  readonly bias: number;
  /** The number of records for which the model predicts no day. Each counts as an error of 365 days in `rmse`. */
  readonly neverReached: number;
  /** Like `neverReached`, but for the held-out predictions. Null without cross-validation. */
  readonly heldOutNeverReached: number | null;
  /**
   * The fitted model as a feature, to predict days with any gridded dataset or cube. The feature has the same name as
   * the model's column in the result's table.
   */
  readonly feature: Feature;
}

/** The result of a fit, without its table. */
export interface FitSummary {
  /** The fitted models, best first: sorted by `heldOutRmse`, or by `rmse` without cross-validation. */
  readonly models: readonly FittedModel[];
  /** The errors of the baseline, which always predicts the mean day. A useful model has smaller errors. */
  readonly meanDay: FitErrors;
  /** The kind of cross-validation that was used. */
  readonly validation: "years" | "sites" | "none";
  /** The number of records that were used for the fit. */
  readonly records: number;
  /** The number of records that were left out because their observed day or their weather is missing. */
  readonly leftOut: number;
  /** The warnings from loading the data and from fitting. */
  readonly warnings: readonly Warning[];
}
