/** Reads and writes the CSV files of services, including the files that the Python package writes through R. */
import type { Context } from "../../basics/context.js";
import { type SpringtimeError, UnusableFileError } from "../../basics/errors.js";
import { quote } from "../../basics/messages.js";
import type { InMemoryFile } from "../../files/archives.js";
import { firstLines, readBytes, toUtf8 } from "../../files/text.js";
import type { TextColumn } from "../../table/columns.js";
import { splitText } from "../../table/delimited.js";
import { TextRows } from "../../table/text-rows.js";
import { Texts } from "../../table/values.js";

const MAX_HEADER_SEARCH_LINES = 60;
const ANY_NUMBER = {
  low: -Number.MAX_VALUE,
  high: Number.MAX_VALUE,
  integersOnly: false,
  missing: ["", "NA", "NaN", "nan", "None"],
};

/** Formats a line like R's `write.csv`: text is quoted, and a missing value is NA. */
export function formatRCsvLine(values: readonly unknown[]): string {
  const formatField = (value: unknown): string => {
    if (typeof value === "string") return `"${value.replaceAll('"', '""')}"`;
    return typeof value === "boolean" ? String(value).toUpperCase() : typeof value === "number" ? String(value) : "NA";
  };
  return `${values.map(formatField).join(",")}\n`;
}

export function formatRCsv(header: readonly string[], rows: readonly Readonly<Record<string, unknown>>[]): string[] {
  return [formatRCsvLine(header) + rows.map((row) => formatRCsvLine(header.map((name) => row[name]))).join("")];
}

export function unusableFileError(path: string, reason: string): SpringtimeError {
  return new UnusableFileError(path, reason);
}

/**
 * Parses a CSV file, given as a path or as bytes, and passes its rows to `use`. The rows are closed afterwards. The
 * header is the first line that contains all `requiredColumns`.
 */
export async function withCsv<T>(
  file: string | InMemoryFile,
  requiredColumns: readonly string[],
  context: Context,
  use: (rows: TextRows) => Promise<T>,
): Promise<T> {
  const { path, bytes: rawBytes } = typeof file === "string" ? { path: file, bytes: await readBytes(file) } : file;
  const { bytes } = await toUtf8(rawBytes, context.signal);
  const isHeader = (line: string): boolean => {
    const names = line.replaceAll('"', "").trim().split(",");
    return requiredColumns.every((name) => names.includes(name));
  };
  const skippedLines = firstLines(bytes.subarray(0, 100_000), MAX_HEADER_SEARCH_LINES).findIndex(isHeader);
  if (skippedLines < 0)
    throw unusableFileError(
      path,
      rawBytes.length === 0 ? "it is empty" : `it is missing some of the columns ${requiredColumns.join(", ")}`,
    );
  const dialect = { skippedLines, delimiter: ",", quoted: true, restInLast: false };
  const { fields, raggedRows } = await splitText(path, bytes, dialect, context);
  const rows = new TextRows(path, fields.header, fields, context);
  try {
    if (raggedRows[0] !== undefined)
      throw unusableFileError(path, `line ${fields.line(raggedRows[0])} has too few or too many fields`);
    return await use(rows);
  } finally {
    rows.close();
  }
}

/** Reads a numeric column. Missing values and the fill value `fill` become NaN. Other text is an error. */
export async function readNumberColumn(rows: TextRows, name: string, fill?: number): Promise<Float64Array> {
  const { values, invalidRows } = await rows.numbers(name, ANY_NUMBER);
  await rows.forEachText(name, invalidRows, (text, row) => {
    if (Number.isNaN(values[row]))
      throw unusableFileError(rows.location(row), `${name} is ${quote(text)}, which is not a number`);
  });
  return fill !== undefined && values.includes(fill)
    ? values.map((value) => (value === fill ? Number.NaN : value))
    : values;
}

/** Reads a text column. Empty fields, NA and `fill` become null. */
export function readTextColumn(rows: TextRows, name: string, fill?: string): TextColumn {
  const texts = rows.texts(name).map((text) => (text === "" || text === "NA" || text === fill ? null : text));
  return { kind: "text", name, texts: new Texts(texts) };
}
