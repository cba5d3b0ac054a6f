/** Declares the types of the E-OBS options and settings. */
import type { GriddedOptions, WithCheckedYears } from "../../recipe/options/types.js";

/** The name that each variable has in the E-OBS files. */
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

/** The mean of the E-OBS ensemble, the spread of the ensemble, or the elevation of the land. */
export type ProductType = "ensemble_mean" | "ensemble_spread" | "elevation";

/** The cell sizes of the two E-OBS grids. */
export type GridResolution = "0.1deg" | "0.25deg";

/** The options of `new EOBS`. */
export interface EOBSOptions extends GriddedOptions {
  /** Default: `ensemble_mean`. */
  readonly productType?: ProductType;
  /** Default: `["mean_temperature"]`. */
  readonly variables?: readonly EOBSVariable[];
  /** Default: `0.1deg`. */
  readonly gridResolution?: GridResolution;
  /** The E-OBS version, `23.1e` or later, or `latest` for the newest complete one that this release knows. Default: `26.0e`. */
  readonly version?: string;
  /** Caches only extracts of the requested years and area, instead of the whole downloaded files. */
  readonly minimizeCache?: boolean;
}

export type CheckedEOBSOptions = WithCheckedYears<EOBSOptions> &
  Required<Pick<EOBSOptions, "productType" | "variables" | "gridResolution" | "version" | "minimizeCache">>;

/** The settings for downloading E-OBS. */
export interface EOBSSettings {
  /** The root URL of a mirror. Default: `SPRINGTIME_EOBS_URL`. */
  eobsUrl?: string;
}
