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
  /** The column that says which site a record is from. Default: each distinct place is a site. */
  site?: string;
  /** Adds to each prediction the mean error of its site in the years that the model was fitted to. */
  siteOffsets?: boolean;
  /** The seed of the search. Default: 0. */
  seed?: number;
  /** The probability that a prediction interval covers the observed day. Default: 0.9. */
  level?: number;
}

/** The options of `fitModels` for a separate fit to each group of records. */
export interface GroupedFitOptions extends FitOptions {
  /** The columns whose values define the groups, such as species and phase. */
  by: readonly string[];
}

/** The value that a group's records have in each of the `by` columns. */
export type Group = Readonly<Record<string, string | number | null>>;

/** The options of `predict`. */
export interface PredictOptions extends RunOptions {
  /** The fitted model to use. Default: the best one. */
  model?: ModelName;
  /** Predicts only this year. With records, the result then has one row for each of their places. */
  year?: number;
  /** The temperature, as for `fitModels`. Default: the variable that was fitted, or else detected from the names. */
  variable?: Feature["variable"];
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
  /** With `by`, the group that the model was fitted to. */
  readonly group?: Group;
  /** The days to add to a prediction for the ends of its interval. Null without cross-validation. */
  readonly interval: { readonly level: number; readonly low: number; readonly high: number } | null;
  /** The mean change of the predicted day if every day is 1 °C warmer. Null if the model then predicts no day. */
  readonly sensitivity: number | null;
  /** The parameters that were fitted without each fold. The records do not settle a parameter that varies widely. */
  readonly folds: readonly Readonly<Record<string, number>>[];
  /** Observed minus held-out days without site offsets, for `predict`. If there are over 199, their quantiles. */
  readonly residuals: readonly number[];
  /** With `siteOffsets`: what `predict` adds at each site, and the residuals that then remain. */
  readonly offsets?: {
    /** The option `site`. Without it, each `site` is a longitude and a latitude. */
    readonly column?: string;
    readonly sites: readonly { readonly site: string; readonly days: number }[];
    readonly residuals: readonly number[];
  };
}

/** What the observed days show without any weather. A useful model has smaller errors than these baselines. */
export interface Baselines {
  /** The errors of always predicting the mean day. */
  readonly meanDay: FitErrors;
  /**
   * The errors of predicting each site's own mean day. `heldOutRmse` is of the `records` whose site is in another fold
   * too. Present if sites repeat and years are held out.
   */
  readonly siteMean?: FitErrors & { readonly records: number };
  /** The change of the observed day per year, with an intercept for each site. Absent if too few sites repeat. */
  readonly trend?: { readonly slope: number; readonly standardError: number };
}

/** One group of a fit with `by`. */
export interface FittedGroup extends Baselines {
  /** The values of the `by` columns. */
  readonly group: Group;
  /** The number of the group's records that were used. */
  readonly records: number;
}

/** The parts of a result that a fit has with and without groups. */
export interface FitSummary {
  /** The fitted models, best first: by `heldOutRmse`, or else by `rmse`. With `by`, group after group. */
  readonly models: readonly FittedModel[];
  /** The kind of cross-validation that was used. */
  readonly validation: "years" | "sites" | "none";
  /** The number of records that were used for the fit. */
  readonly records: number;
  /** The number of records that were left out because their day or weather is missing, or their group too small. */
  readonly leftOut: number;
  /** The warnings from loading the data and from fitting. */
  readonly warnings: readonly Warning[];
}
