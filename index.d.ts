/* Made by napi from crates/node. Do not edit. */

export type JobCallback<T> = (failure: Failure | null, value: T | null) => void

/** The rows of all files that have the same header, as codes and numbers. */
export declare class EncodedRows {
  constructor(layout: RowLayout)
  append(fields: Fields, job: Job, done: JobCallback<Appended>): void
  /** Returns 1 for each station code and each time code that occurs in a row whose filter code is kept. */
  usedCodes(isKept: Uint8Array, job: Job, done: JobCallback<[Uint8Array, Uint8Array]>): void
  /** Frees the memory now. The garbage collector does not know its size, and might free it much later. */
  close(): void
}

/** The rows of a file, as text fields. A column index that is out of range reads as empty in every row. */
export declare class Fields {
  get header(): Array<string>
  get numRows(): number
  /** Returns the line number at which a row starts. */
  line(row: number): number
  textsAt(column: number, rows: Uint32Array): Array<string>
  numbers(column: number, range: ValidRange, job: Job, done: JobCallback<ParsedNumbers>): void
  /** Parses a column of well-known text (WKT) into longitudes and latitudes. Both are NaN if a field is not a point. */
  points(column: number, job: Job, done: JobCallback<[Float64Array, Float64Array]>): void
  /** `missing` lists the markers for a missing value, which match in any letter case. */
  profile(column: number, missing: Array<string>, job: Job, done: JobCallback<ColumnProfile>): void
  /** Returns the strings of a column. An empty field counts as missing. */
  texts(column: number, trimmed: boolean, job: Job, done: JobCallback<PackedTexts>): void
  /** Gives each row an integer code for its combination of fields in `columns`. */
  factorize(columns: Array<number>, job: Job, done: JobCallback<Factorized>): void
  /** Returns a sheet with only the given rows, in the given order. */
  selectRows(rows: Uint32Array, job: Job, done: JobCallback<Fields>): void
  /** Frees the memory now. The garbage collector does not know its size, and might free it much later. */
  close(): void
}

/** The handle of one asynchronous call. */
export declare class Job {
  constructor(threads?: number | undefined | null)
  cancel(): void
  /** Returns the number of completed work units, such as chunks, and the total number known so far. */
  progress(): [number, number]
}

export declare class Lock {
  /** False after `release`, and on a file system that does not support locks. */
  get held(): boolean
  release(): void
}

/** A model, and the bounds within which the fit searches for its parameters. */
export declare class ParameterSpace {
  /** `bounds` holds the bounds that the user set. Other parameters get defaults, based on the `observed` days. */
  constructor(model: string, observed: Float64Array, bounds: Record<string, [number, number]>)
  /** The earliest day whose weather the model may need. */
  get firstDay(): number
  /** The last day for which every record must have weather. */
  get lastDay(): number
  get freeParameterCount(): number
  /** Moves the default bounds of the start day, so that the model needs no weather before `first_day`. */
  startNoEarlierThan(firstDay: number): void
}

/** The rows of a table, with their observed days and their weather. */
export declare class Records {
  /**
   * For each of the `rows`, the earliest day from which its weather is complete until `last_day`. It is infinite if
   * there is no such day.
   */
  startsOfCompleteWeather(rows: Uint32Array, lastDay: number): Float64Array
  fit(tasks: Array<FitTask>, seed: number, predictsTrainingRecords: boolean, job: Job, done: JobCallback<Array<Fitted>>): void
}

/** Variables whose headers have been read. */
export declare class Source {
  series(): Array<SeriesInfo>
  attributes(): Array<Attribute>
  /** Returns the plan's years that have data. */
  years(plan: Plan): Array<number>
  shape(plan: Plan, withTimes: boolean): Shape
  /** Returns the longitude and latitude of every cell's centre, row by row. */
  centres(plan: Plan): [Float64Array, Float64Array]
  extractTasks(plan: Plan): Array<ExtractTask>
  /** Fails with the missing byte ranges unless all values in the plan's years and areas have been fetched. */
  requireValues(plan: Plan, job: Job, done: JobCallback<boolean>): void
  /** Writes the extract for the plan's extract task at `index`. */
  writeExtract(plan: Plan, index: number, path: string, job: Job, done: JobCallback<boolean>): void
  /** `heights` is the source of the cells' heights, which a height correction needs. */
  tablePlan(plan: Plan, heights?: Source | undefined | null): TablePlan
  /** With `split`, time becomes two axes: the year, and the period within the year. */
  grid(plan: Plan, split: boolean, job: Job, done: JobCallback<GridValues>): void
  /** Writes a NetCDF file. Returns the warnings, and their findings as JSON for `mergeFindings`. */
  writeGrid(plan: Plan, onlyYears: [number, number] | undefined | null, attributes: Array<[string, string]>, path: string, job: Job, done: JobCallback<[Array<Warning>, string]>): void
}

