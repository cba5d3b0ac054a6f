/** Reads the weather that a fit needs, and leaves out the records that lack it. */
import { Context, type RunOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { count } from "../basics/messages.js";
import { planGrid } from "../engine/gridded.js";
import type { PointPlan } from "../engine/point-plan.js";
import type { ParameterSpace, Records } from "../native/addon.js";
import { type Feature, MODELS, type ModelName } from "../recipe/options/types.js";
import { TableData } from "../table/data.js";
import type { Weather } from "./request.js";

interface ModelSpace {
  readonly model: ModelName;
  readonly space: ParameterSpace;
}

/** Also gives the rows that have both a day and weather. */
export async function withWeather(
  all: TableData,
  day: string,
  spaces: readonly ModelSpace[],
  { dataset, variable }: Weather,
  run: RunOptions,
): Promise<{ records: Records; table: TableData; context: Context }> {
  // All models get the same records, so the earliest start of any decides which days are fetched and read.
  const earliest = spaces.reduce((one, other) => (other.space.firstDay < one.space.firstDay ? other : one));
  const firstDay = Math.max(-364, earliest.space.firstDay);
  const lastDay = Math.max(...spaces.map(({ space }) => space.lastDay));
  const span: Feature = {
    name: "fit",
    variable,
    operator: "model",
    model: "thermal_time",
    parameters: { t1: firstDay, T: 0, F: 1 },
  };
  const context = new Context(dataset.settings, run, all.metadata.warnings);
  const options = { ...dataset.options, resample: undefined, features: [span] };
  const plan = (await planGrid({ ...dataset, options }, context.gathering, all)) as PointPlan;
  const observed = all.numbers(day).map((value) => (value >= 1 && value <= 366 ? value : Number.NaN));
  const records = await plan.withWeather(observed, firstDay, lastDay, context).catch((error: unknown) => {
    if (!(error instanceof SpringtimeError) || error.code !== "BAD_REQUEST") throw error;
    throw new SpringtimeError(error.code, error.message.replace("The feature fit needs", "A fit needs"), error);
  });
  const kept = await all.take(records.rows(), run.signal);
  const [leftOut, withoutDay] = [all.numRows - kept.numRows, observed.filter(Number.isNaN).length];
  if (leftOut > 0) {
    const start = firstDay < 1 ? `${count(1 - firstDay, "day")} before New Year` : `day ${firstDay}`;
    const span = `from ${start} until day ${Math.min(lastDay, 365)}`;
    const reasons = [
      ...(withoutDay > 0 ? [`${withoutDay} without a day`] : []),
      ...(leftOut > withoutDay ? [`${leftOut - withoutDay} without the weather ${span}`] : []),
    ];
    // A few are more likely at sea.
    const isMany = leftOut - withoutDay > all.numRows / 25;
    const [startName] = MODELS[earliest.model];
    const advice =
      isMany && firstDay < 1 ? ` To do without the year before, bound ${earliest.model}.${startName} from 1.` : "";
    context.warn(
      "ROWS_LEFT_OUT",
      `The fit leaves out ${leftOut} of ${count(all.numRows, "record")}: ${reasons.join(", and ")}.${advice}`,
    );
  }
  const facts = { ...kept.metadata, warnings: context.warnings, origins: [...all.metadata.origins, plan.origin] };
  return { records, table: new TableData(kept.columns, facts), context };
}
