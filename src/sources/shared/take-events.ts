/** Reduces repeated visits to one event, for the option `event`. */
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import type { RecordSelectionOptions } from "../../recipe/options/types.js";
import { type Column, rowsWhere } from "../../table/columns.js";
import type { TableData } from "../../table/data.js";
import { groupRows } from "../../table/groups.js";
import { type Category, findCategories, PLANT_NAME, warnOfMixedRecords } from "./categories.js";
import { findNamed } from "./where.js";

/**
 * Keeps the row with the first or last day in each group of year, place and `event.by`, in the table's order. A row
 * without a day is kept only if no row of its group has one.
 */
export async function takeEvents(
  table: TableData,
  event: RecordSelectionOptions["event"],
  context: Context,
): Promise<TableData> {
  if (!event) return table;
  if (!table.columnNames.includes("day"))
    throw new SpringtimeError("BAD_RECIPE", "event needs a day or a date. Name its column under columns.");
  const by = (event.by ?? []).map((name) => findNamed(table.columns, name, "event.by"));
  const { codes, firstRows } = await groupRows([table.find("year"), table.geometry, ...by], context);
  const days = table.numbers("day");
  const sign = event.take === "first" ? 1 : -1;
  const chosenRows = firstRows.slice();
  for (let row = 0; row < codes.length; row++) {
    const group = codes[row] as number;
    const day = sign * (days[row] as number);
    const chosenDay = sign * (days[chosenRows[group] as number] as number);
    if (day < chosenDay || (Number.isNaN(chosenDay) && !Number.isNaN(day))) chosenRows[group] = row;
  }
  // A column that is constant within each group, such as the species of a plant, mixes nothing.
  const variesInGroup = async (column: Column): Promise<boolean> => {
    if (by.includes(column)) return false;
    const values = (await groupRows([column], context)).codes;
    for (let row = 0; row < codes.length; row++)
      if (values[row] !== values[firstRows[codes[row] as number] as number]) return true;
    return false;
  };
  for (const column of table.columns) {
    if (!PLANT_NAME.test(column.name) || !(await variesInGroup(column))) continue;
    context.warn(
      "MIXED_PHASES",
      `event keeps one row for all values of ${column.name} at a place. For one row each, add it to event.by.`,
    );
  }
  const mixing: Category[] = [];
  for (const category of await findCategories(
    table.columns.filter((column) => !by.includes(column)),
    context,
  )) {
    const { column, kind, values } = category;
    if (kind === "status" || (values.length > 1 && (await variesInGroup(column)))) mixing.push(category);
  }
  warnOfMixedRecords(mixing, `event takes the ${event.take} of all their days`, context);
  const isChosen = (row: number): boolean => chosenRows[codes[row] as number] === row;
  return table.take(await rowsWhere(codes.length, isChosen, context.signal), context.signal);
}
