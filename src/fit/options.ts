/** What a fit takes and gives. */

import type { RunOptions } from "../basics/context.js";
import type { Warning } from "../basics/warnings.js";
import type { Feature, ModelName } from "../recipe/options/types.js";

/** What `fitModels` takes. */
export interface FitOptions extends RunOptions {
  /** Default: `thermal_time`. */
  models?: readonly ModelName[];
  /** What is held out in turn. Default: `years`, or `sites` if there are fewer than three. */
  validate?: "years" | "sites" | "none";
  /** A number fixes a parameter, and a pair bounds it. A key such as `uniforc.c` is for that model alone. */
  parameters?: Readonly<Record<string, number | readonly [low: number, high: number]>>;
  /** The daily temperature, or the minimum and maximum. Default: by the variables' names. */
  variable?: Feature["variable"];
  /** The records' column of observed days. Default: `day`, or the one that ends in `_doy`. */
  day?: string;
}

/** How far predictions are off, in days. */
export interface FitErrors {
  /** The root mean square error, on the records that were fitted. */
  readonly rmse: number;
  /** The same on records that were held out, which is what to expect of new ones. Null without validation. */
  readonly heldOutRmse: number | null;
}

/** One model, fitted to all records. */
export interface FittedModel extends FitErrors {
  /** Its name. */
  readonly model: ModelName;
  /** Under the names that a feature has them by. */
  readonly parameters: Readonly<Record<string, number>>;
  /** The mean number of days by which it is late. */
  readonly bias: number;
  /** The records for which it reaches no day. Each counts as an error of 365 days. */
  readonly neverReached: number;
  /** The same, of the held-out predictions. */
  readonly heldOutNeverReached: number | null;
  /** Predicts the same days in any dataset or cube. Its name is that of the table's column. */
  readonly feature: Feature;
}

/** The result of a fit, apart from its table. */
export interface FitSummary {
  /** The best first: on held-out records, if there are any. */
  readonly models: readonly FittedModel[];
  /** The errors of predicting the mean day, which a model has to beat. */
  readonly meanDay: FitErrors;
  /** What was held out. */
  readonly validation: "years" | "sites" | "none";
  /** How many records were fitted. */
  readonly records: number;
  /** How many lack a day or weather. */
  readonly leftOut: number;
  /** Those of the data, and of the fit. */
  readonly warnings: readonly Warning[];
}
