/** Option types of the dataset `WeatherTable`. */
import type { GriddedOptions, WhereCondition, WithCheckedYears } from "../../recipe/options/types.js";
import type { NetCDFVariable } from "../netcdf/options.js";
import type { ColumnNames, TableReadingOptions } from "../observations/options.js";

/** Says which column to read, and how to convert it before periods and features are computed. */
export interface WeatherTableVariable extends Omit<NetCDFVariable, "accumulation"> {
  /** Reads only the rows that meet these conditions, such as `{ element: "TMIN" }` in a long table. */
  readonly where?: Readonly<Record<string, WhereCondition>>;
}

/** The options of `new WeatherTable`. */
export interface WeatherTableOptions
  extends Omit<GriddedOptions, "interpolation" | "heightCorrection">,
    Omit<TableReadingOptions, "columns"> {
  /** Paths or globs of tables, in any format that `Observations` reads. They may be split by time, station or variable. */
  readonly files: string | readonly string[];
  /** The column names in the files, or a map from result name to such a name or to a `WeatherTableVariable`. */
  readonly variables: readonly string[] | Readonly<Record<string, string | WeatherTableVariable>>;
  /** The column names of the date, the place and the time of day (`time`), if they are not recognised. */
  readonly columns?: ColumnNames & { readonly time?: string };
  /** Reads only the rows that meet these conditions. A file that lacks a condition's column is not filtered by it. */
  readonly where?: Readonly<Record<string, WhereCondition>>;
  /**
   * Gives each record the station with its own id, instead of the nearest station. This is a column of both tables, or
   * [name in the records, name in the weather].
   */
  readonly match?: string | readonly [string, string];
  /** Fills gaps of up to this many steps with a straight line, with a warning. Precipitation is never filled. */
  readonly fillGaps?: number;
}

export type CheckedWeatherTableOptions = Omit<WithCheckedYears<WeatherTableOptions>, "files"> & {
  readonly files: readonly string[];
};

/** A variable with its name in the result. */
export type NamedVariable = WeatherTableVariable & { readonly name: string; readonly stored: string };
