/** Delimited text as rows of fields, which the addon splits and keeps. */
import type { Context } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { inSlices, TEXTS_AT_ONCE } from "../basics/event-loop.js";
import { addon, type Dialect, type Factorized, type Fields, type Split } from "../native/addon.js";
import { runJob } from "../native/jobs.js";

/** `name` is for messages, and `bytes` are UTF-8. The caller closes the fields. */
export async function splitText(name: string, bytes: Uint8Array, dialect: Dialect, context: Context): Promise<Split> {
  const split = await runJob<Split | number>(context, (job, done) => addon().splitText(bytes, dialect, job, done));
  if (typeof split !== "number") return split;
  throw new SpringtimeError("BAD_OBSERVATIONS", `${name}, line ${split}: a quote is not closed, or has text after it.`);
}

/** Numbers the rows by their texts in some columns, so that each combination is interpreted once. */
export function distinctRows(fields: Fields, columns: readonly number[], context: Context): Promise<Factorized> {
  return runJob<Factorized>(context, (job, done) => fields.distinct([...columns], job, done));
}

/** Calls `visit` with the text of each of some rows, and the row's index among them. */
export function eachText(
  fields: Fields,
  column: number,
  rows: Uint32Array,
  signal: AbortSignal | undefined,
  visit: (text: string, index: number) => void,
): Promise<void> {
  return inSlices(rows.length, TEXTS_AT_ONCE, signal, (start, end) => {
    for (const [offset, text] of fields.textsAt(column, rows.subarray(start, end)).entries())
      visit(text, start + offset);
  });
}
