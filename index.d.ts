/* Made by napi from crates/node. Do not edit. */

export type Done<T> = (failure: Failure | null, value: T | null) => void

/** The rows of a file. A column that it lacks is empty in every row. */
export declare class Fields {
  get header(): Array<string>
  get numRows(): number
  /** The line on which a row starts. */
  line(row: number): number
  textsAt(column: number, rows: Uint32Array): Array<string>
  numbers(column: number, usual: ValidRange, job: Job, done: Done<ParsedNumbers>): void
  /** The longitudes and latitudes of well-known text; NaN where it is no point. */
  points(column: number, job: Job, done: Done<[Float64Array, Float64Array]>): void
  /** `missing` are matched in any letter case. */
  profile(column: number, missing: Array<string>, job: Job, done: Done<ColumnProfile>): void
  /** An empty text is missing. */
  texts(column: number, trimmed: boolean, job: Job, done: Done<PackedTexts>): void
  /** Numbers the rows by their texts in some columns. */
  distinct(columns: Array<number>, job: Job, done: Done<Factorized>): void
  keep(rows: Uint32Array, job: Job, done: Done<Fields>): void
  /** Frees its memory now, of which the garbage collector does not know. */
  close(): void
}

/** The handle of one asynchronous call. */
export declare class Job {
  constructor(threads?: number | undefined | null)
  cancel(): void
  /** The parts of the work that are done, such as chunks, and those known to be needed. */
  progress(): [number, number]
}

export declare class Lock {
  /** False on a file system without locks. */
  get held(): boolean
  release(): void
}

/** A model, and where its parameters are looked for. */
export declare class ParameterSpace {
  /** `bounds` are the user's own. The others follow the observed days. */
  constructor(model: string, observed: Float64Array, bounds: Record<string, [number, number]>)
  /** The earliest day that it may need. */
  get firstDay(): number
  /** The day until which every record needs weather. */
  get lastDay(): number
}

/** Observed days with their weather. */
export declare class Records {
  /** Which of the given rows have a day, and enough weather. */
  rows(): Uint32Array
  /** `folds` is empty, or has a number from 0 for each record. */
  fit(space: ParameterSpace, folds: Uint32Array, job: Job, done: Done<Fitted>): void
}

/** Variables whose headers have been read. */
export declare class Source {
  series(): Array<SeriesInfo>
  attributes(): Array<Attribute>
  /** The years of the plan that have data. */
  years(plan: Plan): Array<number>
  shape(plan: Plan, withTimes: boolean): Shape
  /** The longitude and the latitude of every cell, row by row. */
  centres(plan: Plan): [Float64Array, Float64Array]
  extractTasks(plan: Plan): Array<ExtractTask>
  /** Fails for lack of fetched bytes unless all in the plan's years and areas are here. */
  requireValues(plan: Plan, job: Job, done: Done<boolean>): void
  /** Of the plan's task at `index`. */
  writeExtract(plan: Plan, index: number, path: string, job: Job, done: Done<boolean>): void
  /** `heights` has those of the cells, for a height correction. */
  tablePlan(plan: Plan, heights?: Source | undefined | null): TablePlan
  grid(plan: Plan, split: boolean, job: Job, done: Done<GridValues>): void
  /** Gives the warnings, and the findings behind them for `mergeFindings`. */
  writeGrid(plan: Plan, onlyYears: [number, number] | undefined | null, attributes: Array<[string, string]>, path: string, job: Job, done: Done<[Array<Warning>, string]>): void
}

/** All that a table needs apart from its rows. */
export declare class TablePlan {
  columns(): Array<ColumnInfo>
  /** Throws if a table of so many rows would be too large. */
  checkSize(rows: number): void
  run(rows: Rows, job: Job, done: Done<TableValues>): void
  /** The `observed` days of the rows, with the weather of the plan's first feature, which starts on `first_day`. */
  records(rows: Rows, observed: Float64Array, firstDay: number, lastDay: number, job: Job, done: Done<[Records, Array<Warning>]>): void
  /**
   * For a server's request, which a job and its results would cost more than its values do. `keys` holds the years
   * of `count` rows, their longitudes, their latitudes, then each column of days. Fills `values` with all columns,
   * and is true, only if everything is in memory and there is nothing to warn of.
   */
  runAtOnce(keys: Float64Array, count: number, maxDistanceKm: number | undefined | null, bilinear: boolean, values: Float64Array): boolean
}

/** Writes batches with the same columns to a file. Each call must have answered before the next. */
export declare class TableWriter {
  /** `name` is what errors call the file. Only Parquet has `metadata`. */
  constructor(path: string, name: string, format: TableFormat, metadata: Array<[string, string]>)
  write(columns: Array<TableColumn>, job: Job, done: Done<boolean>): void
  finish(job: Job, done: Done<boolean>): void
  /** Lets go of the file, finished or not. */
  close(): void
}

