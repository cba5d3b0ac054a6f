/** Converts a table from the wide layout to the long layout. */

import { SpringtimeError } from "../basics/errors.js";
import { inSlices, NUMBERS_PER_SLICE } from "../basics/event-loop.js";
import { allocateNumbers } from "../native/addon.js";
import { type Column, columnPeriod, integerColumn, type NumberColumn, numberColumn, takeRows } from "./columns.js";
import { TableData } from "./data.js";
import { Selection } from "./values.js";

/**
 * Returns a table with one row per period, numbered by `timeinyear`, and one column per variable. Columns without
 * periods repeat their value in each period's row.
 */
export async function toLongLayout(wide: TableData, signal?: AbortSignal): Promise<TableData> {
  const columnsByVariable = new Map<string, NumberColumn[]>();
  for (const column of wide.columns) {
    if (!("period" in column && column.period)) continue;
    const { variable } = column.period;
    columnsByVariable.set(variable, [...(columnsByVariable.get(variable) ?? []), column]);
  }
  const labelsByVariable = [...columnsByVariable.values()].map((columns) =>
    columns.map(({ period }) => period?.label ?? 0),
  );
  const [labels] = labelsByVariable;
  if (!labels) return wide;
  if (labelsByVariable.some((otherLabels) => String(otherLabels) !== String(labels))) {
    throw new SpringtimeError(
      "BAD_ARGUMENT",
      "The long layout requires all variables to have the same periods. Resample them first.",
    );
  }

  const fillLong = async <T extends Float64Array | Uint32Array>(
    values: T,
    getValue: (row: number, period: number) => number,
  ): Promise<T> => {
    await inSlices(wide.numRows, Math.ceil(NUMBERS_PER_SLICE / labels.length), signal, (start, end) => {
      for (let row = start, index = start * labels.length; row < end; row++) {
        for (let period = 0; period < labels.length; period++) values[index++] = getValue(row, period);
      }
    });
    return values;
  };
  const length = wide.numRows * labels.length;
  const repeated = new Selection(await fillLong(new Uint32Array(length), (row) => row), allocateNumbers);
  const columns: Column[] = [];
  for (const column of wide.columns) {
    const variable = columnPeriod(column)?.variable;
    const periods = variable === undefined ? [] : (columnsByVariable.get(variable) ?? []);
    if (variable === undefined) {
      columns.push(takeRows(column, repeated));
    } else if (periods[0] === column) {
      const values = await fillLong(allocateNumbers(length), (row, period) =>
        (periods[period] as NumberColumn).numbers.at(row),
      );
      columns.push(numberColumn(variable, values, column.units));
    }
    if (column.kind === "point") {
      columns.push(
        integerColumn("timeinyear", await fillLong(allocateNumbers(length), (_, period) => labels[period] as number)),
      );
    }
  }
  return new TableData(columns, { ...wide.metadata, rowKind: "periods", placeSeverities: undefined });
}
