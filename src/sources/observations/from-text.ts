/** Reads delimited text, such as CSV or TSV, as a sheet. */
import type { Context } from "../../basics/context.js";
import { hasCode } from "../../basics/errors.js";
import { inSlices, TEXTS_PER_SLICE } from "../../basics/event-loop.js";
import { count, formatList } from "../../basics/messages.js";
import { firstLines } from "../../files/text.js";
import { addon, type Dialect, type Split } from "../../native/addon.js";
import { splitText } from "../../table/delimited.js";
import { countCertainNames, findHeaderLine, MAX_HEADER_SEARCH_LINES } from "./header-names.js";
import { InvalidRows } from "./invalid-rows.js";
import type { Sheet, TableSearchHints } from "./sheet.js";

/** These characters are trimmed from the end of a file. DWD files end with Ctrl-Z, as in DOS, and line breaks. */
const END_OF_FILE_CHARACTERS = "\x1a\r\n";

/** The original files of GHCN-Daily have no header. Their rows start with a station, a date and an element. */
const GHCN_ROW = /^[A-Z]{2}[A-Z0-9-]{9},\d{8},[A-Z0-9]{4},-?\d+(,[^,]*){4}$/;
const GHCN_HEADER = "STATION,DATE,ELEMENT,VALUE,MFLAG,QFLAG,SFLAG,OBS_TIME\n";

export async function fromDelimited(
  path: string,
  rawBytes: Buffer,
  hints: TableSearchHints,
  context: Context,
): Promise<Sheet> {
  let end = rawBytes.length;
  while (end > 0 && END_OF_FILE_CHARACTERS.includes(String.fromCharCode(rawBytes[end - 1] as number))) end--;
  const lacksHeader = GHCN_ROW.test(firstLines(rawBytes, 1)[0] ?? "");
  const trimmed = rawBytes.subarray(0, end);
  const bytes = lacksHeader ? Buffer.concat([Buffer.from(GHCN_HEADER), trimmed]) : trimmed;
  const linesAdded = Number(lacksHeader) - (hints.lineOffset ?? 0);
  const topLines = firstLines(bytes, MAX_HEADER_SEARCH_LINES);
  const { line: skippedLines, delimiter } = findHeader(topLines, hints);
  const isOneColumn = !topLines[skippedLines]?.includes(delimiter);
  const spacedHeaderLine = isOneColumn ? findSpaceSeparatedHeader(topLines, hints) : -1;
  const dialect = { skippedLines, delimiter, quoted: true, restInLast: false };
  const mayBeUnquoted = delimiter === "\t" && !topLines[skippedLines]?.includes('"') && bytes.includes('"');
  const split =
    spacedHeaderLine >= 0
      ? await splitSpaceSeparated(path, bytes, spacedHeaderLine, context)
      : await (mayBeUnquoted ? splitQuotedOrLiteral : splitText)(path, bytes, dialect, context, linesAdded);
  return {
    ...(await toSheet(path, split, spacedHeaderLine >= 0 ? " " : delimiter, context, linesAdded)),
    preamble: topLines.slice(0, spacedHeaderLine >= 0 ? spacedHeaderLine : skippedLines),
    linesAboveRows: split.fields.line(0) - 1 - Number(lacksHeader),
  };
}

function splitAtSpaces(line: string): string[] {
  return line.match(/(?:"[^"]*"|[^\s"])+/g) ?? [];
}

/** Returns the line, counted from 0, that names at least two known columns with spaces between them, or -1. */
function findSpaceSeparatedHeader(topLines: readonly string[], hints: TableSearchHints): number {
  return topLines.findIndex((line, index) => {
    const names = splitAtSpaces(line.slice(0, 10_000)).map((name) => name.replaceAll('"', ""));
    const extraFields = splitAtSpaces(topLines[index + 1]?.slice(0, 10_000) ?? "").length - names.length;
    // A row has one more field than the header if it starts with a row name, as R writes it.
    return (extraFields === 0 || extraFields === 1) && !/[,;|\t]/.test(line) && countCertainNames(names, hints) >= 2;
  });
}