export declare class Watch {
  isUnchanged(): boolean
}

export type Accumulation = 'step' | 'since_midnight' | 'per_day'

/** Zeros in memory that jobs can use without a copy. */
export declare function allocateBytes(length: number): Uint8Array

/** Zeros in memory that jobs can use without a copy. */
export declare function allocateNumbers(length: number): Float64Array

export interface Area {
  name: string
  bbox: [number, number, number, number]
}

/** 1 for each point that the area holds, otherwise 0. */
export declare function areaHolds(area: Area, longitudes: Float64Array, latitudes: Float64Array): Uint8Array

export interface Attribute {
  name: string
  value: string | Array<number>
}

export interface AxisInfo {
  low: number
  high: number
  cells: number
}

/** Fails as writing it would for lack of fetched bytes. */
export declare function checkExtract(spec: ExtractSpec, job: Job, done: Done<boolean>): void

export interface Column {
  name: string
  units?: string
  labels?: Array<number>
  values: Float64Array
}

export interface ColumnInfo {
  name: string
  units?: string
  /** The number in the year of each period. */
  labels?: Array<number>
}

/** What the texts of a column are like. */
export interface ColumnProfile {
  /** Absent if some text is neither missing nor a number that would print as it was written. */
  values?: Float64Array
  hasNumber: boolean
  /** One of the spellings of a missing value, other than nothing. */
  hasMarker: boolean
  hasPoint: boolean
  hasComma: boolean
  /** The sign stands where it cannot be a separator of thousands. */
  hasDecimalPoint: boolean
  hasDecimalComma: boolean
  /** Some number is not whole, or does not fit 32 bits. */
  hasFraction: boolean
}

/** The rows in which no value is missing. */
export declare function completeRows(columns: Array<TableColumn>, job: Job, done: Done<Uint32Array>): void

export declare function concatenate(parts: Array<string>, path: string, job: Job, done: Done<boolean>): void

/** As [`Matches`], in JavaScript's own memory. */
export interface CopiedMatches {
  years: Float64Array
  longitudes: Float64Array
  latitudes: Float64Array
  rowsOf: Array<Uint32Array>
  uneven: number
}

/** Each is west, south, east and north. */
export interface Coverage {
  /** The centres of an extract's outermost cells. */
  inside: [number, number, number, number]
  /** The centres of the first cells left out; infinite where the original ends too. */
  outside: [number, number, number, number]
  /** The area that it was cut for. */
  cutFor?: [number, number, number, number]
}

/** Whether an extract has every cell that a request would take from the original. */
export declare function covers(coverage: Coverage, extent: Extent): boolean

/** Null if the text would be longer than `most_bytes`. */
export declare function csvText(columns: Array<TableColumn>, mostBytes: number): string | null

export interface Dialect {
  /** The lines above the header. */
  skippedLines: number
  delimiter: string
  /** False if quotes are ordinary characters. */
  quoted: boolean
  /** Whether fields beyond the header's belong to the last. */
  restInLast: boolean
}

export declare function distinctPlaces(longitudes: Float64Array, latitudes: Float64Array): DistinctPlaces

export interface DistinctPlaces {
  /** The number of each row's place, in the order in which places are first seen. */
  ofRow: Uint32Array
  firstRows: Uint32Array
}

/** A month and day, or else so many days after those in one of the rows' columns. */
export interface Edge {
  date?: [number, number]
  column?: number
  offset?: number
}

/** The cells that a request can touch. With neither an area nor points, that is all of them. */
export interface Extent {
  area?: Area
  points?: Points
  /** How far from a point a cell may be taken. */
  marginKm: number
  bilinear: boolean
}

export interface ExtractSpec {
  source: string
  stored: string
  years: [number, number]
  /** The month and day on which the first year starts. */
  from?: [number, number]
  area?: Area
  attributes: Array<[string, string]>
}

/** What a plan needs of one variable in one file. */
export interface ExtractTask {
  /** The variable's index. */
  series: number
  source: string
  /** Tells it from other parts of the same variable. */
  label: string
  /** An extract that holds it already. */
  done?: string
}

/** A number for each row, in the order in which distinct ones are first seen. */
export interface Factorized {
  ofRow: Uint32Array
  /** For each number, the first row that has it, and how many do. */
  firstRows: Uint32Array
  counts: Uint32Array
}

export interface Failure {
  code: string
  message: string
  /** The operating system's own words. */
  cause?: string
  /** Given if the job can succeed once these have been fetched. */
  missing?: Array<MissingRanges>
}

