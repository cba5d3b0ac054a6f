/** The public `joinTables` function. */

import { type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import type { TableData } from "../table/data.js";
import { joinNamedSync } from "../table/join.js";
import { DATA, Table } from "./table.js";

/**
 * Joins tables on year and place (an outer join). Rows keep the order of the first table.
 *
 * Each observation stays one row. If a year and place occurs more than once, rows are paired in order: first with
 * first, second with second. The weather at a place is repeated for each observation there.
 *
 * Columns with the same name get their dataset's name as a prefix. To choose the prefixes, pass an object of tables
 * instead of an array.
 *
 * @example
 * joinTables([lilac, weather]); // Table: 4,723 rows x 27 columns
 */
export function joinTables(
  tables: readonly Table[] | Readonly<Record<string, Table>>,
  options: Pick<RunOptions, "onWarning"> = {},
): Table {
  const list: Table[] = typeof tables === "object" && tables !== null ? Object.values(tables) : [];
  if (list.length === 0 || !list.every((table) => table instanceof Table)) {
    throw new SpringtimeError("BAD_ARGUMENT", "joinTables takes a list of one or more tables. Await each load first.");
  }
  const optionWarnings = warnOfUnknownOptions(options, "joinTables");
  const tableData = list.map((table) => table[DATA]);
  const names = Array.isArray(tables) ? defaultNames(tableData) : Object.keys(tables);
  const named = tableData.map((table, index): [string, TableData] => [names[index] as string, table]);
  return new Table(joinNamedSync(named, options).withEarlierWarnings(optionWarnings));
}

/** Returns each table's own name, followed by its number in the list if several tables have that name. */
function defaultNames(tables: TableData[]): string[] {
  const names = tables.map((table) => table.metadata.name);
  return names.map((name, index) => (names.indexOf(name) === names.lastIndexOf(name) ? name : `${name}${index + 1}`));
}
