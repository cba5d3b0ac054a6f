/** Opens the weather for predictions, with the earlier years that a forecast needs. */
import type { Context } from "../basics/context.js";
import { hasCode } from "../basics/errors.js";
import type { Warning } from "../basics/warnings.js";
import { GridPlan } from "../engine/grid-plan.js";
import { type GriddedDataset, planGrid } from "../engine/gridded.js";
import type { PlannedFeature } from "../engine/operations.js";
import type { YearRange } from "../recipe/options/types.js";
import { integerColumn } from "../table/columns.js";
import { TableData } from "../table/data.js";

const MAX_EARLIER_YEARS = 30;

export async function openWeather(
  dataset: GriddedDataset,
  features: readonly PlannedFeature[],
  records: TableData | undefined,
  context: Context,
): Promise<GridPlan> {
  const recordYears = records?.distinctYears ?? [];
  const years = dataset.options.years ?? (recordYears[0] && ([recordYears[0], recordYears.at(-1)] as YearRange));
  // A dataset that opens all its years already has the earlier ones.
  if (!dataset.definition.opensByYear || !years)
    return open(dataset, features, records, context.nestedOptions.onWarning, context);
  // Earlier years may be a large download, so do without them if the weather is complete.
  if (years[1] < new Date().getFullYear()) {
    const warnings: Warning[] = [];
    const plan = await open(dataset, features, records, (warning) => warnings.push(warning), context).catch(
      // A variable has no data in these years. It may still have the earlier years that a forecast needs.
      (error: unknown) => (hasCode(error, "EMPTY_SELECTION") ? undefined : Promise.reject(error)),
    );
    const isComplete = ({ lastYear = years[1] + 1, endsWithYear }: GridPlan["dataset"]["series"][number]): boolean =>
      lastYear > years[1] || (lastYear === years[1] && endsWithYear);
    if (plan?.dataset.series.every(isComplete)) return withWarnings(plan, warnings, context);
  }
  return openWithEarlierYears(dataset, features, records, years, context);
}

/**
 * The last year may not be published yet. So this asks for the year before each row's, and adds all other years as a
 * baseline, whose years a dataset may lack.
 */
async function openWithEarlierYears(
  dataset: GriddedDataset,
  features: readonly PlannedFeature[],
  records: TableData | undefined,
  [first, last]: YearRange,
  context: Context,
): Promise<GridPlan> {
  const baseline = [Math.max(1, Math.min(first, last - MAX_EARLIER_YEARS)), last] as const;
  const yearBefore =
    records &&
    integerColumn(
      "year",
      records.numbers("year").map((year) => year - 1),
    );
  const earlierRecords =
    yearBefore &&
    new TableData(
      records.columns.map((column) => (column.name === "year" ? yearBefore : column)),
      records.metadata,
    );
  const earlier = { ...dataset, options: { ...dataset.options, years: [first - 1, last - 1] as const } };
  const warnings: Warning[] = [];
  const withBaseline = features.map((feature) => ({ ...feature, prediction: undefined, baseline }));
  const opened = await open(earlier, withBaseline, earlierRecords, (warning) => warnings.push(warning), context);
  // The forecast's own warning says how many years it used, and from which date.
  const kept = warnings.filter(({ code }) => code !== "YEAR_WITHOUT_DATA" && code !== "PARTIAL_YEAR");
  const plan = new GridPlan(
    { ...opened.dataset, warnings: kept, unopenedYears: [], withWindowYears: undefined },
    { ...opened.operations, years: [first, last], features },
  );
  return withWarnings(plan, kept, context);
}

async function open(
  dataset: GriddedDataset,
  features: readonly PlannedFeature[],
  records: TableData | undefined,
  onWarning: ((warning: Warning) => void) | undefined,
  context: Context,
): Promise<GridPlan> {
  const options = { ...dataset.options, resample: undefined, features };
  const plan = await planGrid({ ...dataset, options }, { ...context.options, onWarning }, records);
  return plan instanceof GridPlan ? plan : plan.grid;
}

function withWarnings(plan: GridPlan, warnings: readonly Warning[], context: Context): GridPlan {
  for (const { code, message } of warnings) context.warn(code, message);
  return plan;
}
