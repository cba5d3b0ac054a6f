/** Declares the types of the AppEEARS options and settings. */
import type { Area, Points, Resample, WithCheckedYears, Years } from "../../recipe/options/types.js";

/** The options of `new Appeears`. Give points, an area, or both. An area is downloaded as a grid. */
export interface AppeearsOptions {
  /** Required, unless `points` refers to another dataset. */
  readonly years?: Years;
  /** The product's name without its version, such as `MCD12Q2`. */
  readonly product: string;
  /** The product's version, such as `"061"`. */
  readonly version: string;
  /** The product's layers, such as `Greenup`. */
  readonly layers: readonly string[];
  /** The places to sample. Without points, `load()` returns a cube. */
  readonly points?: Points;
  /** The box to download. */
  readonly area?: Area;
  /** Converts dates to days of the year, and names a yearly layer's column after the layer alone. Default: true. */
  readonly inferDateOffset?: boolean;
  /** Aggregates the composites that start in each period. Default: one column per composite, named by day of year. */
  readonly resample?: Omit<Resample, "minCoverage">;
}

export type CheckedAppeearsOptions = WithCheckedYears<AppeearsOptions> & { readonly inferDateOffset: boolean };

/** The settings of AppEEARS. */
export interface AppeearsSettings {
  /** The root URL of a mirror of the AppEEARS API. Default: `SPRINGTIME_APPEEARS_URL`. */
  appeearsUrl?: string;
}

export const FOLDER = "appeears";

export function productId({ product, version }: CheckedAppeearsOptions): string {
  return `${product}.${version}`;
}
