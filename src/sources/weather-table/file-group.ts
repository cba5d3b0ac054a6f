/** Collects the rows of the files that have the same header. */
import type { Context } from "../../basics/context.js";
import { type Appended, addon, type EncodedRows, type Fields } from "../../native/addon.js";
import { runJob } from "../../native/jobs.js";
import { rowsWhere } from "../../table/columns.js";
import { ColumnFinder, type TimeColumns } from "../observations/column-finder.js";
import { findCandidates, findColumnsByName, hasCoordinateColumns } from "../observations/header-names.js";
import { invalidValueMessage } from "../observations/invalid-rows.js";
import type { MissingValues } from "../observations/missing.js";
import type { Sheet } from "../observations/sheet.js";
import type { SheetContext } from "../observations/sheet-context.js";
import { MAX_ROWS_LISTED, reportInvalidRows } from "../observations/usable-rows.js";
import { DistinctValues } from "./distinct-values.js";
import {
  findStationColumn,
  findTimeOfDayColumn,
  findValueColumn,
  requireColumn,
  withWeatherDateNames,
} from "./header.js";
import type { CheckedWeatherTableOptions, NamedVariable } from "./options.js";
import { findProducer, type Producer } from "./producers.js";

/** The state that all parts of one read share. */
export interface Reading {
  readonly options: CheckedWeatherTableOptions;
  readonly variables: readonly NamedVariable[];
  readonly missing: MissingValues;
  readonly context: Context;
}

/** Fields of one value column that are not numbers, in rows that have the same filter code. */
interface InvalidValues {
  readonly column: number;
  readonly filter: number;
  readonly count: number;
  readonly example: string;
}

export class FileGroup {
  /** The path of the first file. */
  readonly path: string;
  readonly header: readonly string[];
  readonly producer: Producer | undefined;
  /** The column of each variable that these files have. */
  readonly valueColumns = new Map<NamedVariable, number>();
  readonly timeColumns: TimeColumns;
  readonly timeOfDayColumn: number | undefined;
  readonly minuteColumn: number | undefined;
  readonly stationColumn: number | undefined;
  readonly hasPlaceColumns: boolean;
  readonly stations: DistinctValues;
  readonly times: DistinctValues;
  readonly filters: DistinctValues;
  readonly rows: EncodedRows;
  /** The value columns in the order in which `rows` has them. */
  readonly encodedColumns: number[];
  /** The file of each sheet that was added. */
  readonly sheetPaths: string[] = [];
  readonly invalidValues: InvalidValues[] = [];
  /** The value columns whose commas may all be thousands separators. */
  columnsWithThousands: number[] = [];
  rowCount = 0;
  readonly #reading: Reading;
  readonly #columnFinder: ColumnFinder;

  /** `sheet` is the group's first sheet. It is used only to find the columns. */
  constructor(sheet: Sheet, reading: Reading) {
    const { options, variables, missing, context } = reading;
    const { header } = sheet;
    const { time, ...configured } = options.columns ?? {};
    this.path = sheet.path;
    this.header = header;
    this.producer = findProducer(header);
    this.#reading = reading;
    this.#columnFinder = new ColumnFinder(sheet, withWeatherDateNames(header, configured), "columns", context);
    for (const variable of variables) {
      const column = findValueColumn(sheet, variable.stored);
      if (column !== undefined) this.valueColumns.set(variable, column);
    }
    this.encodedColumns = [...new Set(this.valueColumns.values())];

    const timeColumns = this.#columnFinder.findTimeColumns();
    const [month] = timeColumns.day || timeColumns.date ? [] : findCandidates(header, "month", configured).certain;
    this.timeColumns =
      month === undefined ? timeColumns : { ...timeColumns, month: { column: month, matchKind: "certain" } };
    const dateColumns = (["year", "month", "day", "date"] as const).flatMap(
      (role) => this.timeColumns[role]?.column ?? [],
    );
    this.timeOfDayColumn = findTimeOfDayColumn(sheet, options, [...dateColumns, ...this.encodedColumns]);
    // "min" is left out, because it may be a minimum.
    const minuteColumn = header.findIndex((name) => /^(minutes?|mi)$/i.test(name));
    this.minuteColumn = this.timeOfDayColumn === undefined || minuteColumn < 0 ? undefined : minuteColumn;
    this.times = new DistinctValues([...dateColumns, this.timeOfDayColumn, this.minuteColumn]);

    this.stationColumn = findStationColumn(sheet, options.match);
    this.hasPlaceColumns = needsPlaceColumns(options) && (namesPlaces(options) || hasCoordinateColumns(header, {}));
    const placeMatches =
      this.hasPlaceColumns && this.#columnFinder.findPlaceColumns({ hasCrs: options.crs !== undefined });
    this.stations = new DistinctValues([
      this.stationColumn,
      ...Object.values(placeMatches).map(({ column }) => column),
      ...[options.stations?.key ?? []].flat().flatMap((name) => findColumnsByName(header, name)),
    ]);

    this.filters = new DistinctValues([
      ...Object.keys(options.where ?? {}).map((name) => findColumnsByName(header, name)[0]),
      ...[...this.valueColumns.keys()].flatMap(({ name, where = {} }) =>
        Object.keys(where).map((column) => requireColumn(sheet, column, `variables.${name}.where`)),
      ),
    ]);
    this.rows = new (addon().EncodedRows)({
      station: this.stations.columns,
      time: this.times.columns,
      filter: this.filters.columns,
      values: this.encodedColumns,
      missing: missing.spellings,
    });
  }