async function splitSpaceSeparated(
  path: string,
  bytes: Buffer,
  skippedLines: number,
  context: Context,
): Promise<Split> {
  const text = bytes
    .toString()
    .replace(/("[^"\n]*")|^[ \t]+|[ \t]+$|([ \t]+)/gm, (_, quoted, gap) => quoted ?? (gap ? " " : ""));
  const lines = firstLines(Buffer.from(text.slice(0, 1 << 20)), skippedLines + 2).slice(skippedLines);
  const [header = "", firstRow = ""] = lines;
  // R's write.table quotes its header, and gives no name to the first column, which holds the row names.
  const hasRowNames = header.startsWith('"') && splitAtSpaces(firstRow).length > splitAtSpaces(header).length;
  const complete = hasRowNames ? text.replace(header, () => `"" ${header}`) : text;
  const dialect = { skippedLines, delimiter: " ", quoted: true, restInLast: false };
  return splitText(path, Buffer.from(complete), dialect, context);
}

/** Finds the most likely header line (counted from 0) and its delimiter. */
function findHeader(topLines: readonly string[], hints: TableSearchHints): { line: number; delimiter: string } {
  const { knownHeaders } = hints;
  const knownLine = topLines.findIndex((content) => knownHeaders?.has(content));
  if (knownLine >= 0) return { line: knownLine, delimiter: knownHeaders?.get(topLines[knownLine] as string) as string };
  const candidates = topLines.flatMap((content, line) =>
    [",", ";", "\t", "|"].map((delimiter) => ({
      line,
      delimiter,
      fields: addon().splitLine(content.slice(0, 100_000), delimiter),
    })),
  );
  const { line, delimiter } = findHeaderLine(candidates, hints) ?? { line: 0, delimiter: "," };
  const hasUnmatchedQuote = (line: number): boolean => (topLines[line] ?? "").split('"').length % 2 === 0;
  if (!hasUnmatchedQuote(line) && topLines[line]?.includes(delimiter)) knownHeaders?.set(topLines[line], delimiter);
  // If a quoted column name contains a line break, the header starts one line earlier.
  return { line: hasUnmatchedQuote(line) && hasUnmatchedQuote(line - 1) ? line - 1 : line, delimiter };
}

/**
 * Splits the text with and without quote handling, and uses the latter if quote handling fails or loses rows. GBIF and
 * others write tab-separated files without quoting, in which a quote is an ordinary character.
 */
async function splitQuotedOrLiteral(
  path: string,
  bytes: Buffer,
  dialect: Dialect,
  context: Context,
  linesAdded: number,
): Promise<Split> {
  const literal = await splitText(path, bytes, { ...dialect, quoted: false }, context, linesAdded);
  const quoted = await splitText(path, bytes, dialect, context).catch((error: unknown) => {
    if (!hasCode(error, "BAD_OBSERVATIONS")) throw error;
  });
  const losesRows = (split: Split): boolean =>
    split.raggedRows.length > 0 || split.fields.numRows < literal.fields.numRows;
  const isLiteral = !quoted || (literal.raggedRows.length === 0 && losesRows(quoted));
  (isLiteral ? quoted : literal)?.fields.close();
  return isLiteral ? literal : quoted;
}

/** `linesAdded` counts the lines that the caller put above the rows. Line numbers in messages exclude them. */
export async function toSheet(
  path: string,
  split: Split,
  delimiter: string,
  context: Context,
  linesAdded = 0,
): Promise<Sheet> {
  const { fields, raggedRows, raggedFieldCounts, suspiciousQuoteRows } = split;
  const lineNumber = (row: number): number => fields.line(row) - linesAdded;
  const { header } = fields;
  const invalidRows = new InvalidRows(fields.numRows);
  const shortLines: number[] = [];
  const namedFieldCount = header.findLastIndex((name) => name !== "") + 1;
  const hint = delimiter === "," ? " (a decimal comma needs quotes, or semicolons between fields)" : "";
  await inSlices(raggedRows.length, TEXTS_PER_SLICE, context.signal, (start, end) => {
    for (let index = start; index < end; index++) {
      const row = raggedRows[index] as number;
      const fieldCount = raggedFieldCounts[index] as number;
      // Between spaces, an empty field leaves no trace, so a short row may have its values in the wrong columns.
      if (fieldCount > header.length || delimiter === " ")
        invalidRows.addMisaligned(row, `there are ${fieldCount} fields, but the header has ${header.length}${hint}`);
      else if (fieldCount < namedFieldCount) shortLines.push(lineNumber(row));
    }
  });
  if (suspiciousQuoteRows.length > 0) {
    const lines = Array.from(suspiciousQuoteRows, (row) => lineNumber(row));
    const message = `In ${path}, quoted text that starts on line ${formatList(lines, 5)} seems to contain further rows`;
    context.warn("ROWS_IN_QUOTES", `${message}. If so, remove the stray quotes.`);
  }
  if (shortLines.length > 0) {
    const message =
      `${path} has ${count(shortLines.length, "row")} with fewer fields than its header, ` +
      "so their last values are missing";
    context.warn("SHORT_ROWS", `${message}: line ${formatList(shortLines, 5)}.`);
  }
  return { path, header, fields, describeRow: (row) => `line ${lineNumber(row)}`, invalidRows };
}
