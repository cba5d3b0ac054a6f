/** Reads the weather that a fit needs, and leaves out the records that lack it. */
import { Context, type RunOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { count } from "../basics/messages.js";
import { planGrid } from "../engine/gridded.js";
import type { PointPlan } from "../engine/point-plan.js";
import type { ParameterSpace, Records } from "../native/addon.js";
import { type Feature, MODELS, type ModelName } from "../recipe/options/types.js";
import { TableData } from "../table/data.js";
import type { TemperatureSource } from "./request.js";

interface ModelSpace {
  readonly model: ModelName;
  readonly space: ParameterSpace;
}

/** Also gives the rows that have both a day and weather. */
export async function readFitRecords(
  allRecords: TableData,
  day: string,
  spaces: readonly ModelSpace[],
  { dataset, variable }: TemperatureSource,
  run: RunOptions,
): Promise<{ records: Records; table: TableData; context: Context }> {
  // All models get the same records, so the earliest start of any decides which days are fetched and read.
  const earliest = spaces.reduce((a, b) => (b.space.firstDay < a.space.firstDay ? b : a));
  const firstDay = Math.max(-364, earliest.space.firstDay);
  const lastDay = Math.max(...spaces.map(({ space }) => space.lastDay));
  const windowFeature: Feature = {
    name: "fit",
    variable,
    operator: "model",
    model: "thermal_time",
    parameters: { t1: firstDay, T: 0, F: 1 },
  };
  const context = new Context(dataset.settings, run, allRecords.metadata.warnings);
  const options = { ...dataset.options, resample: undefined, features: [windowFeature] };
  const plan = (await planGrid({ ...dataset, options }, context.gathering, allRecords)) as PointPlan;
  const observed = allRecords.numbers(day).map((value) => (value >= 1 && value <= 366 ? value : Number.NaN));
  const records = await plan.readFitRecords(observed, firstDay, lastDay, context).catch((error: unknown) => {
    if (!(error instanceof SpringtimeError) || error.code !== "BAD_REQUEST") throw error;
    throw new SpringtimeError(error.code, error.message.replace("The feature fit needs", "A fit needs"), error);
  });
  const kept = await allRecords.take(records.rows(), run.signal);
  const leftOut = allRecords.numRows - kept.numRows;
  const withoutDay = observed.filter(Number.isNaN).length;
  if (leftOut > 0) {
    const start = firstDay < 1 ? `${count(1 - firstDay, "day")} before New Year` : `day ${firstDay}`;
    const span = `from ${start} until day ${Math.min(lastDay, 365)}`;
    const reasons = [
      ...(withoutDay > 0 ? [`${withoutDay} without a day`] : []),
      ...(leftOut > withoutDay ? [`${leftOut - withoutDay} without the weather ${span}`] : []),
    ];
    // A few are more likely at sea.
    const manyWithoutWeather = leftOut - withoutDay > allRecords.numRows / 25;
    const [startParameter] = MODELS[earliest.model];
    const advice =
      manyWithoutWeather && firstDay < 1
        ? ` To do without the year before, bound ${earliest.model}.${startParameter} from 1.`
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
