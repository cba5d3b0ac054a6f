/** The options and settings of PhenoCam, as types. */
import type { Area, WithCheckedYears, Years } from "../../recipe/options/types.js";

/** What `new Phenocam` takes. It needs a site or an area. */
export interface PhenocamOptions {
  /** Keeps the days of these years. */
  readonly years?: Years;
  /** A regular expression that finds the names of sites. With a final `$`, it must be the whole name. */
  readonly site?: string;
  /** Keeps the sites in it. */
  readonly area?: Area;
  /** Keeps the regions of one type of vegetation, such as `DB`. */
  readonly vegType?: string;
  /** Keeps the regions of interest that have this number. */
  readonly roiId?: string | number;
  /** The days that a row sums up, or `roistats` for each image. Default: `"3"`. */
  readonly frequency?: "1" | "3" | 1 | 3 | "roistats";
  /** Columns such as `gcc_90`. Default: all that hold measurements. */
  readonly variables?: readonly string[];
}

export type CheckedPhenocamOptions = WithCheckedYears<PhenocamOptions> &
  Required<Pick<PhenocamOptions, "frequency" | "variables">>;

/** The settings of PhenoCam's service. */
export interface PhenocamSettings {
  /** The root address of a mirror. Default: `SPRINGTIME_PHENOCAM_URL`. */
  phenocamUrl?: string;
}

export const FOLDER = "phenocam";

/** Throws if it is no regular expression. */
export function sitePattern(site: string): RegExp {
  return new RegExp(site.endsWith("$") ? `^(?:${site})` : site);
}
