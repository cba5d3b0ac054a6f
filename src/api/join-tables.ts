/** The public face of the join. */

import { type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import type { TableData } from "../table/data.js";
import { joinNamedNow } from "../table/join.js";
import { DATA, Table } from "./table.js";

/**
 * An outer join on year and place, in the first table's order.
 *
 * Each observation stays one row: where a year and place repeats, the first row of each table meets the first of
 * the others, the second the second, and the weather of a place is repeated as needed. Columns that clash get their
 * dataset's name as a prefix; pass an object to choose those names.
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
  return new Table(joinNamedNow(named, options).after(optionWarnings));
}

function defaultNames(tables: TableData[]): string[] {
  const names = tables.map((table) => table.metadata.name);
  return names.map((name, index) => (names.indexOf(name) === names.lastIndexOf(name) ? name : `${name}${index + 1}`));
}