/** Everything needed to compute a table, except for its rows. */
export declare class TablePlan {
  columns(): Array<ColumnInfo>
  /** Throws if a table with this number of rows would exceed the size limit. */
  checkSize(rows: number): void
  run(rows: Rows, job: Job, done: JobCallback<TableValues>): void
  /**
   * Builds the records for a fit from the rows' `observed` days and their daily weather. The weather comes from the
   * window of the plan's first feature, which must be a model.
   */
  records(rows: Rows, observed: Float64Array, job: Job, done: JobCallback<[Records, Array<Warning>]>): void
  /**
   * A synchronous fast path for tiny requests, where creating a job and its result would cost more than the values.
   *
   * `keys` holds `count` years, then as many longitudes and latitudes, then each column of days. The columns of the
   * result are written to `values`, one after the other. Returns false if data is not in memory, or if there is a
   * warning or an error. The caller must then use `run`.
   */
  tryRunSync(keys: Float64Array, count: number, maxDistanceKm: number | undefined | null, bilinear: boolean, values: Float64Array): boolean
}

/** Writes batches of rows with the same columns to a file. Each call must complete before the next one starts. */
export declare class TableWriter {
  /** `display_path` is the path to show in errors. `metadata` is used only for Parquet. */
  constructor(path: string, displayPath: string, format: TableFormat, metadata: Array<[string, string]>)
  write(columns: Array<TableColumn>, job: Job, done: JobCallback<boolean>): void
  finish(job: Job, done: JobCallback<boolean>): void
  /** Closes the file, even if it is not finished. */
  close(): void
}

export declare class Watch {
  isUnchanged(): boolean
}

export type Accumulation = 'step' | 'since_midnight' | 'per_day' | 'per_hour' | 'since_start'

/** Allocates an array of zeros that jobs can use without copying it. */
export declare function allocateBytes(length: number): Uint8Array

/** Allocates an array of zeros that jobs can use without copying it. */
export declare function allocateNumbers(length: number): Float64Array

export interface Appended {
  /** For the stations, times and filters: the first row of each new code, in the order of the codes. */
  newRows: Array<Uint32Array>
  invalid: Array<InvalidValues>
  /** For each value column, whether it has commas so far that may all be thousands separators. */
  mayHaveThousands: Array<boolean>
}

export interface Area {
  name: string
  bbox: [number, number, number, number]
}

/** Returns 1 for each point inside the area, and 0 for each point outside it. */
export declare function areaContains(area: Area, longitudes: Float64Array, latitudes: Float64Array): Uint8Array

export interface Attribute {
  name: string
  value: string | Array<number>
}

export interface AxisInfo {
  low: number
  high: number
  cells: number
}

/** `rows` has the rows of each of the `parts`. */
export declare function buildSeries(rows: Array<EncodedRows>, parts: Array<SeriesPart>, layout: SeriesLayout, job: Job, done: JobCallback<StationSeries | Conflict>): void

/** Fails with the missing byte ranges if writing the extract needs bytes that have not been fetched. */
export declare function checkExtract(spec: ExtractSpec, job: Job, done: JobCallback<boolean>): void

export interface Column {
  name: string
  units?: string
  labels?: Array<number>
  values: Float64Array
}

export interface ColumnInfo {
  name: string
  units?: string
  /** Each period's number within its year. */
  labels?: Array<number>
}

