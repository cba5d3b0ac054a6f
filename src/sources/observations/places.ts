/** The places in a user's file. One that is lacking or bad is NaN. */

import { inSlices, NUMBERS_AT_ONCE } from "../../basics/event-loop.js";
import type { ParsedNumbers } from "../../native/addon.js";
import { runJob } from "../../native/jobs.js";
import { type PointColumn, pointColumn, rowsWhere } from "../../table/columns.js";
import { eachText } from "../../table/delimited.js";
import { plain, wordsOf } from "./header-names.js";
import type { Found } from "./headers.js";
import { isNot } from "./invalid-rows.js";
import { parseDegrees } from "./numbers.js";
import type { SheetContext } from "./sheet-context.js";

export interface Places {
  readonly geometry: PointColumn;
  readonly decimalSign: "." | ",";
  /** The columns that they were made of. */
  readonly from: readonly Found[];
}

export async function readPlaces(reading: SheetContext): Promise<Places> {
  const { sheet, missing, context } = reading;
  const places = await parsePlaces(reading);
  const { longitudes, latitudes } = places.geometry;
  const names = places.from.map(({ column }) => sheet.header[column] as string);
  missing.blank(longitudes, names[0] ?? "geometry");
  missing.blank(latitudes, names.at(-1) ?? "geometry");
  await inSlices(longitudes.length, NUMBERS_AT_ONCE, context.signal, (start, end) => {
    for (let row = start; row < end; row++) {
      const x = longitudes[row] as number;
      const y = latitudes[row] as number;
      if (!(x < -180 || x > 360 || Math.abs(y) > 90)) continue;
      const hint = Math.max(Math.abs(x), Math.abs(y)) > 1000 ? ". If those are metres, convert them to EPSG:4326" : "";
      sheet.problems.add(row, `(${x}, ${y}) is no longitude and latitude in degrees${hint}`);
      longitudes[row] = Number.NaN;
    }
  });
  const isWhole = (values: Float64Array): boolean =>
    values.length > 0 && !values.some((value) => Math.abs(value % 1) > 0);
  if (
    String(names.map(plain)) === "x,y" &&
    !reading.headers.isGiven("lon") &&
    isWhole(longitudes) &&
    isWhole(latitudes)
  ) {
    const doubt = `In ${sheet.path}, ${names.join(" and ")} were taken as degrees, but are all whole numbers, as positions in a plot are.`;
    context.warn(
      "COLUMN_GUESSED",
      `${doubt} Set point or stations, or confirm them with columns: {lon: ${names[0]}, lat: ${names[1]}}.`,
    );
  }
  return places;
}

async function parsePlaces(reading: SheetContext): Promise<Places> {
  if (reading.sheet.places) return { geometry: reading.sheet.places, decimalSign: ".", from: [] };
  const { geometry, lon, lat } = reading.headers.places();
  if (geometry) return { geometry: await readPoints(reading, geometry.column), decimalSign: ".", from: [geometry] };
  const x = await readDegrees(reading, lon.column, "a longitude", "EW");
  const y = await readDegrees(reading, lat.column, "a latitude", "NS");
  return {
    geometry: pointColumn(x.values, y.values),
    decimalSign: x.hasComma || y.hasComma ? "," : ".",
    from: [lon, lat],
  };
}

async function readPoints({ sheet, missing, context }: SheetContext, column: number): Promise<PointColumn> {
  const [{ fields, problems }, name] = [sheet, sheet.header[column] as string];
  const [x, y] = await runJob<[Float64Array, Float64Array]>(context, (job, done) => fields.points(column, job, done));
  const rows = await rowsWhere(x.length, (row) => Number.isNaN(x[row]), context.signal);
  await eachText(fields, column, rows, context.signal, (text, index) => {
    if (missing.is(text.trim(), name) || /^\s*POINT EMPTY\s*$/i.test(text)) return;
    problems.add(rows[index] as number, isNot(name, text, "a point such as POINT (11.9 50.65)"));
  });
  return pointColumn(x, y);
}

/** The addon reads the plain numbers, and leaves the rest to be read here. */
async function readDegrees(
  { sheet, missing, context }: SheetContext,
  column: number,
  what: string,
  sides: "EW" | "NS",
): Promise<ParsedNumbers> {
  const [{ fields, problems }, name] = [sheet, sheet.header[column] as string];
  const parse = (low: number, high: number): Promise<ParsedNumbers> =>
    runJob<ParsedNumbers>(context, (job, done) =>
      fields.numbers(column, { low, high, whole: false, missing: [""] }, job, done),
    );
  const plainly = await parse(-360, 360);
  // Values that have their minus already need no more.
  const isSigned = (): boolean =>
    plainly.values.some((value) => value < 0 && value >= -180) && !plainly.values.some((value) => value > 0);
  const side = sideIn(name, sides) && !isSigned() ? (sides[1] as string) : "";
  // With a side, no number is plain.
  const parsed = side ? await parse(1, -1) : plainly;
  await eachText(fields, column, parsed.otherRows, context.signal, (written, index) => {
    const [row, text] = [parsed.otherRows[index] as number, written.trim()];
    const isAbsent = missing.is(text, name);
    const degrees = isAbsent ? Number.NaN : parseDegrees(/^[a-z]|[a-z]$/i.test(text) ? text : text + side, sides);
    if (Number.isNaN(degrees) && !isAbsent)
      problems.add(row, isNot(name, written, side ? `${what} without a sign` : what));
    parsed.values[row] = degrees;
  });
  return parsed;
}

/** Whether a header such as `Longitude (°W)`, `Longitude..W.` or `lat_south` puts all its values west or south. */
function sideIn(header: string, sides: "EW" | "NS"): boolean {
  const words = wordsOf(header.replace("º", "°"));
  const [usual, other] =
    sides === "EW"
      ? [/\b(deg)?(e|east|o|ost)\b/, /\b(deg)?(w|west)\b/]
      : [/\b(deg)?(n|north|nord)\b/, /\b(deg)?(s|south|sud)\b/];
  // In "lat (d m s)" the s is seconds.
  return other.test(words) && !usual.test(words) && !/\bm s\b/.test(words);
}
