/** Lists the latest predictions with their dates, for the terminal and the report. */
import { valueAt } from "../table/columns.js";
import type { TableData } from "../table/data.js";
import { formatDay, formatLevel } from "./describe.js";
import { DEFAULT_LEVEL } from "./evaluate.js";
import type { SavedModel } from "./saved-models.js";

/** Returns a header and the distinct rows with a prediction, starting with the latest year. */
export function latestPredictions(table: TableData, [first]: readonly SavedModel[], maxRows: number): string[][] {
  const groupColumns = Object.keys(first?.group ?? {}).map((name) => table.find(name));
  const [years, predicted, low, high] = ["year", "predicted", "predicted_low", "predicted_high"].map((name) =>
    table.numbers(name),
  ) as [Float64Array, Float64Array, Float64Array, Float64Array];
  const describeRow = (row: number): string[] => {
    const withDate = (days: Float64Array): string =>
      Number.isNaN(days[row])
        ? "unknown"
        : `${Math.round(days[row] as number)} (${formatDay(days[row] as number, years[row])})`;
    const place = [table.geometry.longitudes[row], table.geometry.latitudes[row]].map((degrees) => degrees?.toFixed(2));
    const groupValues = groupColumns.map((column) => String(valueAt(column, row) ?? ""));
    return [
      String(years[row]),
      place.join(", "),
      ...groupValues,
      withDate(predicted),
      `${withDate(low)} to ${withDate(high)}`,
    ];
  };
  const lines = new Map<string, string[]>();
  for (const year of table.distinctYears.reverse()) {
    for (let row = 0; row < years.length && lines.size < maxRows; row++) {
      if (years[row] === year && !Number.isNaN(predicted[row])) lines.set(String(describeRow(row)), describeRow(row));
    }
  }
  const interval = `${formatLevel(first?.interval?.level ?? DEFAULT_LEVEL)} interval`;
  return [["year", "place", ...groupColumns.map(({ name }) => name), "predicted day", interval], ...lines.values()];
}
