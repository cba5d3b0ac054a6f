/** The options of `Observations`, as types. */
import type { Area, Point, WithCheckedYears, Years } from "../../recipe/options/types.js";

/** Whether the day or the month comes first in a date such as 03/04/2001. */
export type DateOrder = "dmy" | "mdy";

export type Role = "year" | "month" | "day" | "date" | "lon" | "lat";

/** The header that plays each role, where the file's own headers do not tell. */
export type ColumnNames = Readonly<Partial<Record<Role, string>>>;

/** A second file, with the place of each station. */
export interface Stations {
  /** In any format that `Observations` reads. Its other columns are added to the observations. */
  readonly file: string;
  /** The column that both files have. A pair is its header in the observations and in this file, or two shared columns. */
  readonly key: string | readonly [string, string];
  /** The headers of its places, where they do not tell. */
  readonly columns?: Pick<ColumnNames, "lon" | "lat">;
}

/** What `new Observations` takes. */
export interface ObservationsOptions {
  /** CSV, TSV, GeoJSON, xlsx, Parquet or Arrow, also in a zip or gzip; or a Darwin Core archive. */
  readonly file: string;
  /** Keeps the rows of these years. */
  readonly years?: Years;
  /** Keeps the rows in it. */
  readonly area?: Area;
  /** The header of `year`, `lon`, `lat`, `day`, `month` or `date`, where the file's own do not tell. */
  readonly columns?: ColumnNames;
  /** Settles dates such as 03/04/2001. */
  readonly dateOrder?: DateOrder;
  /** The place of every row, for a file from one site. */
  readonly point?: Point;
  /** For places that are in a second file. */
  readonly stations?: Stations;
  /** Which sheet of a workbook, or file of a zip, by its name or its number from 1. */
  readonly sheet?: string | number;
  /** What stands for missing in columns of numbers, beside `NA` and its like. Default: -9999, with a warning. */
  readonly missing?: string | number | readonly (string | number)[];
  /** The first of the hundred years that two digits stand for. Without it they are refused. */
  readonly twoDigitYearsFrom?: number;
  /** What happens to rows that cannot be understood. Default: `error`. */
  readonly badRows?: "error" | "skip";
}

export type CheckedObservationsOptions = WithCheckedYears<ObservationsOptions>;
