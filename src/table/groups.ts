/** Groups the rows of a table by their values. */
import type { Context } from "../basics/context.js";
import { addon, type Factorized } from "../native/addon.js";
import { runJob } from "../native/jobs.js";
import { type Column, takeRows, toAddonColumn, valueAt } from "./columns.js";
import { Selection } from "./values.js";

/** Gives each row a code for its combination of values in `columns`. */
export function groupRows(columns: readonly Column[], context: Context): Promise<Factorized> {
  return runJob<Factorized>(context, (job, done) => addon().factorizeColumns(columns.map(toAddonColumn), job, done));
}

/** Returns the values of a column of text or numbers at some rows, without decoding the text of the other rows. */
export function valuesAt(column: Column, rows: Uint32Array): (string | number | null)[] {
  const taken = takeRows(column, new Selection(rows));
  return Array.from(rows, (_, index) => valueAt(taken, index) as string | number | null);
}

/** Removes leading zeros and a trailing ".0", because other programs turn the id 00901 into 901 or 901.0. */
export function normalizeId(text: string): string {
  return /^\d+(\.0)?$/.test(text) ? text.replace(/^0+(?=\d)|\.0$/g, "") : text;
}