  async add(wholeSheet: Sheet): Promise<void> {
    const sheet = await this.#withoutInvalidRows(wholeSheet);
    try {
      const { newRows, invalid, mayHaveThousands } = await runJob<Appended>(this.#reading.context, (job, done) =>
        this.rows.append(sheet.fields, job, done),
      );
      for (const [key, values] of [this.stations, this.times, this.filters].entries())
        values.add(sheet, newRows[key] as Uint32Array);
      for (const { column: index, filter, firstRow, count } of invalid) {
        const column = this.encodedColumns[index] as number;
        const [text = ""] = sheet.fields.textsAt(column, Uint32Array.of(firstRow));
        const location = sheet.describeRow(firstRow) + (sheet.path === this.path ? "" : ` of ${sheet.path}`);
        const example = `${location}: ${invalidValueMessage(this.header[column], text.trim(), "a number")}`;
        this.invalidValues.push({ column, filter, count, example });
      }
      this.columnsWithThousands = this.encodedColumns.filter((_, index) => mayHaveThousands[index]);
      this.sheetPaths.push(sheet.path);
      this.rowCount += sheet.fields.numRows;
    } finally {
      if (sheet !== wholeSheet) sheet.fields.close();
    }
  }

  /** Runs a reader of observations on the distinct values of a key. `isUsed` has 1 for the codes of the kept rows. */
  async interpret<T>(
    values: DistinctValues,
    isUsed: Uint8Array | undefined,
    read: (sheetContext: SheetContext) => Promise<T>,
  ): Promise<T> {
    const { missing, options, context } = this.#reading;
    const sheet = values.toSheet(this);
    try {
      const droppedRows = isUsed?.map((flag) => 1 - flag);
      const result = await read({ sheet, columnFinder: this.#columnFinder, missing, droppedRows, context });
      await this.#reportInvalidRows(sheet, (code) => isUsed?.[code] !== 0, options.badRows);
      return result;
    } finally {
      sheet.fields.close();
    }
  }

  /** Drops the rows that have the wrong number of fields, if the options allow that. */
  async #withoutInvalidRows(sheet: Sheet): Promise<Sheet> {
    if (sheet.invalidRows.isEmpty) return sheet;
    const { options, context } = this.#reading;
    await this.#reportInvalidRows(sheet, () => true, options.badRows);
    const rows = await rowsWhere(sheet.fields.numRows, (row) => !sheet.invalidRows.get(row), context.signal);
    const fields = await runJob<Fields>(context, (job, done) => sheet.fields.selectRows(rows, job, done));
    return { ...sheet, fields, describeRow: (row) => sheet.describeRow(rows[row] as number) };
  }

  async #reportInvalidRows(
    { path, fields, invalidRows, describeRow }: Sheet,
    isUsed: (row: number) => boolean,
    badRows: "error" | "skip" | undefined,
  ): Promise<void> {
    if (invalidRows.isEmpty) return;
    const { context } = this.#reading;
    const rows = await rowsWhere(fields.numRows, (row) => isUsed(row) && !!invalidRows.get(row), context.signal);
    const examples = Array.from(
      rows.subarray(0, MAX_ROWS_LISTED),
      (row) => `${describeRow(row)}: ${invalidRows.get(row)}`,
    );
    const allRows = Math.max(this.rowCount, fields.numRows);
    reportInvalidRows({ path, examples, invalidCount: rows.length, allRows }, badRows, context);
  }
}

export function needsPlaceColumns({ point, stations }: CheckedWeatherTableOptions): boolean {
  return !point && !stations;
}

function namesPlaces({ columns, crs }: CheckedWeatherTableOptions): boolean {
  return (columns?.lon ?? columns?.lat ?? crs) !== undefined;
}
