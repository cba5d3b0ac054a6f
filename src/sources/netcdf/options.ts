/** The options of `NetCDF`, as types. */
import type { GriddedOptions, WithCheckedYears } from "../../recipe/options/types.js";

/** What to read as a variable, and what to make of it before any period or feature. */
export interface NetCDFVariable {
  /** Its name in the files. Default: its key. */
  readonly stored?: string;
  /** Converts temperature, water, length or pressure, such as to `degC` or `mm`. A rate becomes its step's amount. */
  readonly units?: string;
  /** First makes days of finer steps. A day that lacks a step is missing. */
  readonly daily?: "mean" | "min" | "max" | "sum";
  /**
   * What time an amount covers. `step`: the step that ends at its stamp (ERA5). `since_midnight`: since 00 UTC
   * (ERA5-Land). Both imply `daily: "sum"`. `per_day`: one average day of its month (ERA5's monthly means).
   */
  readonly accumulation?: "step" | "since_midnight" | "per_day";
}

/** What `new NetCDF` takes. */
export interface NetCDFOptions extends GriddedOptions {
  /** Paths, globs or https addresses, of NetCDF files or zips of them. The files may be split by time, by variable, or both. */
  readonly files: string | readonly string[];
  /** The stored names, or a map from column name to a stored name or to more. */
  readonly variables: readonly string[] | Readonly<Record<string, string | NetCDFVariable>>;
  /** A coordinate value for each extra dimension that is longer than 1. */
  readonly select?: Readonly<Record<string, number | string>>;
  /** The hours by which local time is ahead of UTC, so that days start at local midnight. */
  readonly utcOffset?: number;
  /** How long a step is, where the files cannot tell. `none` is a constant that carries a time stamp. */
  readonly step?: "day" | "month" | "quarter" | "year" | "none";
  /** What the axes measure, where the files do not say: an EPSG code, a PROJ string or WKT. */
  readonly crs?: string | number;
}

export type CheckedNetCDFOptions = Omit<WithCheckedYears<NetCDFOptions>, "files"> & {
  readonly files: readonly string[];
};
