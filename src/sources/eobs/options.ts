/** The options and settings of E-OBS, as types. */
import type { GriddedOptions, WithCheckedYears } from "../../recipe/options/types.js";

/** The name of each variable in the files. */
export const STORED_NAMES = {
  mean_temperature: "tg",
  minimum_temperature: "tn",
  maximum_temperature: "tx",
  precipitation_amount: "rr",
  sea_level_pressure: "pp",
  relative_humidity: "hu",
  surface_shortwave_downwelling_radiation: "qq",
  wind_speed: "fg",
  land_surface_elevation: "elevation",
} as const;

/** The variables that E-OBS has. */
export type EOBSVariable = keyof typeof STORED_NAMES;

/** The mean of E-OBS's ensemble, its spread, or the height of the land. */
export type ProductType = "ensemble_mean" | "ensemble_spread" | "elevation";

/** The two grids of E-OBS. */
export type GridResolution = "0.1deg" | "0.25deg";

/** What `new EOBS` takes. */
export interface EOBSOptions extends GriddedOptions {
  /** Default: `ensemble_mean`. */
  readonly productType?: ProductType;
  /** Default: `["mean_temperature"]`. */
  readonly variables?: readonly EOBSVariable[];
  /** Default: `0.1deg`. */
  readonly gridResolution?: GridResolution;
  /** From `23.1e` on. Default: `26.0e`. */
  readonly version?: string;
  /** Keep extracts of the years and area, and not the files that were downloaded for them. */
  readonly minimizeCache?: boolean;
}

export type CheckedEOBSOptions = WithCheckedYears<EOBSOptions> &
  Required<Pick<EOBSOptions, "productType" | "variables" | "gridResolution" | "version" | "minimizeCache">>;

/** The settings of E-OBS's service. */
export interface EOBSSettings {
  /** The root address of a mirror. Default: `SPRINGTIME_EOBS_URL`. */
  eobsUrl?: string;
}
