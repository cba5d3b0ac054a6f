/** Reads the daily temperatures for a fit, and leaves out the records that have none. */
import { Context, type RunOptions } from "../basics/context.js";
import { count } from "../basics/messages.js";
import { planGrid } from "../engine/gridded.js";
import type { PointPlan } from "../engine/point-plan.js";
import type { ParameterSpace, Records } from "../native/addon.js";
import { type Feature, MODELS, type ModelName } from "../recipe/options/types.js";
import { TableData } from "../table/data.js";
import type { TemperatureSource } from "./request.js";

/** A model, and the ranges of parameter values that its fit searches. */
interface ModelSpace {
  readonly model: ModelName;
  readonly space: ParameterSpace;
}

/** Returns the records that have both an observed day and weather, as native `Records` and as a table. */
export async function readFitRecords(
  allRecords: TableData,
  observed: Float64Array,
  spaces: readonly ModelSpace[],
  { dataset, variable }: TemperatureSource,
  run: RunOptions,
): Promise<{ records: Records; table: TableData; context: Context }> {
  // All models must be fitted to the same records, so read from the earliest day that any model needs.
  const earliest = spaces.reduce((a, b) => (b.space.firstDay < a.space.firstDay ? b : a));
  const firstDay = Math.max(-364, earliest.space.firstDay);
  const lastDay = Math.max(...spaces.map(({ space }) => space.lastDay));
  // This feature is never computed. It makes the dataset open the variable and the years from `firstDay` onwards.
  const windowFeature: Feature = {
    // The core calls a feature without a name "A fit" in its errors.
    name: "",
    variable,
    operator: "model",
    model: "thermal_time",
    parameters: { t1: firstDay, T: 0, F: 1 },
  };
  const context = new Context(dataset.settings, run, allRecords.metadata.warnings);
  const options = { ...dataset.options, resample: undefined, features: [windowFeature] };
  const plan = (await planGrid({ ...dataset, options }, context.nestedOptions, allRecords)) as PointPlan;
  const records = await plan.readFitRecords(observed, firstDay, lastDay, context);
  const kept = await allRecords.take(records.rows(), run.signal);
  const leftOut = allRecords.numRows - kept.numRows;
  const withoutDay = observed.filter(Number.isNaN).length;
  if (leftOut > 0) {
    const span = `${formatDay(firstDay)} to ${formatDay(Math.min(lastDay, 365))}`;
    const reasons = [
      ...(withoutDay > 0 ? [`${withoutDay} with no observed day`] : []),
      ...(leftOut > withoutDay ? [`${leftOut - withoutDay} with no weather for part of ${span}`] : []),
    ];
    // Only advise on bounds if many records have no weather. If few do, they are more likely to lie in the sea.
    const manyWithoutWeather = leftOut - withoutDay > allRecords.numRows / 25;
    const [startParameter] = MODELS[earliest.model];
    const advice =
      manyWithoutWeather && firstDay < 1
        ? ` To fit without weather from the previous year, give ${earliest.model}.${startParameter} a lower bound of 1.`
        : "";
    context.warn(
      "ROWS_LEFT_OUT",
      `The fit leaves out ${leftOut} of ${count(allRecords.numRows, "record")}: ${reasons.join(", and ")}.${advice}`,
    );
  }
  const metadata = {
    ...kept.metadata,
    warnings: context.warnings,
    origins: [...allRecords.metadata.origins, plan.origin],
  };
  return { records, table: new TableData(kept.columns, metadata), context };
}

/** Formats a day of the year as a date in a non-leap year, such as "18 June". Day 0 is the previous 31 December. */
function formatDay(day: number): string {
  const date = new Date(Date.UTC(2002, 0, day));
  const text = date.toLocaleDateString("en-GB", { day: "numeric", month: "long", timeZone: "UTC" });
  return day < 1 ? `${text} of the previous year` : text;
}
