/** Builds a sheet from the columns of a typed format (Arrow or Parquet). */

import { checkSize, errorMessage, SpringtimeError } from "../../basics/errors.js";
import { MAX_UNPACKED_BYTES } from "../../files/archives.js";
import { allocateNumbers } from "../../native/addon.js";
import { type Column, inferNumberKind } from "../../table/columns.js";
import { Numbers, Texts } from "../../table/values.js";
import { decodePoint } from "../../table/wkb.js";
import { checkCrs, toPointColumn } from "./from-geojson.js";
import { mayBeKeyTimeOrPlace } from "./header-names.js";
import { InvalidRows } from "./invalid-rows.js";
import { type Sheet, type TableSearchHints, toFields, toText } from "./sheet.js";

export interface TypedColumn {
  readonly name: string;
  readonly kind: "number" | "integer" | "other";
  readonly values: ArrayLike<unknown>;
  readonly units?: string;
}

/** Checks the size before anything is allocated, because a tiny file can claim any number of rows. */
export function checkValueCount(path: string, rowCount: number, columnCount: number): void {
  checkSize(`Unpacked, ${path}`, 8 * rowCount * Math.max(1, columnCount), MAX_UNPACKED_BYTES);
}

/** `geoMetadata` is the GeoParquet JSON, which names the column that holds the geometries as well-known binary. */
export function fromTyped(
  path: string,
  allColumns: readonly TypedColumn[],
  geoMetadata: string | undefined,
  hints: TableSearchHints,
): Sheet {
  const rowCount = allColumns[0]?.values.length ?? 0;
  if (allColumns.some(({ values }) => values.length !== rowCount)) throw new Error("its columns differ in length");
  const { primary_column: primaryName, columns: geoColumns } = JSON.parse(geoMetadata ?? "{}") as {
    primary_column?: string;
    columns?: Record<string, { crs?: unknown }>;
  };
  if (hints.crs === undefined) checkCrs(path, geoColumns?.[primaryName ?? ""]?.crs);
  const geometryColumn = allColumns.find(
    ({ name, values }) => name === primaryName || (name === "geometry" && values[0] instanceof Uint8Array),
  );
  const columns = allColumns.filter((column) => column !== geometryColumn);
  const invalidRows = new InvalidRows(rowCount);
  const header = columns.map(({ name }) => name);
  const texts = columns.map(({ name, values }) =>
    hints.needsAllText || mayBeKeyTimeOrPlace(name, hints) ? Array.from(values, toText) : [],
  );
  return {
    path,
    header,
    fields: toFields(header, texts, rowCount),
    describeRow: (row) => `row ${row + 1}`,
    invalidRows,
    places: geometryColumn && toPointColumn(Array.from(geometryColumn.values, toGeometry), invalidRows),
    typedColumns: new Map(columns.map(toColumn).entries()),
  };
}

/** Converts well-known binary to a GeoJSON point. Any other shape becomes a text that the error message quotes. */
function toGeometry(value: unknown): unknown {
  if (!(value instanceof Uint8Array)) return value;
  const coordinates = decodePoint(value);
  return coordinates ? { type: "Point", coordinates } : "another shape";
}

function toColumn({ name, kind, values, units }: TypedColumn): Column {
  const asText = (): Column => {
    return {
      kind: "text",
      name,
      texts: new Texts(Array.from(values, (value) => (value === null || value === undefined ? null : toText(value)))),
    };
  };
  if (kind === "other") return asText();
  const numbers = allocateNumbers(values.length);
  for (let row = 0; row < numbers.length; row++) numbers[row] = Number(values[row] ?? Number.NaN);
  // Keep very large integers, such as ids, as text, because a 64-bit float would lose their last digits.
  if (kind === "integer" && numbers.some((number) => Math.abs(number) > Number.MAX_SAFE_INTEGER)) return asText();
  return { kind: kind === "integer" ? inferNumberKind(numbers) : kind, name, numbers: new Numbers(numbers), units };
}

/** Runs `read`, and converts a library's error to a BAD_FILE error that names the file. */
export async function withReadErrors(format: string, path: string, read: () => Sheet | Promise<Sheet>): Promise<Sheet> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof SpringtimeError) throw error;
    throw new SpringtimeError("BAD_FILE", `${path} cannot be read as ${format}: ${errorMessage(error)}.`, error);
  }
}

/** Converts a UTC timestamp to local time in `zone`, because the local date is the day of the observation. */
export function toLocalTime(ms: number, zone: string | null | undefined): Date | string {
  const [, sign, hours, minutes] = /^([+-])(\d\d):(\d\d)$/.exec(zone ?? "") ?? [];
  if (sign) return new Date(ms + Number(`${sign}60000`) * (60 * Number(hours) + Number(minutes)));
  // The Swedish locale formats dates in ISO 8601 order.
  return !zone || zone === "UTC" ? new Date(ms) : new Date(ms).toLocaleString("sv", { timeZone: zone });
}
