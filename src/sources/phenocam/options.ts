/** Declares the types of the PhenoCam options and settings. */
import type { Area, WithCheckedYears, Years } from "../../recipe/options/types.js";

/** The options of `new Phenocam`. Give a site, an area, or both. */
export interface PhenocamOptions {
  /** Keeps the days of these years. */
  readonly years?: Years;
  /** A regular expression for site names. If it ends in `$`, it must match the whole name. */
  readonly site?: string;
  /** Keeps the sites inside this area. */
  readonly area?: Area;
  /** Keeps the regions of interest that have this vegetation type, such as `DB`. */
  readonly vegType?: string;
  /** Keeps the regions of interest that have this number. */
  readonly roiId?: string | number;
  /** The number of days that each row summarizes, or `roistats` for one row per image. Default: `"3"`. */
  readonly frequency?: "1" | "3" | 1 | 3 | "roistats";
  /** The columns to read, such as `gcc_90`. Default: all columns that contain measurements. */
  readonly variables?: readonly string[];
}

export type CheckedPhenocamOptions = WithCheckedYears<PhenocamOptions> &
  Required<Pick<PhenocamOptions, "frequency" | "variables">>;

/** The settings of PhenoCam's service. */
export interface PhenocamSettings {
  /** The root URL of a mirror. Default: `SPRINGTIME_PHENOCAM_URL`. */
  phenocamUrl?: string;
}

export const FOLDER = "phenocam";

/** Throws if `site` is not a valid regular expression. */
export function sitePattern(site: string): RegExp {
  return new RegExp(site.endsWith("$") ? `^(?:${site})` : site);
}