/** A summary of a column's fields, from which the caller decides whether to read them as numbers or as text. */
export interface ColumnProfile {
  /** The number in each row. Absent if some field is text, or is an identifier such as `007`. */
  values?: Float64Array
  hasNumber: boolean
  /** Some field is a non-empty marker for a missing value, such as `NA`. */
  hasMissingMarker: boolean
  /** Some number contains a `.` character. */
  hasPoint: boolean
  hasComma: boolean
  /** Some number has a point where it cannot be a thousands separator. */
  hasDecimalPoint: boolean
  /** Some number has a comma where it cannot be a thousands separator. */
  hasDecimalComma: boolean
  /** Some number is not whole, or does not fit in 32 bits. */
  hasFraction: boolean
}

/** Returns the indexes of the rows that have no missing value. */
export declare function completeRows(columns: Array<TableColumn>, job: Job, done: JobCallback<Uint32Array>): void

/** Concatenates the NetCDF files of several shards into one file at `path`. */
export declare function concatenate(shardPaths: Array<string>, path: string, job: Job, done: JobCallback<boolean>): void

/** A row whose value differs from that of an earlier row with the same station and time. */
export interface Conflict {
  part: number
  /** The number of sheets that were appended before the row's sheet. */
  sheet: number
  stationCode: number
  timeCode: number
  earlierValue: number
  value: number
}

/** Like [`Matches`], but in memory that JavaScript owns. */
export interface CopiedMatches {
  years: Float64Array
  longitudes: Float64Array
  latitudes: Float64Array
  sourceRows: Array<Uint32Array>
  unpaired: number
}

/** Counts the occurrences of one byte, such as a line break. */
export declare function countByte(bytes: Uint8Array, byte: number): number

/** Whether an extract contains every cell that a request would read from the original. */
export declare function covers(bounds: ExtractBounds, extent: SpatialExtent): boolean

/** Prints a table as CSV. Returns null if the text would be longer than `max_bytes`. */
export declare function csvText(columns: Array<TableColumn>, maxBytes: number): string | null

export interface Dialect {
  /** The number of lines to skip before the header. */
  skippedLines: number
  delimiter: string
  /** False if quotes are ordinary characters. */
  quoted: boolean
  /** Whether a row's extra fields, beyond the number in the header, become part of its last field. */
  restInLast: boolean
}

export declare function distinctPlaces(longitudes: Float64Array, latitudes: Float64Array): DistinctPlaces

export interface DistinctPlaces {
  /** The code of each row's place. Codes count up from 0 in order of first appearance. */
  codes: Uint32Array
  firstRows: Uint32Array
}

/** The cells that an extract contains. Each field is a bounding box: west, south, east, north. */
export interface ExtractBounds {
  /** The centres of an extract's outermost cells. */
  inside: [number, number, number, number]
  /** The centres of the nearest cells outside the extract. Infinite on a side where the original also ends. */
  outside: [number, number, number, number]
  /** The area that was requested when the extract was written. */
  requestedArea?: [number, number, number, number]
}

export interface ExtractSpec {
  source: string
  storedName: string
  years: [number, number]
  /** The month and day on which the first year starts. */
  from?: [number, number]
  area?: Area
  attributes: Array<[string, string]>
}

/** The subset of one variable in one file that a plan needs. */
export interface ExtractTask {
  /** The variable's index. */
  series: number
  /** The path of the file from which the subset is taken. */
  source: string
  /** Distinguishes this subset from other subsets of the same variable. */
  label: string
  /** The path of an existing extract that contains this subset. */
  existingExtract?: string
}

/** Gives each row an integer code for its combination of values in `columns`. */
export declare function factorizeColumns(columns: Array<TableColumn>, job: Job, done: JobCallback<Factorized>): void

/** An integer code for each distinct value. Codes count up from 0 in order of first appearance. */
export interface Factorized {
  /** The code of each row. */
  codes: Uint32Array
  /** For each code, the first row that has it. */
  firstRows: Uint32Array
  /** For each code, the number of rows that have it. */
  counts: Uint32Array
}

export interface Failure {
  code: string
  message: string
  /** The message of the underlying error, such as the operating system's. */
  cause?: string
  /** The file that is corrupt, if that is the failure. */
  corruptFile?: string
  /** The byte ranges to fetch before running the job again. Absent for any other kind of failure. */
  missing?: Array<MissingRanges>
}

