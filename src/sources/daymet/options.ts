/** The options and settings of Daymet, as types. */
import type { GriddedOptions, WithCheckedYears } from "../../recipe/options/types.js";

/** Day length, precipitation, shortwave radiation, snow water, the two temperatures and vapour pressure. */
export type DaymetVariable = (typeof VARIABLES)[number];
export const VARIABLES = ["dayl", "prcp", "srad", "swe", "tmax", "tmin", "vp"] as const;

/** What `new Daymet` takes. It needs points, an area, or both: an area is downloaded as grids. */
export interface DaymetOptions extends Omit<GriddedOptions, "heightCorrection"> {
  /** Default: all seven if they are daily, otherwise `prcp`, `tmax`, `tmin` and `vp`. */
  readonly variables?: readonly DaymetVariable[];
  /** Which grid an area lies in: North America, Hawaii or Puerto Rico. Default: `na`. */
  readonly mosaic?: "na" | "hi" | "pr";
  /** Daymet's own summaries need an area. Default: `daily`. */
  readonly frequency?: "daily" | "monthly" | "annual";
}

export type CheckedDaymetOptions = WithCheckedYears<DaymetOptions> &
  Required<Pick<DaymetOptions, "mosaic" | "frequency">>;

/** The settings of Daymet's services. */
export interface DaymetSettings {
  /** The root of a mirror of the single-pixel service. Default: `SPRINGTIME_DAYMET_URL`. */
  daymetUrl?: string;
  /** The root of a mirror of Earthdata's OPeNDAP. Default: `SPRINGTIME_DAYMET_GRIDS_URL`. */
  daymetGridsUrl?: string;
  /** The site that such a mirror sends clients to for their login. Default: `SPRINGTIME_EARTHDATA_LOGIN_URL`. */
  earthdataLoginUrl?: string;
}
