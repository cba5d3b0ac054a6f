/** Reads one worksheet of an xlsx workbook as a sheet. For a formula, the stored result is used. */

import { zipSync } from "fflate";
import readWorkbook from "read-excel-file/universal";
import type { Context } from "../../basics/context.js";
import { checkSize, errorMessage, SpringtimeError } from "../../basics/errors.js";
import { count } from "../../basics/messages.js";
import type { PackedMember } from "../../files/archives.js";
import { MAX_TEXT_BYTES } from "../../files/text.js";
import { chooseTable } from "./choose-table.js";
import { findHeaderLine, hasRequiredColumns, MAX_HEADER_SEARCH_LINES } from "./header-names.js";
import { InvalidRows } from "./invalid-rows.js";
import { rejectFile, type Sheet, type TableSearchHints, toFields, toText } from "./sheet.js";

/** The library allocates a worksheet's whole rectangle, so one distant stray cell could exhaust memory. */
const MAX_CELLS = 50_000_000;
const MAX_ROWS = 2 ** 20;

interface Worksheet {
  readonly name: string;
  readonly rows: readonly (readonly unknown[])[];
}

export async function fromWorkbook(
  path: string,
  entries: readonly PackedMember[],
  hints: TableSearchHints,
  context: Context,
): Promise<Sheet> {
  const worksheets = (await readWorksheets(path, entries)).filter(
    ({ rows }) => hints.sheet !== undefined || rows.length > 0,
  );
  if (worksheets.length === 0) rejectFile(path, "is empty");
  const { name, rows } = await chooseTable(
    path,
    worksheets,
    (worksheet) => hasRequiredColumns(findHeader(worksheet, hints).header, /* hasBuiltInCoordinates */ false, hints),
    hints,
    context,
  );
  const { line, header } = findHeader({ name, rows }, hints);
  const dataRows = [...rows.keys()].filter(
    (index) => index > line && rows[index]?.some((cell) => toText(cell).trim() !== ""),
  );
  const columns = header.map((_, column) => dataRows.map((index) => toText(rows[index]?.[column])));
  const describeRow = (row: number): string => `row ${(dataRows[row] as number) + 1} of ${name}`;
  return {
    path,
    header,
    fields: toFields(header, columns, dataRows.length),
    describeRow,
    invalidRows: new InvalidRows(dataRows.length),
  };
}

function findHeader({ rows }: Worksheet, hints: TableSearchHints): { line: number; header: string[] } {
  const candidates = rows.slice(0, MAX_HEADER_SEARCH_LINES).map((cells, line) => ({ line, fields: cells.map(toText) }));
  const { line = 0, fields = [] } = findHeaderLine(candidates, hints) ?? {};
  return { line, header: fields.map((name) => name.trim()) };
}

/** Unpacks and checks the XML files within our size limits, and only then passes them to the library. */
async function readWorksheets(path: string, entries: readonly PackedMember[]): Promise<Worksheet[]> {
  const xmlEntries = entries.filter(({ name }) => /\.(xml|rels)$/i.test(name));
  checkSize(
    `Unpacked, ${path}`,
    xmlEntries.reduce((sum, { size }) => sum + size, 0),
    MAX_TEXT_BYTES,
  );
  const xmlFiles: Record<string, Uint8Array> = {};
  let cells = 0;
  for (const entry of xmlEntries) {
    const xml = Buffer.from((await entry.read()).bytes).toString("latin1");
    cells += cellsSpanned(xml);
    // Mark ISO date cells as strings, because the library would parse them in this machine's time zone.
    xmlFiles[entry.name] = Buffer.from(xml.replace(/(<(?:\w+:)?c\s[^<>]*?\bt=["'])d(?=["'])/g, "$1str"), "latin1");
  }
  if (cells > MAX_CELLS) {
    throw new SpringtimeError(
      "TOO_LARGE",
      `${path} spans more than the limit of ${count(MAX_CELLS, "cell")}. Remove stray cells, or save it as CSV.`,
    );
  }
  try {
    return (await readWorkbook(zipSync(xmlFiles, { level: 0 }).slice().buffer, { trim: false })).map(
      ({ sheet, data }) => ({ name: sheet, rows: data }),
    );
  } catch (error) {
    return rejectFile(
      path,
      `cannot be read as a workbook (${errorMessage(error)}). Save it again, or export it as CSV`,
      error,
    );
  }
}

function cellsSpanned(xml: string): number {
  let rows = 0;
  let columns = 0;
  for (const [tag, letters = "", digits] of xml.matchAll(
    /<(?:\w+:)?(?:c|row)\s(?:[^<>]*?\s)?r=["']([^\d"'<>]*)([^"'<>]*)[^<>]*>/g,
  )) {
    if (Number(digits) > MAX_ROWS) return Number.POSITIVE_INFINITY;
    if (letters === "" || tag.endsWith("/>")) continue;
    rows = Math.max(rows, Number(digits) || 0);
    columns = Math.max(
      columns,
      [...letters].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0),
    );
  }
  return rows * columns;
}
