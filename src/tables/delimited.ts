import Papa from "papaparse";
import { SpringtimeError } from "../errors.js";

/** Line ends of any system, also mixed, as `\n`. */
export function normaliseLineEnds(text: string): string {
  return text.includes("\r") ? text.replace(/\r+\n|\r/g, "\n") : text;
}

export function splitLine(line: string, delimiter: string): string[] {
  return Papa.parse<string[]>(line, { delimiter, newline: "\n" }).data[0] ?? [];
}

export interface DelimitedText {
  /** For messages. */
  name: string;
  /** With `\n` line ends. */
  text: string;
  delimiter: string;
  /** The line of the file on which `text` starts. */
  firstLine: number;
  /** False if quotes are ordinary characters. */
  quoted: boolean;
}

/** Calls `visit` for each row that is not empty, with the line on which it starts. */
export function forEachRow(source: DelimitedText, visit: (fields: string[], line: number) => void): void {
  const { name, text, delimiter, quoted } = source;
  let [line, position] = [source.firstLine, 0];
  Papa.parse<string[]>(text, {
    delimiter,
    newline: "\n",
    fastMode: quoted ? undefined : true,
    step: ({ data, errors, meta }) => {
      if (errors.length > 0) {
        throw new SpringtimeError(
          "BAD_OBSERVATIONS",
          `${name}, line ${line}: a quote is not closed, or has text after it.`,
        );
      }
      if (data.some((field) => field.trim() !== "")) visit(data, line);
      for (; position < meta.cursor; line++) position = text.indexOf("\n", position) + 1 || meta.cursor;
    },
  });
}
