/** The options that several datasets share. Recipes spell their keys in snake_case. */

/** Longitude, then latitude, in degrees. */
export type Point = readonly [longitude: number, latitude: number];

/** The first and the last year, both included. */
export type Years = readonly [first: number | string, last: number | string];

/** Years after validation. */
export type YearRange = readonly [first: number, last: number];

/** Options after validation, which converts the years to numbers. */
export type WithCheckedYears<Options> = Omit<Options, "years"> & { readonly years?: YearRange };

/** A box in longitude and latitude. */
export interface Area {
  /** Used in messages and in the file names of extracts. */
  readonly name: string;
  /** The edges are included. If east is less than west, the box crosses the antimeridian. */
  readonly bbox: readonly [west: number, south: number, east: number, north: number];
}

/** The length of a period: days counted from 1 January, a month, a quarter or a year. */
export type Frequency =
  "D" | `${number}D` | "M" | "ME" | "MS" | "month" | "monthly" | "Q" | "quarter" | "Y" | "dayofyear";

/** The statistic that aggregates the values of a period or a window. */
export type Operator = (typeof STATISTICS)[number];
export const STATISTICS = ["mean", "min", "max", "sum", "median"] as const;

/** Maps each operator that only features have to the keys that it requires. Features also accept `STATISTICS`. */
export const FEATURE_OPERATORS = {
  degree_days: ["threshold"],
  days_above: ["threshold"],
  days_below: ["threshold"],
  first_day_above: ["threshold"],
  first_day_below: ["threshold"],
  last_day_above: ["threshold"],
  last_day_below: ["threshold"],
  spell_above: ["threshold"],
  spell_below: ["threshold"],
  // `day_reached` also requires either `threshold` or `of`.
  day_reached: ["total"],
  chill_hours: [],
  chill_units: [],
  chill_portions: [],
  growing_degree_hours: [],
  model: ["model", "parameters"],
} as const;

/** The operators that sum over hourly temperatures. */
export const HOURLY_OPERATORS = ["chill_hours", "chill_units", "chill_portions", "growing_degree_hours"] as const;

/** The parameters of each model. */
export const MODELS = {
  thermal_time: ["t1", "T", "F"],
  degree_days: ["t1", "T", "F"],
  photothermal: ["t1", "T", "F"],
  m1: ["t1", "T", "k", "F"],
  cooling_degree_days: ["t1", "T", "F"],
  uniforc: ["t1", "b", "c", "F"],
  unichill: ["t0", "C", "a_c", "b_c", "c_c", "b_f", "c_f", "F"],
  alternating: ["t1", "threshold", "a", "b", "c"],
  sequential: ["t0", "c_t_min", "c_t_opt", "c_t_max", "C", "f_t", "F"],
  linear: ["time_start", "time_length", "intercept", "slope"],
} as const;

// A program for 0.2.0 may hold a `Record<ModelName, …>` with that release's models. A later model is typed as a pattern,
// because such a record would otherwise require it as a key, and the program would stop compiling.
type LaterModel = "cooling_degree_days" | "m1";

/** The name of a phenology model, which predicts the day of an event. */
export type ModelName = Exclude<keyof typeof MODELS, LaterModel> | `${LaterModel}${string}`;

/** Returns the names of a validated model's parameters. The first is the day on which the model starts. */
export function parameterNames(model: ModelName): readonly [string, ...string[]] {
  return MODELS[model as keyof typeof MODELS];
}

/** A record's own day of the year, which is read from a column to start or end that record's window. */
export interface OwnDay {
  /** The column of the records that contains the day of the year. */
  readonly column: string;
  /** The number of days to add. It may be negative. Default: 0. */
  readonly offset?: number;
}

/** The operator that reduces a feature's window to one value. */
export type FeatureOperator = Operator | keyof typeof FEATURE_OPERATORS;

/** Describes how time steps are aggregated into periods. */
export interface Resample {
  /** The length of each period. Default: `M`. */
  readonly frequency?: Frequency;
  /** One operator for all variables, or a map from variable to operator. Default: `mean`. */
  readonly operator?: Operator | Readonly<Record<string, Operator>>;
  /** The fraction of a period's time steps that must have data. Default: 1. */
  readonly minCoverage?: number;
}