export interface Feature {
  name: string
  series: number
  /** If that series holds each day's minimum, the one of maxima. */
  maxima?: number
  operator: string
  /** Its method or model. */
  variant?: string
  parameters: Record<string, number>
  from: Edge
  to: Edge
  fromPreviousYear: boolean
  minCoverage: number
}

/** For rows that were split elsewhere, each with the number of its line. */
export declare function fieldsOf(header: Array<string>, columns: Array<Array<string>>, lines: Array<number>): Fields

export interface FileInfo {
  attributes: Array<Attribute>
  variables: Array<VariableInfo>
}

export interface FileSpec {
  path: string
  years?: [number, number]
  /** Extracts that may hold some of its values. */
  extracts?: Array<string>
}

export interface Fitted {
  parameters: Array<Parameter>
  /** For each record. NaN if the model never gets there. */
  predicted: Float64Array
  /** The same by a fit without the record's fold. Empty without folds. */
  heldOut: Float64Array
}

export interface GridInfo {
  /** Unless its axes are longitude and latitude. */
  kind?: string
  doubts: Array<string>
  longitude: AxisInfo
  latitude: AxisInfo
  time?: TimeInfo
  /** What a recipe probably wants to say of the variable. */
  keys?: string
}

export interface GridValues {
  columns: Array<Column>
  warnings: Array<Warning>
}

export interface HeightCorrection {
  heights: Float64Array
  rate: number
}

export declare function inspect(path: string, job: Job, done: Done<FileInfo>): void

export interface Keys {
  years: Float64Array
  longitudes: Float64Array
  latitudes: Float64Array
  /** Whether a row holds for every observation of its year and place, as weather does. */
  repeats: boolean
}

export interface Matches {
  years: Float64Array
  longitudes: Float64Array
  latitudes: Float64Array
  /** For each table, its row in each joined row. */
  rowsOf: Array<Uint32Array>
  /** The repeats of a year and place for which a table that has that key has no row left. */
  uneven: number
}

/** Null if the tables line up as they are. */
export declare function matchRows(tables: Array<Keys>, job: Job, done: Done<Matches | undefined | null>): void

/** As `matchRows`, on the caller's thread. */
export declare function matchRowsNow(tables: Array<Keys>): CopiedMatches | null

export declare const MAX_RESULT_VALUES: number

/** Adds up the findings of the parts of one result, and puts them into words. */
export declare function mergeFindings(parts: Array<string>): Array<Warning>

/** In a list of rows, one that is missing. */
export declare const MISSING_ROW: number

/** Those of the ranges that the fetched parts at `path` do not hold. */
export declare function missingRanges(path: string, wanted: Array<[number, number]>): Array<[number, number]>

export interface MissingRanges {
  path: string
  /** Each is a first byte and the one after the last. */
  ranges: Array<[number, number]>
  /** Values are asked for all at once. Metadata shows only bit by bit what else is needed. */
  areValues: boolean
}

/** The error, in days, that a day counts as if a model never reaches it. */
export declare const NEVER_ERROR: number

export declare function openSource(specs: Array<SeriesSpec>, job: Job, done: Done<Source>): void

export declare function openStations(stations: Stations, job: Job, done: Done<Source>): void

/** UTF-8 texts one after the other, which only the addon reads. */
export interface PackedTexts {
  bytes: Uint8Array
  ends: Uint32Array
}

/** The bytes and the ends of [`PackedTexts`], in JavaScript's own memory. */
export declare function packTexts(texts: Array<string | undefined | null>): [Uint8Array, Uint32Array]

export interface Parameter {
  name: string
  value: number
  isAtBound: boolean
}

export interface ParsedNumbers {
  /** NaN where a text is no number. */
  values: Float64Array
  /** The rows that hold something unusual. */
  otherRows: Uint32Array
  hasComma: boolean
}

/** With a decimal point or comma; NaN for anything else. */
export declare function parseNumber(text: string): number

export declare function placeKinds(): Array<string>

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

/** The x and y of some places in a coordinate system; NaN where it is not defined. */
export declare function project(crs: string, longitudes: Float64Array, latitudes: Float64Array): [Float64Array, Float64Array]

/** Keeps the headers for later calls, which report what is wrong with them. In turn: libnetcdf reads one at a time. */
export declare function readHeaders(paths: Array<string>, job: Job, done: Done<boolean>): void

export interface Resample {
  /** The length of a period, in months if `in_months`, otherwise in days. */
  length: number
  inMonths: boolean
  operators: Array<string>
  minCoverage: number
}

export interface Rows {
  years: Float64Array
  longitudes: Float64Array
  latitudes: Float64Array
  /** The columns at which the plan's windows start or end. */
  days: Array<Float64Array>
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
  /** The years of its first and last step. */
  firstYear?: number
  lastYear?: number
  paths: Array<string>
}

