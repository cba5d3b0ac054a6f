/** The options that several datasets share. Recipes spell their keys in snake_case. */

/** Longitude, then latitude, in degrees. */
export type Point = readonly [longitude: number, latitude: number];

/** The first and the last year, both included. */
export type Years = readonly [first: number | string, last: number | string];

/** Checked years. */
export type YearRange = readonly [first: number, last: number];

/** Options after their check, which makes years numbers. */
export type WithCheckedYears<Options> = Omit<Options, "years"> & { readonly years?: YearRange };

/** A box in longitude and latitude. */
export interface Area {
  /** For messages, and the names of extracts. */
  readonly name: string;
  /** Edges are included. An east below the west crosses the antimeridian. */
  readonly bbox: readonly [west: number, south: number, east: number, north: number];
}

/** The length of a period: days counted from 1 January, a month, a quarter or a year. */
export type Frequency =
  "D" | `${number}D` | "M" | "ME" | "MS" | "month" | "monthly" | "Q" | "quarter" | "Y" | "dayofyear";

/** How a period or a window is summed up. */
export type Operator = (typeof STATISTICS)[number];
export const STATISTICS = ["mean", "min", "max", "sum", "median"] as const;

/** The operators that only features have, each with the keys that it needs. */
export const FEATURE_OPERATORS = {
  degree_days: ["threshold"],
  days_above: ["threshold"],
  days_below: ["threshold"],
  day_reached: ["threshold", "total"],
  chill_hours: [],
  chill_units: [],
  chill_portions: [],
  model: ["model", "parameters"],
} as const;

/** The parameters of each model. */
export const MODELS = {
  thermal_time: ["t1", "T", "F"],
  degree_days: ["t1", "T", "F"],
  photothermal: ["t1", "T", "F"],
  uniforc: ["t1", "b", "c", "F"],
  unichill: ["t0", "C", "a_c", "b_c", "c_c", "b_f", "c_f", "F"],
  alternating: ["t1", "threshold", "a", "b", "c"],
  sequential: ["t0", "c_t_min", "c_t_opt", "c_t_max", "C", "f_t", "F"],
  linear: ["time_start", "time_length", "intercept", "slope"],
} as const;

/** A phenology model, which gives the day of an event. */
export type ModelName = keyof typeof MODELS;

/** Each record's own day of the year. */
export interface OwnDay {
  /** The column of the records that holds it. */
  readonly column: string;
  /** So many days later, or if negative earlier. Default: 0. */
  readonly offset?: number;
}

/** What a feature makes of its window. */
export type FeatureOperator = Operator | keyof typeof FEATURE_OPERATORS;

/** How steps are summed up into periods. */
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
  /** The name of its column. */
  readonly name: string;
  /** One of the dataset's variables. Degree days, chill and models also take the daily minimum and maximum. */
  readonly variable: string | readonly [minimum: string, maximum: string];
  /** `degree_days`, `days_above`, `days_below` and `day_reached` need a `threshold`. */
  readonly operator: FeatureOperator;
  /** `MM-DD`, or each record's own first day. Default: `01-01`. */
  readonly from?: string | OwnDay;
  /** `MM-DD`, or each record's own last day. Default: `12-31`. */
  readonly to?: string | OwnDay;
  /** Starts the window in the year before, also where `from` comes before `to`. */
  readonly fromPreviousYear?: boolean;
  /** For daily means, in the variable's units. */
  readonly threshold?: number;
  /** The degree days that `day_reached` waits for. */
  readonly total?: number;
  /** Temperatures above it add no more degree days. */
  readonly cap?: number;
  /** How a minimum and a maximum become degree days. Default: `average`. */
  readonly method?: "average" | "clamp" | "sine";
  /** The share of the window that must be present. Default: 1. */
  readonly minCoverage?: number;
  /** For the operator `model`. It has its own window. */
  readonly model?: ModelName;
  /** All of that model's. */
  readonly parameters?: Readonly<Record<string, number>>;
}

/** How places find their cells. */
export interface NearestOptions {
  /** Adds the longitude and latitude of each row's cell. */
  readonly keepGridLocation?: boolean;
  /** `valid` takes the closest cell that has data, and needs `maxDistanceKm`. Default: `cell`. */
  readonly nearest?: "cell" | "valid";
  /** A place farther than this from its cell's centre is missing. */
  readonly maxDistanceKm?: number;
  /** `bilinear` weighs the four cells around a place, before any period or feature. Default: `nearest`. */
  readonly interpolation?: "nearest" | "bilinear";
  /** Moves every temperature from the height of its cell to that of each record. */
  readonly heightCorrection?: HeightCorrection;
}

/** Adds `rate` times the metres by which a cell lies above a record. */
export interface HeightCorrection {
  /** The column of the records that holds their heights, in metres. */
  readonly column: string;
  /** In kelvins for each metre. Default: 0.0065. */
  readonly rate?: number;
  /** The stored name of the cells' heights or geopotential, in one of the files. E-OBS needs none. */
  readonly heights?: string;
}

/** One point, several, or those of another dataset in the same workflow. */
export type Points =
  | Point
  | readonly Point[]
  | {
      /** That dataset's name. Each of its rows gets the weather of its own year and place. */
      readonly source: string;
    };

/** What all datasets on a grid take. */
export interface GriddedOptions extends NearestOptions {
  /** Default: all that the files have. E-OBS needs them, unless `points` is a source. */
  readonly years?: Years;
  /** Without points, `load()` gives a cube. */
  readonly points?: Points;
  /** Keeps the cells whose centres lie in it. */
  readonly area?: Area;
  /** Default: the daily mean. */
  readonly resample?: Resample;
  /** Yearly columns. With features and no `resample`, there are no periods. */
  readonly features?: readonly Feature[];
}

/** springtime's last step, on the joined table. */
export interface Preparation {
  /** Drops every row that has a missing value. Default: true, as in springtime. */
  readonly dropna?: boolean;
  /** Adds the place as plain `longitude` and `latitude` columns. */
  readonly derived?: { readonly longitude?: boolean; readonly latitude?: boolean };
}
