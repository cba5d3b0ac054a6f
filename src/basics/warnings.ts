/** The warning type and its codes. */

/** Identifies the kind of warning, so that programs can test for it. `docs/errors.md` explains each code. */
export type WarningCode =
  | "POINT_OUTSIDE"
  | "POINT_TOO_FAR"
  | "EMPTY_CELL"
  | "GRIDS_DIFFER"
  | "YEAR_WITHOUT_DATA"
  | "PARTIAL_YEAR"
  | "INCOMPLETE_PERIOD"
  | "UNWRITTEN_DATA"
  | "BAD_WINDOW_END"
  | "WINDOW_FROM_PREVIOUS_YEAR"
  | "NEVER_REACHED"
  | "CACHE_FILE_UNUSABLE"
  | "CACHE_NOT_CHECKED"
  | "EXTRACT_NOT_WRITTEN"
  | "MIXED_PHASES"
  | "UNKNOWN_STATION"
  | "NO_OBSERVATIONS"
  | "ENCODING_GUESSED"
  | "SHORT_ROWS"
  | "ROWS_LEFT_OUT"
  | "COLUMN_GUESSED"
  | "MISSING_GUESSED"
  | "DATES_DISAGREE"
  | "REPEATED_STATION"
  | "TABLES_NOT_READ"
  | "ROWS_IN_QUOTES"
  | "DUPLICATE_FILE"
  | "AMBIGUOUS_JOIN"
  | "ROWS_DROPPED"
  | "UNKNOWN_OPTION"
  | "TIME_GUESSED"
  | "ACCUMULATED_VALUES"
  | "STEPS_DO_NOT_FIT"
  | "SUSPECT_UNITS"
  | "GRID_GUESSED"
  | "COORDINATES_DISAGREE"
  | "NO_HEIGHT"
  | "SEVERAL_MATCHES"
  | "LIMIT_REACHED"
  | "SERIES_MISSING"
  | "PARAMETER_AT_BOUND"
  | "POOR_FIT"
  | "BOUNDS_NARROWED"
  | "FORECAST"
  | "NO_INTERVAL"
  | "UNKNOWN_SITE"
  | "GAPS_FILLED"
  | "MINIMUM_ABOVE_MAXIMUM";

/** A possible problem with a result. One warning summarizes all occurrences of the problem. */
export interface Warning {
  /** The kind of warning. Codes stay the same in later releases. */
  readonly code: WarningCode;
  /** Describes the problem and how to fix it. */
  readonly message: string;
}
