import Papa from "papaparse";
import { addon, callNative } from "../native.js";
import { type Batches, batchRows, type Column, inBatches, isNumeric, lengthOf } from "./columns.js";

/** What a spreadsheet would run. A negative number is no formula. */
const FORMULA = /^(?!-[\d.]+$)\s*[=+\-@\t\r]/;
const NEEDS_CARE = /^[\s=+\-@]|[",\r\n\uFEFF]| $/;

function field(text: string | null): string {
  if (text === null) return "";
  return NEEDS_CARE.test(text) ? Papa.unparse([[text]], { escapeFormulae: FORMULA }) : text;
}

export function csvHeader(columns: readonly Column[]): string {
  return `${columns.map((column) => field(column.name)).join(",")}\n`;
}

export function csvRows(columns: readonly Column[]): string {
  const parts = fieldsByRow(columns);
  const lines = new Array<string>(lengthOf(columns));
  for (let row = 0; row < lines.length; row++) {
    let line = parts[0]?.[row];
    for (let index = 1; index < parts.length; index++) line += `,${parts[index]?.[row]}`;
    // Readers pass over a blank line, which is what a lone missing value would be.
    lines[row] = line || '""';
  }
  return lines.length > 0 ? `${lines.join("\n")}\n` : "";
}

/** The text of each row, for each text or point column and for each run of number columns. */
function fieldsByRow(columns: readonly Column[]): string[][] {
  const digits = (...numbers: Float64Array[]): string[] => callNative(() => addon().formatRows(numbers)).split("\n");
  const parts: string[][] = [];
  const run: Float64Array[] = [];
  columns.forEach((column, index) => {
    const next = columns[index + 1];
    if (column.kind === "text") {
      parts.push(column.values.map(field));
    } else if (column.kind === "point") {
      parts.push(digits(column.longitudes, column.latitudes).map((pair) => `POINT (${pair.replace(",", " ")})`));
    } else {
      run.push(column.values);
      if (!next || !isNumeric(next)) parts.push(digits(...run.splice(0)));
    }
  });
  return parts;
}

export async function* encodeCsv(batches: Batches): AsyncGenerator<string> {
  let first = true;
  for await (const batch of batches) {
    if (first) yield csvHeader(batch);
    first = false;
    for (const part of inBatches(batch, batchRows(batch, 1 << 15))) yield csvRows(part);
  }
}
