/** The options and settings of USA-NPN, as types. */
import type { Area, YearRange, Years } from "../../recipe/options/types.js";

/** Some of the network's ids under a name of your own, or without `items` whatever it lists under that name. */
export interface NamedIds {
  /** Names the files in the cache, and for phenophases the column. */
  readonly name: string;
  /** The ids. */
  readonly items?: readonly number[];
}

/** What `new RNPN` takes. */
export interface RNPNOptions {
  /** The years to fetch. */
  readonly years: Years;
  /** By ids, by common or scientific name, or by a type such as `Deciduous broadleaf`. Default: all species. */
  readonly speciesIds?: string | NamedIds | { readonly functionalType: string };
  /** By ids or by name. The days are in the column `<name>_doy`. */
  readonly phenophaseIds: string | NamedIds;
  /** Keeps the records in it. */
  readonly area?: Area;
  /** Takes the first day on which a phase was seen, not the last. Default: true. */
  readonly useFirst?: boolean;
  /** Makes one day of those of a year and place. Default: `median`. */
  readonly aggregationOperator?: "min" | "max" | "mean" | "median";
}

export type CheckedRNPNOptions = Omit<RNPNOptions, "years"> & { readonly years: YearRange } & Required<
    Pick<RNPNOptions, "useFirst" | "aggregationOperator">
  >;

/** The settings of USA-NPN's service. */
export interface RNPNSettings {
  /** The root address of a mirror. Default: `SPRINGTIME_NPN_URL`. */
  npnUrl?: string;
}

export const FOLDER = "rnpn";
