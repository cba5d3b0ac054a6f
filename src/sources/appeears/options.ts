/** The options and settings of AppEEARS, as types. */
import type { Area, Points, Resample, WithCheckedYears, Years } from "../../recipe/options/types.js";

/** What `new Appeears` takes. It needs points, an area, or both: an area is downloaded as a grid. */
export interface AppeearsOptions {
  /** Needed, unless `points` is a source. */
  readonly years?: Years;
  /** Such as `MCD12Q2`. */
  readonly product: string;
  /** Such as `"061"`. */
  readonly version: string;
  /** The product's layers, such as `Greenup`. */
  readonly layers: readonly string[];
  /** Without points, `load()` gives a cube. */
  readonly points?: Points;
  /** The box to download. */
  readonly area?: Area;
  /** Gives dates as days of the year, and a yearly layer under its plain name. Default: true. */
  readonly inferDateOffset?: boolean;
  /** Sums up the composites that start in each period. Default: a column for each, by its day of the year. */
  readonly resample?: Omit<Resample, "minCoverage">;
}

export type CheckedAppeearsOptions = WithCheckedYears<AppeearsOptions> & { readonly inferDateOffset: boolean };

/** The settings of AppEEARS. */
export interface AppeearsSettings {
  /** The root address of a mirror of its API. Default: `SPRINGTIME_APPEEARS_URL`. */
  appeearsUrl?: string;
}

export const FOLDER = "appeears";

export function productId({ product, version }: CheckedAppeearsOptions): string {
  return `${product}.${version}`;
}
