/** Finds the columns of a weather table: its values, times and stations. */
import { formatList, suggest } from "../../basics/messages.js";
import { findCandidates, findColumnsByName, normalizeHeader } from "../observations/header-names.js";
import type { ColumnNames } from "../observations/options.js";
import { firstTexts, rejectFile, type Sheet, type TableSearchHints } from "../observations/sheet.js";
import type { CheckedWeatherTableOptions } from "./options.js";

// These patterns are tested on the result of `normalizeHeader`.
const DATE_NAME = /^(messdatum|yyyymmdd|time|termin|(reference)?timestamp|datetime(gmt|utc)\d*|localdate)$/;
const TIME_OF_DAY_NAME = /^(time|timeofday|hour|hh|hr|uhrzeit|zeit|stunde)((gmt|utc)\d*)?$/;
const STATION_NAME = /^(station|stations?id|staid|stn|stationabbr|climateid|site|siteid|locationid|logger|id)$/;

/** Returns the hints for opening a table that has some of the columns `valueNames`. */
export function weatherHints(
  options: Partial<CheckedWeatherTableOptions>,
  valueNames: readonly string[],
): TableSearchHints {
  const { time, ...columns } = options.columns ?? {};
  const { sheet, crs, encoding } = options;
  // A preamble may have a small table of its own, with the coordinates, so values and dates must count for more.
  const scoreHeader = (names: readonly string[]): number =>
    3 * Number(valueNames.some((name) => columnsCalled(names, name).length > 0)) +
    3 *
      Number(
        names.length > 1 &&
          names.some((name) => DATE_NAME.test(normalizeHeader(name)) || /^(date|year)$/i.test(name.trim())),
      );
  return {
    columns,
    keyNames: valueNames,
    sheet,
    crs,
    encoding,
    scoreHeader,
    needsTime: false,
    needsPlace: false,
    needsAllText: true,
    knownHeaders: new Map(),
  };
}

/** Matches whole names, or else names without their part in brackets. */
function columnsCalled(header: readonly string[], name: string): number[] {
  const exact = findColumnsByName(header, name);
  return exact.length > 0
    ? exact
    : findColumnsByName(
        header.map((text) => text.replace(/[([].*/, "")),
        name,
      );
}

export function findValueColumn({ path, header }: Sheet, name: string): number | undefined {
  const columns = columnsCalled(header, name);
  const names = columns.map((column) => header[column] as string);
  if (columns.length > 1) rejectFile(path, `has more than one column that could be ${name}: ${formatList(names)}`);
  return columns[0];
}

/** Finds the column that the option `key` names. */
export function requireColumn({ path, header }: Sheet, name: string, key: string): number {
  const headers = formatList(header.filter(Boolean), 30);
  return (
    findColumnsByName(header, name)[0] ??
    rejectFile(path, `has no column ${name} for ${key}.${suggest(name, header)} The headers are: ${headers}`)
  );
}

/** Returns the units in a name such as `Max Temp (°C)`, `rain [mm]` or a HOBO logger's `Temp, °C (LGR S/N: 1)`. */
export function unitsInHeader(name: string): string | undefined {
  const [, units] = /^[^,(]+, ([^(]+?) *\(LGR /.exec(name) ?? /[([]\s*([^:()[\]]+?)\s*[)\]]$/.exec(name) ?? [];
  // Text such as "2 m" is the height of the sensor.
  return units && !/^\d+ ?c?m$/.test(units) ? units : undefined;
}

/** Adds the names of date columns that only weather tables use to the user's own column names. */
export function withWeatherDateNames(header: readonly string[], configured: ColumnNames): ColumnNames {
  const has = (role: "date" | "year" | "day"): boolean => findCandidates(header, role, configured).certain.length > 0;
  const find = (pattern: RegExp): string | undefined => header.find((name) => pattern.test(normalizeHeader(name)));
  if (configured.date || configured.day || has("date")) return configured;
  if (!has("year")) return withNames(configured, { date: find(DATE_NAME) });
  // POWER has YEAR, MO and DY.
  const day = has("day") ? undefined : find(/^dy$/);
  return withNames(configured, { day, month: day && find(/^mo$/) });
}

function withNames(configured: ColumnNames, found: ColumnNames): ColumnNames {
  return { ...Object.fromEntries(Object.entries(found).filter(([, name]) => name)), ...configured };
}

/** Finds a separate column for the time of day. `usedColumns` already have another role. */
export function findTimeOfDayColumn(
  sheet: Sheet,
  { columns }: CheckedWeatherTableOptions,
  usedColumns: readonly number[],
): number | undefined {
  if (columns?.time) return requireColumn(sheet, columns.time, "columns.time");
  const isTime = (name: string, column: number): boolean =>
    !usedColumns.includes(column) && TIME_OF_DAY_NAME.test(normalizeHeader(name));
  const column = sheet.header.findIndex(isTime);
  return column < 0 ? undefined : column;
}

/** Finds the column of station ids: the one that `match` names, or else one with a usual name. */
export function findStationColumn(sheet: Sheet, match: CheckedWeatherTableOptions["match"]): number | undefined {
  if (match) return requireColumn(sheet, [match].flat().at(-1) as string, "match");
  const column = sheet.header.findIndex((name, index) => {
    if (normalizeHeader(name) !== "id") return STATION_NAME.test(normalizeHeader(name));
    // A column called id may also number the rows.
    const texts = firstTexts(sheet.fields, index);
    return new Set(texts).size < texts.length;
  });
  return column < 0 ? undefined : column;
}
