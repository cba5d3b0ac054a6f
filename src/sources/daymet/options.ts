/** Declares the types of the Daymet options and settings. */
import type { GriddedOptions, WithCheckedYears } from "../../recipe/options/types.js";

/**
 * Day length, precipitation, shortwave radiation, snow water equivalent, maximum and minimum temperature, and vapour
 * pressure.
 */
export type DaymetVariable = (typeof VARIABLES)[number];
export const VARIABLES = ["dayl", "prcp", "srad", "swe", "tmax", "tmin", "vp"] as const;

/** The options of `new Daymet`. Give points, an area, or both. An area is downloaded as grids. */
export interface DaymetOptions extends Omit<GriddedOptions, "heightCorrection"> {
  /** Default: all seven for daily data, otherwise `prcp`, `tmax`, `tmin` and `vp`. */
  readonly variables?: readonly DaymetVariable[];
  /** The grid that contains the area: North America, Hawaii or Puerto Rico. Default: `na`. */
  readonly mosaic?: "na" | "hi" | "pr";
  /** `monthly` and `annual` select Daymet's published summaries, and need an area. Default: `daily`. */
  readonly frequency?: "daily" | "monthly" | "annual";
}

export type CheckedDaymetOptions = WithCheckedYears<DaymetOptions> &
  Required<Pick<DaymetOptions, "mosaic" | "frequency">>;

/** The settings of Daymet's services. */
export interface DaymetSettings {
  /** The root URL of a mirror of the single-pixel service. Default: `SPRINGTIME_DAYMET_URL`. */
  daymetUrl?: string;
  /** The root URL of a mirror of Earthdata's OPeNDAP service. Default: `SPRINGTIME_DAYMET_GRIDS_URL`. */
  daymetGridsUrl?: string;
  /** The login server that the OPeNDAP service redirects to. Default: `SPRINGTIME_EARTHDATA_LOGIN_URL`. */
  earthdataLoginUrl?: string;
}
