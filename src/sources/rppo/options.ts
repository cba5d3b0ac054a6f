/** The options of the Plant Phenology Ontology portal, as types. */
import type { Area, WithCheckedYears, Years } from "../../recipe/options/types.js";

/** What `new RPPO` takes. */
export interface RPPOOptions {
  /** Keeps the records of these years. */
  readonly years?: Years;
  /** One genus, or several with spaces between them. */
  readonly genus: string;
  /** Keeps the records that have this term. Default: `obo:PPO_0002313`, true leaves present. */
  readonly termID?: string;
  /** Keeps the records in it. */
  readonly area?: Area;
  /** The most records that springtime asked for. A file that has so many warns. */
  readonly limit?: number;
  /** springtime's, for its download. It has no effect here. */
  readonly timeLimit?: number;
  /** Leaves out the records that have any of these terms. */
  readonly excludeTerms?: readonly string[];
  /** Keeps only the first or the last day of each year and place. */
  readonly inferEvent?: "first_yes_day" | "last_yes_day";
  /** Exports of the portal, as CSV or zip, in place of springtime's cache. */
  readonly files?: string | readonly string[];
}

export type CheckedRPPOOptions = Omit<WithCheckedYears<RPPOOptions>, "files"> & {
  readonly termID: string;
  readonly excludeTerms: readonly string[];
  readonly files?: readonly string[];
};

export const FOLDER = "PPO";
