/** Splits delimited text into rows of fields. The fields stay in the addon's memory. */
import type { Context } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { inSlices, TEXTS_PER_SLICE } from "../basics/event-loop.js";
import { addon, type Dialect, type Factorized, type Fields, type Split } from "../native/addon.js";
import { runJob } from "../native/jobs.js";

/**
 * Splits UTF-8 `bytes`. The caller must close the returned `fields`. Messages use `name` for the file, and subtract
 * `linesAdded` from line numbers.
 */
export async function splitText(
  name: string,
  bytes: Uint8Array,
  dialect: Dialect,
  context: Context,
  linesAdded = 0,
): Promise<Split> {
  const split = await runJob<Split | number>(context, (job, done) => addon().splitText(bytes, dialect, job, done));
  if (typeof split !== "number") return split;
  throw new SpringtimeError(
    "BAD_OBSERVATIONS",
    `${name}, line ${split - linesAdded}: a quote is not closed, or has text after it.`,
  );
}

/** Gives each row a code for its combination of fields in `columns`, so that each combination is parsed only once. */
export function factorizeRows(fields: Fields, columns: readonly number[], context: Context): Promise<Factorized> {
  return runJob<Factorized>(context, (job, done) => fields.factorize([...columns], job, done));
}

/** Calls `visit` for each of `rows`, with the text in `column` and the row's index within `rows`. */
export function forEachText(
  fields: Fields,
  column: number,
  rows: Uint32Array,
  signal: AbortSignal | undefined,
  visit: (text: string, index: number) => void,
): Promise<void> {
  return inSlices(rows.length, TEXTS_PER_SLICE, signal, (start, end) => {
    for (const [offset, text] of fields.textsAt(column, rows.subarray(start, end)).entries())
      visit(text, start + offset);
  });
}