export interface SeriesSpec {
  name: string
  stored: string
  files: Array<FileSpec>
  select?: Record<string, number | string>
  regularDaily: boolean
  /** A leap year is whole without its last day. */
  yearsOf365Days?: boolean
  step?: Step
  units?: string
  daily?: string
  accumulation?: Accumulation
  /** In hours. */
  utcOffset?: number
  crs?: string
  /** Takes only the first step of the first file that has it. */
  isConstant?: boolean
}

export interface Shape {
  /** Rows, then columns. A list of places has only the second. */
  space: Array<SpaceAxis>
  isLonLat: boolean
  years: Array<number>
  labels: Array<number>
  periods: number
  times: Array<string>
}

export interface SpaceAxis {
  name: string
  length: number
  values?: Float64Array
}

export interface Split {
  fields: Fields
  /** The rows with fewer fields than the header, or with more that are not blank, and how many each has. */
  oddRows: Uint32Array
  oddCounts: Uint32Array
  /** The rows in which quoted text holds what look like further rows. */
  swallowing: Uint32Array
}

export declare function splitLine(line: string, delimiter: string): Array<string>

/** Gives the line of a quote that is not closed or has text after it, if there is one. */
export declare function splitText(bytes: Uint8Array, dialect: Dialect, job: Job, done: Done<Split | number>): void

export interface Stations {
  /** For messages. */
  name: string
  longitudes: Float64Array
  latitudes: Float64Array
  /** Since 1 January 1970, ascending. There may be gaps. */
  days: Float64Array
  /** A leap year is whole without its last day. */
  yearsOf365Days: boolean
  variables: Array<StationValues>
}

export interface StationValues {
  name: string
  units?: string
  /** All places of the first day, then all of the next. */
  values: Float64Array
}

export type Step = 'day' | 'month' | 'quarter' | 'year' | 'none'

/** Numbers, texts, or points by their longitudes in `numbers`. */
export interface TableColumn {
  name: string
  numbers?: Float64Array
  isInteger?: boolean
  latitudes?: Float64Array
  texts?: PackedTexts
  /** Which of the values each row takes. */
  rows?: Uint32Array
}

export type TableFormat = 'csv' | 'geojson' | 'parquet'

export interface TableValues {
  /** For each of the plan's columns, all values of its first period, then all of the next. */
  values: Array<Float64Array>
  /** If rows share a column's values, its index in `shared_rows`, which says which of them each row takes. */
  sharing: Array<number | undefined | null>
  sharedRows: Array<Uint32Array>
  cellLongitudes: Float64Array
  cellLatitudes: Float64Array
  /** For each row, an index into `placeKinds()`. The greater is the graver. */
  placeKinds: Uint8Array
  warnings: Array<Warning>
  /** If asked for, the findings behind the warnings, for `mergeFindings`. */
  findings?: string
}

export declare function takeBytes(bytes: Uint8Array, rows: Uint32Array, into: Uint8Array): void

/** Fills `into` with the values at `rows`. */
export declare function takeNumbers(values: Float64Array, rows: Uint32Array, into: Float64Array): void

export declare function takePositions(positions: Uint32Array, rows: Uint32Array, into: Uint32Array): void

export interface TimeInfo {
  first: string
  last: string
  steps: number
  step: string
  reason: string
  calendar: string
}

/** Null while another holds the lock. */
export declare function tryLock(path: string): Lock | null

/** The texts from `start` up to `end`, or with `rows` those at these of its positions. */
export declare function unpackTexts(texts: PackedTexts, rows: Uint32Array | undefined | null, start: number, end: number): Array<string | null>

/** What a column of numbers is expected to hold. */
export interface ValidRange {
  low: number
  high: number
  whole: boolean
  /** The texts that stand for a missing value, matched exactly. */
  missing: Array<string>
}

export interface VariableInfo {
  name: string
  units?: string
  dimensions: Array<[string, number]>
  grid?: GridInfo
  /** Why there is no grid. */
  problem?: string
}

export interface Warning {
  code: string
  message: string
}

/** Notes how some files and folders are now. Null if one has changed since about the time `since_ms`. */
export declare function watch(paths: Array<string>, sinceMs: number): Watch | null

/** The extent of a feature's windows for all rows of one year, where they reach outside that year. */
export interface WindowExtent {
  year: number
  firstYear: number
  /** The earliest day in the first year, as `MM-DD`. */
  from: string
  lastYear: number
}

/** One list for each feature. `years` and each column of `days` have a value for each row. */
export declare function windowExtents(features: Array<Feature>, years: Float64Array, days: Array<Float64Array>): Array<Array<WindowExtent>>

export declare function writeExtract(spec: ExtractSpec, path: string, job: Job, done: Done<boolean>): void
