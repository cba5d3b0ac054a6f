/** Option types of the dataset `rppo`. */
import type { Area, WithCheckedYears, Years } from "../../recipe/options/types.js";

/** The options of `new RPPO`. */
export interface RPPOOptions {
  /** Keeps the records of these years. */
  readonly years?: Years;
  /** One genus, or several with spaces between them. */
  readonly genus: string;
  /** Keeps the records that have this term. Default: `obo:PPO_0002313`, true leaves present. */
  readonly termID?: string;
  /** Keeps the records inside this area. */
  readonly area?: Area;
  /**
   * The maximum number of records that the Python package requested. A file that reaches this limit causes a warning.
   */
  readonly limit?: number;
  /** The Python package's download timeout. It is accepted for compatibility and has no effect. */
  readonly timeLimit?: number;
  /** Leaves out the records that have any of these terms. */
  readonly excludeTerms?: readonly string[];
  /** Keeps only the first or the last day of each year and place. */
  readonly inferEvent?: "first_yes_day" | "last_yes_day";
  /** Exports of the portal (CSV or zip) to read instead of the Python package's cache. */
  readonly files?: string | readonly string[];
}

export type CheckedRPPOOptions = Omit<WithCheckedYears<RPPOOptions>, "files"> & {
  readonly termID: string;
  readonly excludeTerms: readonly string[];
  readonly files?: readonly string[];
};

export const FOLDER = "PPO";
