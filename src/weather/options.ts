/** The public options of `addWeather`. */
import type { RunOptions } from "../basics/context.js";
import type { Frequency } from "../recipe/options/types.js";
import type { ObservationsOptions } from "../sources/observations/options.js";
import type { Settings } from "../sources/settings.js";

/** The options of `addWeather`. They may include settings, such as `cacheDir`. */
export interface AddWeatherOptions extends RunOptions, Settings {
  /**
   * `eobs`, `daymet`, `power`, or one or more paths or globs of your own weather files. Default: the first of those
   * three that covers all places.
   */
  from?: string | readonly string[];
  /** Default: the mean temperature. For Daymet, the minimum and maximum. For files, their temperatures. */
  variables?: readonly string[];
  /** The length of a period. Precipitation is summed over each period, and all else is averaged. Default: `M`. */
  frequency?: Frequency;
  /** Keeps only the records that meet the condition on each of these columns. The records must be a path. */
  where?: ObservationsOptions["where"];
  /** Names the headers that are not recognised, such as `{ date: "First flower" }`. The records must be a path. */
  columns?: ObservationsOptions["columns"];
  /** The longitude and latitude of all records, if their file has no coordinates. The records must be a path. */
  point?: ObservationsOptions["point"];
  /** Whether a date such as 03/04/2001 has the day or the month first. The records must be a path. */
  dateOrder?: ObservationsOptions["dateOrder"];
}

/** A dataset of weather as a recipe writes it, without `points` and `resample`. */
export interface WeatherChoice {
  readonly recipe: {
    readonly dataset: string;
    readonly variables: readonly string[] | object;
    readonly [key: string]: unknown;
  };
  /** Says which weather was chosen, and why. */
  readonly reason: string;
}
