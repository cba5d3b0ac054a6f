/** Reads the coordinates in a user's file. A missing or invalid coordinate becomes NaN. */

import { SpringtimeError } from "../../basics/errors.js";
import { inSlices, NUMBERS_PER_SLICE } from "../../basics/event-loop.js";
import { quote } from "../../basics/messages.js";
import { addon, type ParsedNumbers, type Unprojected } from "../../native/addon.js";
import { runJob } from "../../native/jobs.js";
import { type PointColumn, pointColumn, rowsWhere } from "../../table/columns.js";
import { forEachText } from "../../table/delimited.js";
import { type ColumnMatch, CRS_HINT } from "./column-finder.js";
import { headerWords, normalizeHeader } from "./header-names.js";
import { invalidValueMessage } from "./invalid-rows.js";
import { parseDegrees } from "./numbers.js";
import { firstTexts } from "./sheet.js";
import type { SheetContext } from "./sheet-context.js";

export interface Places {
  readonly geometry: PointColumn;
  readonly decimalSign: "." | ",";
  /** The columns from which the coordinates were read. */
  readonly sourceColumns: readonly ColumnMatch[];
}

export async function readPlaces(sheetContext: SheetContext, crs: string | number | undefined): Promise<Places> {
  const { sheet, missing, context } = sheetContext;
  const places = await parsePlaces(sheetContext, { hasCrs: crs !== undefined });
  const { longitudes, latitudes } = places.geometry;
  const names = places.sourceColumns.map(({ column }) => sheet.header[column] as string);
  missing.replaceWithNaN(longitudes, names[0] ?? "geometry");
  missing.replaceWithNaN(latitudes, names.at(-1) ?? "geometry");
  for (const { column } of crs === undefined ? [] : places.sourceColumns) {
    // Projected coordinates that all look like 512.345 may be metres with a thousands separator.
    if (!firstTexts(sheet.fields, column).every((text) => /^-?[1-9]\d{2}[.,]\d{3}$/.test(text))) continue;
    context.warn(
      "COLUMN_GUESSED",
      `In ${sheet.path}, the separator in ${sheet.header[column]} was taken as a decimal sign. ` +
        "If it marks thousands, remove it.",
    );
  }
  if (crs !== undefined) return { ...places, geometry: await unproject(sheetContext, places.geometry, crs) };
  await inSlices(longitudes.length, NUMBERS_PER_SLICE, context.signal, (start, end) => {
    for (let row = start; row < end; row++) {
      const x = longitudes[row] as number;
      const y = latitudes[row] as number;
      if (!(x < -180 || x > 360 || Math.abs(y) > 90)) continue;
      const hint = Math.max(Math.abs(x), Math.abs(y)) > 1000 ? `. They may be metres. ${CRS_HINT}` : "";
      sheet.invalidRows.add(row, `(${x}, ${y}) is not a longitude and latitude in degrees${hint}`);
      longitudes[row] = Number.NaN;
    }
  });
  const areAllIntegers = (values: Float64Array): boolean =>
    values.length > 0 && !values.some((value) => Math.abs(value % 1) > 0);
  if (
    String(names.map(normalizeHeader)) === "x,y" &&
    !sheetContext.columnFinder.isConfigured("lon") &&
    areAllIntegers(longitudes) &&
    areAllIntegers(latitudes)
  ) {
    const message =
      `In ${sheet.path}, ${names.join(" and ")} were taken as degrees, but are all whole numbers, ` +
      "so they may be positions within a plot.";
    context.warn(
      "COLUMN_GUESSED",
      `${message} Set point or stations, or confirm them with columns: {lon: ${names[0]}, lat: ${names[1]}}.`,
    );
  }
  return places;
}

async function unproject(
  { sheet, context }: SheetContext,
  { longitudes: xs, latitudes: ys }: PointColumn,
  crs: string | number,
): Promise<PointColumn> {
  const name = typeof crs === "number" ? `EPSG:${crs}` : crs;
  const result = await runJob<Unprojected | string>(context, (job, done) => addon().unproject(name, xs, ys, job, done));
  if (typeof result === "string")
    throw new SpringtimeError("BAD_RECIPE", `crs ${quote(crs)} cannot be used: ${result}.`);
  const { longitudes, latitudes } = result;
  let lookLikeDegrees = xs.length > 0;
  for (let row = 0; row < xs.length; row++) {
    const x = xs[row] as number;
    const y = ys[row] as number;
    lookLikeDegrees &&= !(Math.abs(x) > 360 || Math.abs(y) > 90 || x === longitudes[row]);
    if (Number.isNaN(x + y) || (Math.abs(longitudes[row] as number) <= 360 && Math.abs(latitudes[row] as number) <= 90))
      continue;
    sheet.invalidRows.add(row, `(${x}, ${y}) is not a place in the crs ${quote(crs)}`);
    longitudes[row] = Number.NaN;
  }
  // ob_tran is PROJ's rotated pole, whose x and y really are degrees.
  if (lookLikeDegrees && !name.includes("ob_tran"))
    context.warn(
      "COLUMN_GUESSED",
      `The places in ${sheet.path} look like degrees, but were taken as x and y. ` +
        "If they are longitudes and latitudes, remove crs.",
    );
  if (result.hasUnknownShift)
    context.warn(
      "GRID_GUESSED",
      `The datum of crs has no known shift to WGS 84, so the places in ${sheet.path} may be some hundred metres off.`,
    );
  return pointColumn(longitudes, latitudes);
}