export interface Feature {
  name: string
  series: number
  /** If `series` holds daily minima, the index of the series of daily maxima. */
  maxima?: number
  operator: string
  /** The operator's `method`, `model` or `of`. */
  variant?: string
  parameters: Record<string, number>
  from: WindowEdge
  to: WindowEdge
  fromPreviousYear: boolean
  minCoverage: number
  baseline?: [number, number]
  prediction?: Prediction
}

/** Builds a sheet from fields that are already split. `lines` holds the line number of each row. */
export declare function fieldsFromColumns(header: Array<string>, columns: Array<Array<string>>, lines: Array<number>): Fields

export interface FileInfo {
  attributes: Array<Attribute>
  variables: Array<VariableInfo>
}

export interface FileSpec {
  path: string
  years?: [number, number]
  /** The paths of extracts that may contain some of this file's values. */
  extracts?: Array<string>
  /** Set if the file must be a GeoTIFF. */
  raster?: RasterView
}

/** One model to fit to one group of rows. */
export interface FitTask {
  space: ParameterSpace
  /** Each row must have an observed day, and complete weather between the first and the last day of `space`. */
  rows: Uint32Array
  /** The cross-validation fold of each of `rows`, counted from 0. Empty without cross-validation. */
  folds: Uint32Array
}

/** The phenology crate's `Fitted` documents the fields. */
export interface Fitted {
  parameters: Array<Parameter>
  predicted: Float64Array
  predictedIfWarmer: Float64Array
  folds: Array<FittedFold>
}

export interface FittedFold {
  values: Array<number>
  predicted: Float64Array
}

export interface GridInfo {
  /** The kind of grid. Absent if the axes are longitude and latitude. */
  kind?: string
  /** The warnings that a run would give about this grid. */
  warnings: Array<string>
  longitude: AxisInfo
  latitude: AxisInfo
  time?: TimeInfo
  /** Suggested recipe keys for this variable, as YAML with a short explanation. */
  suggestedKeys?: string
}

export interface GridValues {
  columns: Array<Column>
  warnings: Array<Warning>
}

export interface HeightCorrection {
  heights: Float64Array
  /** The lapse rate, in kelvins per metre. */
  rate: number
}

export declare function inspect(path: string, job: Job, done: JobCallback<FileInfo>): void

/** Fields of one value column that are not numbers, in rows that have the same filter code. */
export interface InvalidValues {
  /** The index among the value columns. */
  column: number
  filter: number
  firstRow: number
  count: number
}

/** The join key (year, longitude, latitude) of each row of a table. */
export interface JoinKeys {
  years: Float64Array
  longitudes: Float64Array
  latitudes: Float64Array
  /** Whether one row applies to all rows with the same key in the other tables, as weather does to observations. */
  broadcasts: boolean
}

export interface Matches {
  years: Float64Array
  longitudes: Float64Array
  latitudes: Float64Array
  /** For each table and each joined row, the matching row of that table, or `MISSING_ROW`. */
  sourceRows: Array<Uint32Array>
  /** The number of joined rows for which some table has the key, but too few rows with it. */
  unpaired: number
}

/** Computes an outer join. Returns null if all tables already have the same keys in the same order. */
export declare function matchRows(tables: Array<JoinKeys>, job: Job, done: JobCallback<Matches | undefined | null>): void

/** The synchronous version of `matchRows`. */
export declare function matchRowsSync(tables: Array<JoinKeys>): CopiedMatches | null

export declare const MAX_RESULT_VALUES: number

/** Merges the findings (as JSON) of several parts of one result, such as shards, and returns them as warnings. */
export declare function mergeFindings(findings: Array<string>): Array<Warning>

/** Marks a missing row in a list of row indexes. */
export declare const MISSING_ROW: number

/** Returns the parts of `ranges` that are not yet in the file of fetched byte ranges at `path`. */
export declare function missingRanges(path: string, ranges: Array<[number, number]>): Array<[number, number]>

export interface MissingRanges {
  path: string
  /** Each range is a start offset and an exclusive end offset. */
  ranges: Array<[number, number]>
  /** True for array data, whose ranges are all reported at once. False for metadata, which may take several rounds. */
  isArrayData: boolean
}

