/** Finds the header and the delimiter of a PEP725 file, and splits its rows on demand. */
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import type { InMemoryFile } from "../../files/archives.js";
import { firstLines, toUtf8 } from "../../files/text.js";
import { addon } from "../../native/addon.js";
import { splitText } from "../../table/delimited.js";
import { TextRows } from "../../table/text-rows.js";

/** A spreadsheet may have added lines above the header. */
const MAX_HEADER_SEARCH_LINES = 21;

/** One delimited PEP725 file. This is not the `Sheet` of the dataset `Observations`. */
export interface Sheet {
  readonly path: string;
  /** The column names in lower case. */
  readonly header: readonly string[];
  readonly encodingGuessed: boolean;
  /** Splits the rows and passes them to `use`. They are freed when `use` finishes. */
  withRows<T>(use: (rows: TextRows) => Promise<T>): Promise<T>;
}

export async function toSheet({ path, bytes: rawBytes }: InMemoryFile, context: Context): Promise<Sheet> {
  const { bytes, guessed } = await toUtf8(rawBytes, context.signal);
  const topLines = firstLines(bytes.subarray(0, 10_000), MAX_HEADER_SEARCH_LINES);
  const skippedLines = topLines.findIndex((line) => /\b(?:s_id|pep_id)\b/i.test(line));
  const headerLine = topLines[skippedLines] ?? "";
  const delimiter = [";", "\t"].find((candidate) => headerLine.includes(candidate)) ?? ",";
  const header = addon()
    .splitLine(headerLine, delimiter)
    .map((name) => name.trim().toLowerCase());
  // PEP725 does not quote fields, and a station's name may start with a quote or contain the delimiter.
  const dialect = {
    skippedLines,
    delimiter,
    quoted: delimiter === "," || headerLine.includes('"'),
    restInLast: header.at(-1) === "name",
  };
  const withRows = async <T>(use: (rows: TextRows) => Promise<T>): Promise<T> => {
    const { fields, raggedRows, raggedFieldCounts } = await splitText(path, bytes, dialect, context);
    const rows = new TextRows(path, header, fields, context);
    try {
      if (raggedRows[0] === undefined) return await use(rows);
      const problem = `there are ${raggedFieldCounts[0]} fields, but the header has ${header.length}`;
      throw new SpringtimeError("BAD_OBSERVATIONS", `${rows.location(raggedRows[0])}: ${problem}.`);
    } finally {
      rows.close();
    }
  };
  return { path, header, encodingGuessed: guessed, withRows };
}
