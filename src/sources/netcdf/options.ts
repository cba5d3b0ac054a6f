/** Declares the types of the NetCDF options. */
import type { GriddedOptions, WithCheckedYears } from "../../recipe/options/types.js";

/** Says which variable to read, and how to convert it before periods and features are computed. */
export interface NetCDFVariable {
  /** The variable's name in the files. Default: the key of this entry. */
  readonly stored?: string;
  /** The real units of the stored values, where the files state wrong units or none. */
  readonly storedUnits?: string;
  /** A factor that the files do not state. It is applied before `units`. */
  readonly scale?: number;
  /**
   * The units to convert to, such as `degC` or `mm`. Works for temperature, water, length and pressure. A rate is
   * converted to the amount per time step.
   */
  readonly units?: string;
  /** Aggregates sub-daily time steps to days first. A day with a missing time step is missing. */
  readonly daily?: "mean" | "min" | "max" | "sum";
  /**
   * The time span that an accumulated value covers. `step`: the time step that ends at its timestamp (ERA5).
   * `since_midnight`: the time since 00 UTC (ERA5-Land). `since_start`: the time since the first step (WRF, forecasts).
   * These three imply `daily: "sum"`. `per_day`: one average day of its month (ERA5's monthly means). `per_hour`: one
   * average hour of its day (ERA5's daily means).
   */
  readonly accumulation?: "step" | "since_midnight" | "since_start" | "per_day" | "per_hour";
}

/** The options of `new NetCDF`. */
export interface NetCDFOptions extends GriddedOptions {
  /**
   * Paths, globs or https URLs of NetCDF files, or of zip archives that contain them. The data may be split over files
   * by time, by variable, or both.
   */
  readonly files: string | readonly string[];
  /** The variables' names in the files, or a map from column name to such a name or to a `NetCDFVariable`. */
  readonly variables: readonly string[] | Readonly<Record<string, string | NetCDFVariable>>;
  /** A coordinate value for each extra dimension that is longer than 1. */
  readonly select?: Readonly<Record<string, number | string>>;
  /** The hours by which local time is ahead of UTC, so that steps are dated in local time. */
  readonly utcOffset?: number;
  /** The length of a time step, for files that do not show it. Use `none` for a constant that has a timestamp. */
  readonly step?: "day" | "month" | "quarter" | "year" | "none";
  /** The date of the first time step, such as `2001-01-01`, for files without usable dates. It needs `step`. */
  readonly start?: string;
  /** The coordinate reference system, for files that do not state it: an EPSG code, a PROJ string or WKT. */
  readonly crs?: string | number;
}

export type CheckedNetCDFOptions = Omit<WithCheckedYears<NetCDFOptions>, "files"> & {
  readonly files: readonly string[];
};
