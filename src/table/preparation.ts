/** Applies a recipe's `preparation` section to a joined table, as the Python package does. */
import type { Context } from "../basics/context.js";
import { count } from "../basics/messages.js";
import { addon } from "../native/addon.js";
import { runJob } from "../native/jobs.js";
import type { Preparation } from "../recipe/options/types.js";
import { numberColumn, toAddonColumn } from "./columns.js";
import { TableData } from "./data.js";

export async function applyPreparation(
  table: TableData,
  { dropna = true, derived }: Preparation,
  context: Context,
): Promise<TableData> {
  const kept = dropna ? await dropIncompleteRows(table, context) : table;
  warnOfDroppedRows(table.numRows - kept.numRows, context);
  const added = (["longitude", "latitude"] as const)
    .filter((name) => derived?.[name])
    .map((name) => numberColumn(name, kept.geometry[`${name}s`]));
  const others = kept.columns.filter((column) => !added.some(({ name }) => name === column.name));
  return new TableData([...others, ...added], { ...kept.metadata, warnings: context.warnings });
}

export function warnOfDroppedRows(rows: number, context: Context): void {
  if (rows > 0) context.warn("ROWS_DROPPED", `preparation.dropna dropped ${count(rows, "row")} with missing values.`);
}

async function dropIncompleteRows(table: TableData, context: Context): Promise<TableData> {
  const columns = table.columns.map(toAddonColumn);
  const rows = await runJob<Uint32Array>(context, (job, done) => addon().completeRows(columns, job, done));
  return rows.length === table.numRows ? table : table.take(rows, context.signal);
}