/** The error, in days, that is charged for a record whose event the model never predicts. */
export declare const NEVER_REACHED_ERROR_DAYS: number

export declare function openSource(specs: Array<SeriesSpec>, job: Job, done: JobCallback<Source>): void

export declare function openStations(stations: Stations, job: Job, done: JobCallback<Source>): void

/** UTF-8 strings, concatenated in one buffer. Only the addon interprets this format. */
export interface PackedTexts {
  bytes: Uint8Array
  ends: Uint32Array
}

/** Returns the `bytes` and `ends` of a [`PackedTexts`], in memory that JavaScript owns. */
export declare function packTexts(texts: Array<string | undefined | null>): [Uint8Array, Uint32Array]

export interface Parameter {
  name: string
  value: number
  isNearBound: boolean
}

export interface ParsedNumbers {
  /** The number in each row, or NaN if the field is not a number. */
  values: Float64Array
  /** The rows that hold neither a valid number nor a marker for a missing value. */
  invalidRows: Uint32Array
  hasComma: boolean
}

/** Parses a number with a decimal point or a decimal comma. Returns NaN for any other text. */
export declare function parseNumber(text: string): number

/** Returns null for a unit that the core does not know. */
export declare function parseUnit(text: string): Unit | null

export declare function placeSeverities(): Array<string>

/** The periods of a plan that does not resample. The core's `Periods` documents the choices. */
export type PlainPeriods = 'none' | 'steps' | 'natural'

export interface Plan {
  years?: [number, number]
  areas: Array<Area>
  periods: PlainPeriods | Resample
  features: Array<Feature>
  unopenedYears: Array<number>
}

export interface Points {
  longitudes: Float64Array
  latitudes: Float64Array
}

/** The core's `Prediction` documents the fields. */
export interface Prediction {
  residuals: Array<number>
  level: number
}

/** Projects coordinates into `crs`, and returns x and y. They are NaN where the projection is undefined. */
export declare function project(crs: string, longitudes: Float64Array, latitudes: Float64Array): [Float64Array, Float64Array]

/** Returns the quantile of the values at each probability. The phenology crate's `quantile` gives the definition. */
export declare function quantiles(values: Float64Array, probabilities: Array<number>): Array<number>

/** The name of the only variable of a GeoTIFF. */
export declare const RASTER_VARIABLE: string

/** The array crate's `RasterView` documents the fields. */
export interface RasterView {
  band?: number | string
  fileDate?: [number, number, number]
  bandDates?: Array<string>
  isNormal: boolean
  isNamedByYear: boolean
  maxUndatedBands?: number
}

/**
 * Reads the files' headers into the cache. Errors are ignored here, because the calls that use a header report them.
 * The files are read sequentially, because libnetcdf can read only one at a time.
 */
export declare function readHeaders(paths: Array<string>, job: Job, done: JobCallback<boolean>): void

export interface Resample {
  /** The length of a period, in months if `in_months`, otherwise in days. */
  length: number
  inMonths: boolean
  operators: Array<string>
  minCoverage: number
}

/** The columns to keep, by their position in the header. The table crate's `RowLayout` documents the fields. */
export interface RowLayout {
  station: Array<number>
  time: Array<number>
  filter: Array<number>
  values: Array<number>
  missing: Array<string>
}

/** The year and place of each row, and how places are matched to cells. The core's `Rows` documents the options. */
export interface Rows {
  years: Float64Array
  longitudes: Float64Array
  latitudes: Float64Array
  /** The columns of days on which the plan's windows start or end. */
  days: Array<Float64Array>
  stations?: Float64Array
  maxDistanceKm?: number
  nearestValid: boolean
  validByYear: boolean
  bilinear: boolean
  heightCorrection?: HeightCorrection
  withCells: boolean
  withFindings: boolean
}

export interface SeriesInfo {
  name: string
  hasTime: boolean
  /** The year of the first time step. `last_year` is the year of the last. */
  firstYear?: number
  lastYear?: number
  /** Whether the last time step is on 30 or 31 December. */
  endsWithYear: boolean
  paths: Array<string>
}

/** The table crate's `SeriesLayout` documents the fields. */
export interface SeriesLayout {
  steps: Float64Array
  stationCount: number
  daily?: string
  maxGap: number
  markers: Array<number>
}

