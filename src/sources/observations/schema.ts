/** The schemas of the options that say how to read a table. `Observations` and `WeatherTable` share them. */
import * as z from "zod/mini";
import { resolveOptionPath } from "../../basics/paths.js";
import * as fields from "../../recipe/options/fields.js";
import { mapping } from "../../recipe/options/validate.js";
import { isDateFormat } from "./date-format.js";
import type { TableReadingOptions } from "./options.js";

const EXPECTED_SHEET = "the name of a sheet, or its number (starting at 1)";
const EXPECTED_YEAR = "a year from 100 to 9900";
const EXPECTED_FORMAT = 'excel, or a pattern of %Y, %y, %m, %d, %j, %H, %I, %M, %S and %p with a day, such as "%d%m%Y"';
const EXPECTED_ENCODING = "the name of an encoding, such as shift_jis or windows-1250";
const missingMarker = z.union([z.string(), z.number()]);

export const filePath = fields.text("the path of a file");
export const headerName = fields.text("a column name of the file");
const optionalHeader = z.optional(headerName);

export const columnNames = {
  year: optionalHeader,
  month: optionalHeader,
  lon: optionalHeader,
  lat: optionalHeader,
  day: optionalHeader,
  date: optionalHeader,
};

/** A schema that uses these fields must also call `checkTableReading`. */
export const tableReading = {
  columns: z.optional(mapping(columnNames)),
  dateOrder: z.optional(fields.oneOf(["dmy", "mdy"])),
  dateFormat: z.optional(z.string(EXPECTED_FORMAT).check(z.refine(isDateFormat, EXPECTED_FORMAT))),
  crs: z.optional(fields.crs),
  encoding: z.optional(z.string(EXPECTED_ENCODING).check(z.refine(isEncoding, EXPECTED_ENCODING))),
  point: z.optional(fields.point),
  stations: z.optional(
    mapping({
      file: filePath,
      key: z.union([headerName, z.tuple([headerName, headerName])], "a column name, or a pair of column names"),
      columns: z.optional(mapping({ lon: optionalHeader, lat: optionalHeader })),
    }),
  ),
  sheet: z.optional(
    z.union([fields.text(EXPECTED_SHEET), z.int(EXPECTED_SHEET).check(z.gte(1, EXPECTED_SHEET))], EXPECTED_SHEET),
  ),
  missing: z.optional(z.union([missingMarker, z.array(missingMarker)], "a number or text, or a list of them")),
  twoDigitYearsFrom: z.optional(z.int(EXPECTED_YEAR).check(z.gte(100, EXPECTED_YEAR), z.lte(9900, EXPECTED_YEAR))),
  badRows: z.optional(fields.oneOf(["error", "skip"])),
};

export function checkTableReading(
  { point, stations, columns, crs }: TableReadingOptions,
  problem: fields.ReportProblem,
): void {
  if (point && crs) problem(["crs"], "{point} is always a longitude and latitude");
  if (point && stations) problem(["point"], "the coordinates already come from {stations}");
  for (const role of point || stations ? (["lon", "lat"] as const) : []) {
    if (columns?.[role])
      problem(["columns", role], `the coordinates already come from {${point ? "point" : "stations"}}`);
  }
}

/** Returns the option `stations` with an absolute path, if it is set. */
export function resolveStations(
  { stations }: TableReadingOptions,
  baseDir: string,
): Pick<TableReadingOptions, "stations"> {
  return stations ? { stations: { ...stations, file: resolveOptionPath(baseDir, stations.file) } } : {};
}

function isEncoding(label: string): boolean {
  try {
    return new TextDecoder(label).encoding !== "";
  } catch {
    return false;
  }
}