/** A column that aggregates a window of days in each year. */
export interface Feature {
  /** The name of the output column. */
  readonly name: string;
  /** One of the dataset's variables. `mean`, degree days, chill and models also take the daily minimum and maximum. */
  readonly variable: string | readonly [minimum: string, maximum: string];
  /** `degree_days`, `day_reached` and the operators that end in `_above` or `_below` need a `threshold`. */
  readonly operator: FeatureOperator;
  /** The first day of the window: `MM-DD`, or a day from each record. Default: `01-01`. */
  readonly from?: string | OwnDay;
  /** The last day of the window: `MM-DD`, or a day from each record. Default: `12-31`. */
  readonly to?: string | OwnDay;
  /** Starts the window in the previous year, even if `from` is earlier in the year than `to`. */
  readonly fromPreviousYear?: boolean;
  /** The value that daily means are compared with, in the variable's units. */
  readonly threshold?: number;
  /** For the operators that end in `_above` or `_below`: a day at the threshold counts too. */
  readonly inclusive?: boolean;
  /** For `day_reached`: the sum that must be reached. */
  readonly total?: number;
  /** For `day_reached`: what to sum instead of degree days. */
  readonly of?: (typeof HOURLY_OPERATORS)[number];
  /** For `day_reached`: `continuous` numbers 31 December before the row's year 0. Default: `calendar`, which gives 365. */
  readonly dayNumbering?: "calendar" | "continuous";
  /** Adds the columns `<name>_normal`, the feature's mean over these years, and `<name>_anomaly`. */
  readonly baseline?: readonly [first: number, last: number];
  /** The upper temperature limit for degree days. Higher temperatures add no extra degree days. */
  readonly cap?: number;
  /** The method that computes degree days from a daily minimum and maximum. Default: `average`. */
  readonly method?: "average" | "clamp" | "sine";
  /** The fraction of the window that must have data. Default: 1. */
  readonly minCoverage?: number;
  /** The model for the operator `model`. The model determines the window, so `from` and `to` are not allowed. */
  readonly model?: ModelName;
  /** A value for every parameter of the model. */
  readonly parameters?: Readonly<Record<string, number>>;
}

/** The options that control how places are matched to grid cells. */
export interface NearestOptions {
  /** Adds the longitude and latitude of each row's cell. */
  readonly keepGridLocation?: boolean;
  /** `valid` takes the closest cell that has data, and needs `maxDistanceKm`. Default: `cell`. */
  readonly nearest?: "cell" | "valid";
  /** A place that is farther than this from the centre of its cell gets missing values. */
  readonly maxDistanceKm?: number;
  /** `bilinear` interpolates between the four cells around a place, before any aggregation. Default: `nearest`. */
  readonly interpolation?: "nearest" | "bilinear";
  /** Adjusts every temperature from the elevation of the cell to the elevation of the record. */
  readonly heightCorrection?: HeightCorrection;
}

/** A lapse rate correction: corrected temperature = temperature + `rate` × (cell elevation − record elevation). */
export interface HeightCorrection {
  /** The column of the records that contains their elevation, in metres. */
  readonly column: string;
  /** The lapse rate, in kelvin per metre. Default: 0.0065. */
  readonly rate?: number;
  /** The name in the files of the variable with the cells' elevation or geopotential. Not needed for E-OBS. */
  readonly heights?: string;
}

/** One point, a list of points, or the points of another dataset in the same workflow. */
export type Points =
  | Point
  | readonly Point[]
  | {
      /** The name of the other dataset. Each of its rows gets the weather for the row's year and place. */
      readonly source: string;
    };

/** The options that all gridded datasets accept. */
export interface GriddedOptions extends NearestOptions {
  /** The years to load. Default: all years in the files. Required for E-OBS, unless `points` is a source. */
  readonly years?: Years;
  /** The places to extract. Without points, `load()` returns a cube. */
  readonly points?: Points;
  /** Keeps only the cells whose centres are inside this area. */
  readonly area?: Area;
  /** Aggregates time steps into periods. Default: the daily mean. */
  readonly resample?: Resample;
  /** Columns with one value per year. With features and no `resample`, the result has no periods. */
  readonly features?: readonly Feature[];
}

/** The final processing of the joined table, as in the Python package. */
export interface Preparation {
  /** Drops every row that has a missing value. Default: true, as in the Python package. */
  readonly dropna?: boolean;
  /** Adds the place as plain `longitude` and `latitude` columns. */
  readonly derived?: { readonly longitude?: boolean; readonly latitude?: boolean };
}

/** A value that a column must have. Text ignores case and outer spaces. */
export type WhereValue = string | number | boolean;

/** One value, any value of a list, or a range of numbers that includes both ends. */
export type WhereCondition =
  | WhereValue
  | readonly WhereValue[]
  | {
      /** The lowest value that is kept. */
      readonly min?: number;
      /** The highest value that is kept. */
      readonly max?: number;
    };

/** The options that choose among the records of `Observations` and `PEP725Phenor`. */
export interface RecordSelectionOptions {
  /** Keeps the rows that meet the condition on each of these columns. */
  readonly where?: Readonly<Record<string, WhereCondition>>;
  /** Keeps only the first or last day of each year, place and combination of the `by` columns, after `where`. */
  readonly event?: { readonly take: "first" | "last"; readonly by?: readonly string[] };
  /**
   * The `MM-DD` on which a season starts. A season takes the year in which it ends: with `09-01`, 28 December 2010 is
   * day -3 of 2011.
   */
  readonly seasonStart?: string;
}