/** Says where the values of one column belong. The table crate's `SeriesPart` documents the fields. */
export interface SeriesPart {
  column: number
  isKept: Uint8Array
  stations: Float64Array
  times: Float64Array
  trace?: number
}

/** One variable and the files that hold it. The core's `SeriesSpec` documents the fields. */
export interface SeriesSpec {
  name: string
  storedName: string
  files: Array<FileSpec>
  select?: Record<string, number | string>
  /** Whether the product is known to be daily on even axes. A file that is not then counts as corrupt. */
  regularDaily: boolean
  /** With `regular_daily`, allows uneven days, as those of composites are. */
  unevenDays?: boolean
  /** Whether a leap year counts as complete without its last day. */
  yearsOf365Days?: boolean
  step?: Step
  stepOfFiles?: Step
  /** The year, month and day of the first step. */
  start?: [number, number, number]
  requestedYears?: [number, number]
  storedUnits?: string
  scale?: number
  units?: string
  daily?: string
  accumulation?: Accumulation
  /** The offset of local time from UTC, in hours. */
  utcOffset?: number
  crs?: string
  /** Whether to read only the first time step of the first file that has the variable. */
  isConstant?: boolean
}

export interface Shape {
  /** The spatial axes: rows, then columns. A list of places has only the column axis. */
  spaceAxes: Array<SpaceAxis>
  isLonLat: boolean
  years: Array<number>
  /** The distinct numbers that the periods have within their years. */
  labels: Array<number>
  /** The number of periods. */
  periods: number
  /** The start of each period, as ISO text. Empty unless `withTimes` was set. */
  times: Array<string>
}

export interface SpaceAxis {
  name: string
  length: number
  values?: Float64Array
}

/** The cells that a request may read. Without an area or points, it may read every cell. */
export interface SpatialExtent {
  area?: Area
  points?: Points
  /** The maximum distance between a point and a cell that is used for it. */
  marginKm: number
  bilinear: boolean
}

export interface Split {
  fields: Fields
  /** The rows that have fewer fields than the header, or have extra fields that are not blank. */
  raggedRows: Uint32Array
  /** The number of fields in each of those rows. */
  raggedFieldCounts: Uint32Array
  /** The rows with a quoted field whose lines look like rows themselves, which suggests two stray quotes. */
  suspiciousQuoteRows: Uint32Array
}

export declare function splitLine(line: string, delimiter: string): Array<string>

/** Splits UTF-8 text. If the quoting of a row is malformed, returns that row's line number instead. */
export declare function splitText(bytes: Uint8Array, dialect: Dialect, job: Job, done: JobCallback<Split | number>): void

export interface Stations {
  /** The name to use in messages. */
  name: string
  longitudes: Float64Array
  latitudes: Float64Array
  /** Days since 1 January 1970, in ascending order. There may be gaps. */
  days: Float64Array
  /** Whether a leap year counts as complete without its last day. */
  yearsOf365Days: boolean
  /** Whether each step is the month that starts on its day. */
  isMonthly?: boolean
  /** Whether all values of one place come before those of the next. Otherwise all values of one day come first. */
  isByPlace?: boolean
  variables: Array<StationValues>
}

export interface StationSeries {
  /** The values of all steps at the first station, then at the next station, and so on. */
  values: Float64Array
  /** `count` to `has_fraction` describe the readings that were used, before they were combined or filled. */
  count: number
  lowest: number
  highest: number
  sum: number
  hasFraction: boolean
  /** For each marker, whether it was found. */
  foundMarkers: Array<boolean>
  /** The number of rows that repeat the value of their station and step. */
  repeatCount: number
  filledCount: number
  /** The number of days that are missing because they lack some of their readings. */
  incompleteDays: number
}

export interface StationValues {
  name: string
  /** The units of `values` after they are multiplied by `scale`. */
  units?: string
  scale?: number
  /** The units to convert to. */
  targetUnits?: string
  values: Float64Array
}

export type Step = 'day' | 'month' | 'quarter' | 'year' | 'none'

