/** The options that several datasets share. Recipes spell their keys in snake_case. */

/** Longitude, then latitude, in degrees. */
export type Point = readonly [longitude: number, latitude: number];

/** The first and the last year, both included. */
export type Years = readonly [first: number | string, last: number | string];

export interface Area {
  readonly name: string;
  /** Edges are included. An east below the west crosses the antimeridian. */
  readonly bbox: readonly [west: number, south: number, east: number, north: number];
}

export type Frequency = "D" | `${number}D` | "M" | "ME" | "MS" | "month" | "monthly" | "Q" | "Y";
export type Operator = "mean" | "min" | "max" | "sum" | "median";

export interface Resample {
  /** Default: `M`. */
  readonly frequency?: Frequency;
  /** One for all variables, or one for each. Default: `mean`. */
  readonly operator?: Operator | Readonly<Record<string, Operator>>;
  /** The share of a period's steps that must be present. Default: 1. */
  readonly minCoverage?: number;
}

/** One column that sums up a window of days in each year. */
export interface Feature {
  readonly name: string;
  readonly variable: string;
  readonly operator: Operator | "degree_days" | "days_above" | "days_below" | "day_reached";
  /** `MM-DD`. Default: `01-01`. */
  readonly from?: string;
  /** `MM-DD`, or the column of the records that holds each one's last day of the year. Default: `12-31`. */
  readonly to?: string | { readonly column: string };
  readonly fromPreviousYear?: boolean;
  readonly threshold?: number;
  /** The degree days that `day_reached` waits for. */
  readonly total?: number;
}

/** How places find their cells. */
export interface NearestOptions {
  /** Adds the longitude and latitude of each row's cell. */
  readonly keepGridLocation?: boolean;
  /** `valid` takes the closest cell that has data, and needs `maxDistanceKm`. Default: `cell`. */
  readonly nearest?: "cell" | "valid";
  /** A place farther than this from its cell's centre is missing. */
  readonly maxDistanceKm?: number;
}

/** One point, several, or those of another dataset in the same workflow. */
export type Points = Point | readonly Point[] | { readonly source: string };

export interface GriddedOptions extends NearestOptions {
  readonly years?: Years;
  /** Without points, `load()` gives a cube. */
  readonly points?: Points;
  readonly area?: Area;
  /** Default: the daily mean. */
  readonly resample?: Resample;
  readonly features?: readonly Feature[];
}
