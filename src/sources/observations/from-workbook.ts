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
import { closeGaps } from "./workbook-gaps.js";

/** The library allocates a worksheet's whole rectangle, even if it is mostly empty. */
const MAX_CELLS = 50_000_000;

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
  const { allWorksheets, rowNumbers } = await readWorksheets(path, entries);
  const worksheets = allWorksheets.filter(({ rows }) => hints.sheet !== undefined || rows.length > 0);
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
  const describeRow = (row: number): string =>
    `row ${rowNumbers.get((dataRows[row] as number) + 1) ?? (dataRows[row] as number) + 1} of ${name}`;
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

/**
 * Unpacks and checks the XML files within our size limits, and only then passes them to the library. `rowNumbers` maps
 * the row numbers of the worksheets back to those in the file.
 */
async function readWorksheets(
  path: string,
  entries: readonly PackedMember[],
): Promise<{ allWorksheets: Worksheet[]; rowNumbers: Map<number, number> }> {
  const xmlEntries = entries.filter(({ name }) => /\.(xml|rels)$/i.test(name));
  checkSize(
    `Unpacked, ${path}`,
    xmlEntries.reduce((sum, { size }) => sum + size, 0),
    MAX_TEXT_BYTES,
  );
  const texts: string[] = [];
  for (const entry of xmlEntries) texts.push(Buffer.from((await entry.read()).bytes).toString("latin1"));
  const { compacted, cells, rowNumbers } = closeGaps(texts);
  const xmlFiles: Record<string, Uint8Array> = {};
  for (const [index, { name }] of xmlEntries.entries()) {
    // Mark ISO date cells as strings, because the library would parse them in this machine's time zone.
    const xml = (compacted[index] as string).replace(/(<(?:\w+:)?c\s[^<>]*?\bt=["'])d(?=["'])/g, "$1str");
    xmlFiles[name] = Buffer.from(xml, "latin1");
  }
  if (cells > MAX_CELLS) {
    throw new SpringtimeError(
      "TOO_LARGE",
      `${path} spans more than the limit of ${count(MAX_CELLS, "cell")}. Remove stray cells, or save it as CSV.`,
    );
  }
  try {
    const sheets = await readWorkbook(zipSync(xmlFiles, { level: 0 }).slice().buffer, { trim: false });
    return { allWorksheets: sheets.map(({ sheet, data }) => ({ name: sheet, rows: data })), rowNumbers };
  } catch (error) {
    return rejectFile(
      path,
      `cannot be read as a workbook (${errorMessage(error)}). Save it again, or export it as CSV`,
      error,
    );
  }
}
