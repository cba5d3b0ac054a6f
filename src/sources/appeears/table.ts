/** Builds the table of an AppEEARS product's values at points, with the same columns as the Python package. */
import type { Context } from "../../basics/context.js";
import { count } from "../../basics/messages.js";
import type { Warning } from "../../basics/warnings.js";
import type { GridDefinition } from "../../engine/definition.js";
import { planGrid } from "../../engine/gridded.js";
import type { PointPlan } from "../../engine/point-plan.js";
import {
  type Column,
  columnPeriod,
  isNumeric,
  type NumberColumn,
  numberColumn,
  withoutKeys,
} from "../../table/columns.js";
import { TableData } from "../../table/data.js";
import { yearStartEpochDay } from "../shared/years.js";
import { type CheckedAppeearsOptions, productId } from "./options.js";

const DATE_UNITS = /^days since (1970|1-1-1970|jan(uary)? 1,? 1970)/i;

const VIIRS_PHENOLOGY = /^V(NP|J\d)22[QC]2$/;
const VIIRS_DATE_LAYER = /^(Onset_|Date_Mid)/;

export async function readTable(
  grid: GridDefinition<CheckedAppeearsOptions>,
  options: CheckedAppeearsOptions,
  context: Context,
  raw: boolean,
  records: TableData | undefined,
): Promise<TableData> {
  // Drop the warnings about gaps: clouds and bare ground cause gaps in every product, and no option fixes them.
  const onWarning = ({ code, message }: Warning): void => {
    if (code !== "INCOMPLETE_PERIOD" && code !== "EMPTY_CELL") context.warn(code, message);
  };
  const runOptions = { ...context.options, onWarning };
  const dataset = {
    definition: grid,
    options: raw ? { ...options, resample: undefined } : options,
    settings: context.settings,
  };
  const table = await ((await planGrid(dataset, runOptions, records)) as PointPlan).compute(runOptions);
  const valueColumns = withoutKeys(table.columns).filter(isNumeric);
  const emptyRows = table
    .numbers("year")
    .filter((_, row) => valueColumns.every(({ numbers }) => Number.isNaN(numbers.at(row)))).length;
  if (emptyRows > 0)
    context.warn("EMPTY_CELL", `${productId(options)} has no value in ${count(emptyRows, "row")} of ${table.numRows}.`);

  const applyDateOffset = (column: Column): Column => {
    if (raw || !options.inferDateOffset || !isNumeric(column) || !column.period) return column;
    const { variable, label } = column.period;
    const isYearly =
      !options.resample &&
      label === 1 &&
      valueColumns.filter((other) => columnPeriod(other)?.variable === variable).length === 1;
    const renamed = isYearly ? { ...column, name: variable, period: undefined } : column;
    const years = table.numbers("year");
    if (VIIRS_PHENOLOGY.test(options.product) && VIIRS_DATE_LAYER.test(variable))
      return asDaysOfYear(renamed, years, viirsDayZero);
    return DATE_UNITS.test(column.units ?? "")
      ? asDaysOfYear(renamed, years, (year) => yearStartEpochDay(year) - 1)
      : renamed;
  };
  return new TableData(table.columns.map(applyDateOffset), { ...table.metadata, warnings: context.warnings });
}

/** VIIRS phenology stores a date as day + 366 × (year − 2000). */
function viirsDayZero(year: number): number {
  return 366 * (year - 2000);
}

/** Converts stored dates to days of each row's year. `dayZero` gives the stored value of the day before 1 January. */
function asDaysOfYear(column: NumberColumn, years: Float64Array, dayZero: (year: number) => number): NumberColumn {
  const days = column.numbers.values.map((date, row) => date - dayZero(years[row] as number));
  return { ...numberColumn(column.name, days, "1"), period: column.period };
}
