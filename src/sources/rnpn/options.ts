/** Option and setting types of the dataset `RNPN`. */
import type { Area, YearRange, Years } from "../../recipe/options/types.js";

/** A list of USA-NPN ids with a name that you choose. Without `items`, the ids are looked up by `name`. */
export interface NamedIds {
  /** Used in the names of cached files and, for phenophases, in the name of the day column. */
  readonly name: string;
  /** The USA-NPN ids of the species or phenophases. */
  readonly items?: readonly number[];
}

/** The options of `new RNPN`. */
export interface RNPNOptions {
  /** The years to download. */
  readonly years: Years;
  /**
   * Selects species by id, by common or scientific name, or by a functional type such as `Deciduous broadleaf`.
   * Default: all species.
   */
  readonly speciesIds?: string | NamedIds | { readonly functionalType: string };
  /** Selects phenophases by id or by name. The resulting days are in the column `<name>_doy`. */
  readonly phenophaseIds: string | NamedIds;
  /** Keeps the records inside this area. */
  readonly area?: Area;
  /** If true, uses the first day on which a phase was seen, otherwise the last day. Default: true. */
  readonly useFirst?: boolean;
  /** How the days of the same year and place are combined into one value. Default: `median`. */
  readonly aggregationOperator?: "min" | "max" | "mean" | "median";
}

export type CheckedRNPNOptions = Omit<RNPNOptions, "years"> & { readonly years: YearRange } & Required<
    Pick<RNPNOptions, "useFirst" | "aggregationOperator">
  >;

/** Settings for the USA-NPN service. */
export interface RNPNSettings {
  /** The base URL of a mirror. Default: `SPRINGTIME_NPN_URL`. */
  npnUrl?: string;
}

export const FOLDER = "rnpn";
