/** Option types of the dataset `Observations`. */
import type { Area, Point, RecordSelectionOptions, WithCheckedYears, Years } from "../../recipe/options/types.js";

/** Whether the day or the month comes first in a date such as 03/04/2001. */
export type DateOrder = "dmy" | "mdy";

/** The meaning of a column from which a record's time or place is read. */
export type Role = "year" | "month" | "day" | "date" | "lon" | "lat";

/** Maps each role to a column name. Needed only for columns that are not recognised by their name. */
export type ColumnNames = Readonly<Partial<Record<Role, string>>>;

/** A second file that lists the coordinates of each station. */
export interface Stations {
  /** The path of a file in any format that `Observations` reads. Its other columns are added to the observations. */
  readonly file: string;
  /**
   * The column that links the two files. A pair is read as two key columns if both files have both, and otherwise as
   * [name in the observations, name in the station file].
   */
  readonly key: string | readonly [string, string];
  /** The names of the coordinate columns in the station file, if they are not recognised. */
  readonly columns?: Pick<ColumnNames, "lon" | "lat">;
}

/** The options that say how to read a table. */
export interface TableReadingOptions {
  /** The column names for `year`, `lon`, `lat`, `day`, `month` or `date`, if they are not recognised. */
  readonly columns?: ColumnNames;
  /** Says whether the day or the month comes first in dates such as 03/04/2001. */
  readonly dateOrder?: DateOrder;
  /**
   * The format of the dates: a pattern with `%Y %y %m %d %j %H %I %M %S %p`, or `excel` for serial numbers. If the
   * pattern has no year, the year column is used.
   */
  readonly dateFormat?: string;
  /** The coordinate system of places that are given as x and y: an EPSG code, a PROJ string or WKT. */
  readonly crs?: string | number;
  /** The encoding of text files, as a label that `TextDecoder` knows, such as `shift_jis`. */
  readonly encoding?: string;
  /** The coordinates of every row, for a file whose observations were all made at one place. */
  readonly point?: Point;
  /** Takes the coordinates from a second file that lists the stations. */
  readonly stations?: Stations;
  /** Selects a sheet of a workbook or a file in a zip, by name or by number (starting at 1). */
  readonly sheet?: string | number;
  /**
   * Values that mean "missing" in numeric columns, besides `NA` and similar.
   * Default: -9999 (for weather also -999 and similar), with a warning.
   */
  readonly missing?: string | number | readonly (string | number)[];
  /**
   * The start of the 100-year range for two-digit years: with 1950, 49 means 2049 and 50 means 1950. Without this
   * option, two-digit years are invalid.
   */
  readonly twoDigitYearsFrom?: number;
  /** Whether invalid rows cause an error or are skipped with a warning. Default: `error`. */
  readonly badRows?: "error" | "skip";
}

/** The options of `new Observations`. */
export interface ObservationsOptions extends RecordSelectionOptions, TableReadingOptions {
  /** A CSV, TSV, GeoJSON, xlsx, Parquet or Arrow file (optionally zipped or gzipped), or a Darwin Core archive. */
  readonly file: string;
  /** Keeps the rows of these years. */
  readonly years?: Years;
  /** Keeps the rows inside this area. */
  readonly area?: Area;
}

export type CheckedObservationsOptions = WithCheckedYears<ObservationsOptions>;