/** A column of numbers, strings or points. A column of points has its longitudes in `numbers`. */
export interface TableColumn {
  name: string
  numbers?: Float64Array
  isInteger?: boolean
  latitudes?: Float64Array
  texts?: PackedTexts
  /** For each row, the index of its value. If absent, row `i` has value `i`. */
  positions?: Uint32Array
}

export type TableFormat = 'csv' | 'geojson' | 'parquet'

export interface TableValues {
  /** For each of the plan's columns, all values of the first period, then all values of the next, and so on. */
  values: Array<Float64Array>
  /** For each column whose rows share values, the index of its entry in `shared_positions`. */
  positionsIndex: Array<number | undefined | null>
  /** Each entry gives, for each row, the index of its value within a period. */
  sharedPositions: Array<Uint32Array>
  cellLongitudes: Float64Array
  cellLatitudes: Float64Array
  /** For each row, an index into `placeSeverities()`. A higher index is a more severe problem. */
  placeSeverities: Uint8Array
  warnings: Array<Warning>
  /** The findings behind the warnings, as JSON for `mergeFindings`. Present only if `with_findings` was set. */
  findings?: string
}

export declare function takeBytes(bytes: Uint8Array, rows: Uint32Array, output: Uint8Array): void

/** Sets `output[i]` to `values[rows[i]]`, or to NaN if that row is out of range. */
export declare function takeNumbers(values: Float64Array, rows: Uint32Array, output: Float64Array): void

export declare function takePositions(positions: Uint32Array, rows: Uint32Array, output: Uint32Array): void

export interface TimeInfo {
  first: string
  last: string
  steps: number
  step: string
  /** How the length of the step was determined. */
  reason: string
  calendar: string
}

/** Returns null if another owner holds the lock. */
export declare function tryLock(path: string): Lock | null

/** A unit, as a linear conversion to degrees Celsius, millimetres or pascals. */
export interface Unit {
  isTemperature: boolean
  isLength: boolean
  isRate: boolean
  scale: number
  offset: number
}

/** Returns the strings of the rows from `start` up to `end`. If `rows` is given, it maps each row to a string's index. */
export declare function unpackTexts(texts: PackedTexts, rows: Uint32Array | undefined | null, start: number, end: number): Array<string | null>

/** Converts x and y, in the units of `crs`, to longitudes and latitudes. Returns the reason if `crs` cannot be used. */
export declare function unproject(crs: string, xs: Float64Array, ys: Float64Array, job: Job, done: JobCallback<Unprojected | string>): void

export interface Unprojected {
  /** NaN where the projection is undefined, as is `latitudes`. */
  longitudes: Float64Array
  latitudes: Float64Array
  /** Whether the system has an old datum whose shift to WGS 84 is unknown. */
  hasUnknownShift: boolean
}

/** The values that are valid in a numeric column. */
export interface ValidRange {
  low: number
  high: number
  integersOnly: boolean
  /** The markers for a missing value, which must match exactly. */
  missing: Array<string>
}

export interface VariableInfo {
  name: string
  units?: string
  dimensions: Array<[string, number]>
  grid?: GridInfo
  /** The reason why `grid` is absent. */
  problem?: string
}

export interface Warning {
  code: string
  message: string
}

/**
 * Records the current state of some files and folders, to detect later changes. Returns null if any of them changed
 * shortly before `since_ms` or after it.
 */
export declare function watch(paths: Array<string>, sinceMs: number): Watch | null

/** The start or end of a window: either a fixed `date` (month, day), or `offset` days after each row's day in `column`. */
export interface WindowEdge {
  date?: [number, number]
  column?: number
  offset?: number
}

/**
 * Returns one list of time extents per feature. `years` has each row's year. `days` has an array for each table
 * column that a feature's `from` or `to` refers to, with each row's day of the year.
 */
export declare function windowExtents(features: Array<Feature>, years: Float64Array, days: Array<Float64Array>): Array<Array<WindowTimeExtent>>

/** The time that a feature's windows span for all rows of one year. Reported only if it extends beyond that year. */
export interface WindowTimeExtent {
  year: number
  firstYear: number
  /** The earliest day in the first year, as `MM-DD`. */
  from: string
  lastYear: number
}

export declare function writeExtract(spec: ExtractSpec, path: string, job: Job, done: JobCallback<boolean>): void
