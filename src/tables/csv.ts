import Papa from "papaparse";
import { type Batches, batchRows, type Column, inBatches, lengthOf } from "./columns.js";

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
  const lines: string[] = [];
  const fields: (string | number)[] = [];
  for (let row = 0, rows = lengthOf(columns); row < rows; row++) {
    for (let index = 0; index < columns.length; index++) {
      const column = columns[index] as Column;
      if (column.kind === "point") {
        fields[index] = `POINT (${column.longitudes[row]} ${column.latitudes[row]})`;
      } else if (column.kind === "text") {
        fields[index] = field(column.values[row] ?? null);
      } else {
        const value = column.values[row] as number;
        fields[index] = Number.isNaN(value) ? "" : value;
      }
    }
    // Readers pass over a blank line, which is what a lone missing value would be.
    lines.push(fields.join(",") || '""');
  }
  return lines.length > 0 ? `${lines.join("\n")}\n` : "";
}

export async function* encodeCsv(batches: Batches): AsyncGenerator<string> {
  let first = true;
  for await (const batch of batches) {
    if (first) yield csvHeader(batch);
    first = false;
    for (const part of inBatches(batch, batchRows(batch, 1 << 15))) yield csvRows(part);
  }
}
