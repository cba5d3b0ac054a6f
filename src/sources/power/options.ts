/** Declares the types of the POWER options and settings. */
import type { GriddedOptions, WithCheckedYears } from "../../recipe/options/types.js";

/** POWER's code for each variable that can also be given by its name in E-OBS. */
export const CODES_BY_NAME = {
  mean_temperature: "T2M",
  minimum_temperature: "T2M_MIN",
  maximum_temperature: "T2M_MAX",
  precipitation_amount: "PRECTOTCORR",
} as const;

/** The codes on the grid of MERRA-2. One request may need them all, and the service accepts at most 20. */
export const WEATHER_CODES = [
  ...["T2M", "T2M_MIN", "T2M_MAX", "T2MDEW", "T2MWET", "TS", "PRECTOTCORR", "RH2M", "QV2M", "PS"],
  ...["WS2M", "WS10M", "GWETTOP", "GWETROOT", "GWETPROF", "SNODP"],
] as const;

export const RADIATION_CODES = [
  "ALLSKY_SFC_SW_DWN",
  "CLRSKY_SFC_SW_DWN",
  "ALLSKY_SFC_LW_DWN",
  "ALLSKY_SFC_PAR_TOT",
] as const;

/** A variable of POWER, by its name in E-OBS or by POWER's own code. */
export type POWERVariable =
  keyof typeof CODES_BY_NAME | (typeof WEATHER_CODES)[number] | (typeof RADIATION_CODES)[number];

/** The options of `new POWER`. `points` is required, and each point gets the values of the cell that contains it. */
export interface POWEROptions
  extends Pick<GriddedOptions, "years" | "points" | "resample" | "features" | "heightCorrection"> {
  /** Default: `mean_temperature`. */
  readonly variables?: readonly POWERVariable[];
}

export type CheckedPOWEROptions = WithCheckedYears<POWEROptions> & Required<Pick<POWEROptions, "variables">>;

/** The settings of POWER's service. */
export interface POWERSettings {
  /** The root URL of a mirror of NASA POWER. Default: `SPRINGTIME_POWER_URL`. */
  powerUrl?: string;
}