async function parsePlaces(sheetContext: SheetContext, { hasCrs }: { hasCrs: boolean }): Promise<Places> {
  if (sheetContext.sheet.places) return { geometry: sheetContext.sheet.places, decimalSign: ".", sourceColumns: [] };
  const { geometry, lon, lat } = sheetContext.columnFinder.findPlaceColumns({ hasCrs });
  if (geometry)
    return {
      geometry: await readWktPoints(sheetContext, geometry.column),
      decimalSign: ".",
      sourceColumns: [geometry],
    };
  const limit = hasCrs ? Number.MAX_VALUE : 360;
  const x = await readCoordinates(sheetContext, lon.column, hasCrs ? "an x" : "a longitude", "EW", limit);
  const y = await readCoordinates(sheetContext, lat.column, hasCrs ? "a y" : "a latitude", "NS", limit);
  return {
    geometry: pointColumn(x.values, y.values),
    decimalSign: x.hasComma || y.hasComma ? "," : ".",
    sourceColumns: [lon, lat],
  };
}

async function readWktPoints({ sheet, missing, context }: SheetContext, column: number): Promise<PointColumn> {
  const { fields, invalidRows } = sheet;
  const name = sheet.header[column] as string;
  const [x, y] = await runJob<[Float64Array, Float64Array]>(context, (job, done) => fields.points(column, job, done));
  const rows = await rowsWhere(x.length, (row) => Number.isNaN(x[row]), context.signal);
  await forEachText(fields, column, rows, context.signal, (text, index) => {
    if (missing.matches(text.trim(), name) || /^\s*POINT EMPTY\s*$/i.test(text)) return;
    invalidRows.add(rows[index] as number, invalidValueMessage(name, text, "a point such as POINT (11.9 50.65)"));
  });
  return pointColumn(x, y);
}

/** The addon parses plain numbers up to `limit`. Other forms, such as degrees and minutes, are parsed here. */
async function readCoordinates(
  { sheet, missing, context }: SheetContext,
  column: number,
  expected: string,
  hemispheres: "EW" | "NS",
  limit: number,
): Promise<ParsedNumbers> {
  const { fields, invalidRows } = sheet;
  const name = sheet.header[column] as string;
  const parse = (low: number, high: number): Promise<ParsedNumbers> =>
    runJob<ParsedNumbers>(context, (job, done) =>
      fields.numbers(column, { low, high, integersOnly: false, missing: [""] }, job, done),
    );
  const plainNumbers = await parse(-limit, limit);
  // If the values are already negative, a header that says west or south must not negate them again.
  const isAlreadyNegative = (): boolean =>
    plainNumbers.values.some((value) => value < 0 && value >= -180) && !plainNumbers.values.some((value) => value > 0);
  const hemisphereSuffix =
    headerSaysWestOrSouth(name, hemispheres) && !isAlreadyNegative() ? (hemispheres[1] as string) : "";
  // If the header gives the hemisphere, pass an empty range, so that the addon leaves every value to the code below.
  const parsed = hemisphereSuffix ? await parse(1, -1) : plainNumbers;
  await forEachText(fields, column, parsed.invalidRows, context.signal, (rawText, index) => {
    const row = parsed.invalidRows[index] as number;
    const text = rawText.trim();
    const isMissing = missing.matches(text, name);
    const degrees = isMissing
      ? Number.NaN
      : parseDegrees(/^[a-z]|[a-z]$/i.test(text) ? text : text + hemisphereSuffix, hemispheres);
    if (Number.isNaN(degrees) && !isMissing)
      invalidRows.add(
        row,
        invalidValueMessage(name, rawText, hemisphereSuffix ? `${expected} without a sign` : expected),
      );
    parsed.values[row] = degrees;
  });
  return parsed;
}

/** Whether a header such as `Longitude (°W)`, `Longitude..W.` or `lat_south` says that its values are west or south. */
function headerSaysWestOrSouth(header: string, hemispheres: "EW" | "NS"): boolean {
  const words = headerWords(header.replace("º", "°"));
  const [positive, negative] =
    hemispheres === "EW"
      ? [/\b(deg)?(e|east|o|ost)\b/, /\b(deg)?(w|west)\b/]
      : [/\b(deg)?(n|north|nord)\b/, /\b(deg)?(s|south|sud)\b/];
  // In "lat (d m s)", the s means seconds, not south.
  return negative.test(words) && !positive.test(words) && !/\bm s\b/.test(words);
}
