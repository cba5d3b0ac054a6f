/** Builds the rows that get a prediction, and reads a model's days for them. */
import type { Context } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { GridPlan } from "../engine/grid-plan.js";
import type { GriddedDataset } from "../engine/gridded.js";
import type { PlannedFeature } from "../engine/operations.js";
import { PointPlan } from "../engine/point-plan.js";
import type { Point } from "../recipe/options/types.js";
import {
  type Column,
  concatRows,
  distinctPlaces,
  inferNumberKind,
  integerColumn,
  numberColumn,
  toPointColumn,
} from "../table/columns.js";
import { TableData } from "../table/data.js";
import { groupRows } from "../table/groups.js";
import { Texts } from "../table/values.js";
import type { SavedModel } from "./saved-models.js";

/** Gives each distinct place, group and site of the records one row in `year`. Keeps only the columns that it needs. */
export async function rowsOfOneYear(
  records: TableData,
  year: number,
  { group, offsets }: SavedModel,
  { options }: GriddedDataset,
  context: Context,
): Promise<TableData> {
  const [stationColumn] = ["match" in options ? options.match : []].flat();
  const needed = [
    "geometry",
    ...Object.keys(group ?? {}),
    offsets?.column,
    options.heightCorrection?.column,
    stationColumn,
  ];
  const columns = records.columns.filter(({ name }) => name !== "year" && needed.includes(name));
  const { firstRows } = await groupRows(columns, context);
  const distinct = await new TableData(columns, records.metadata).take(firstRows, context.signal);
  const years = integerColumn("year", new Float64Array(firstRows.length).fill(year));
  return new TableData([years, ...distinct.columns], distinct.metadata);
}

/** A row for each of the dataset's points in each of its years. */
export function pointRows(grid: GridPlan, { options }: GriddedDataset, context: Context): TableData {
  const points = distinctPlaces(toPointColumn(options.points as Point | Point[]));
  // Starting a read warns about the selected years that have no data.
  grid.startRead(context.nestedOptions);
  return new PointPlan(grid, { points }, options).keys();
}

/** If the models have groups and the rows do not, repeats the rows for each group. */
export function withEachGroup(rows: TableData, models: readonly SavedModel[]): TableData {
  const names = Object.keys(models[0]?.group ?? {});
  const absent = names.filter((name) => !rows.columnNames.includes(name));
  if (absent.length === 0) return rows;
  if (absent.length < names.length)
    throw new SpringtimeError(
      "BAD_RECIPE",
      `The models were fitted by ${names.join(", ")}, but the records lack ${absent.join(", ")}.`,
    );
  const groupColumn = (name: string): Column => {
    const values = models.flatMap(({ group }) => Array.from({ length: rows.numRows }, () => group?.[name] ?? null));
    if (values.some((value) => typeof value === "string"))
      return { kind: "text", name, texts: new Texts(values.map((value) => (value === null ? null : String(value)))) };
    const numbers = Float64Array.from(values, (value) => Number(value ?? Number.NaN));
    return { ...numberColumn(name, numbers), kind: inferNumberKind(numbers) };
  };
  const columns = [...concatRows(models.map(() => rows.columns)), ...names.map(groupColumn)];
  return new TableData(columns, { ...rows.metadata, rowKind: "records", placeSeverities: undefined });
}

export function readAtRows(
  records: TableData,
  feature: PlannedFeature,
  { dataset, operations }: GridPlan,
  { options }: GriddedDataset,
  context: Context,
): Promise<TableData> {
  const grid = new GridPlan(dataset, { ...operations, features: [feature] });
  const yearsFromRecords = operations.years && !options.years;
  return new PointPlan(grid, { records, yearsFromRecords }, options).compute(context.nestedOptions);
}
