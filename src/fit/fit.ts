/** Fits models to a workflow's records, as the engine does it. */
import type { Context, RunOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { count } from "../basics/messages.js";
import type { Pipeline } from "../engine/pipeline.js";
import { addon, type Fitted } from "../native/addon.js";
import { callNative, runJob } from "../native/jobs.js";
import { type Feature, MODELS, type ModelName } from "../recipe/options/types.js";
import { type Column, numberColumn } from "../table/columns.js";
import { TableData } from "../table/data.js";
import { foldsOf, heldOutMeans, meanOf, scoreOf } from "./cross-validation.js";
import type { FitErrors, FitSummary, FittedModel } from "./options.js";
import { withWeather } from "./records.js";
import { boundsOf, findDay, findWeather, type Request, type Weather, warnOfMixtures } from "./request.js";

export interface FitData extends FitSummary {
  readonly table: TableData;
  /** Its column of observed days. */
  readonly day: string;
}

export function heldOutName({ name }: Feature): string {
  return `${name}_held_out`;
}

export async function fitPipeline(flow: Pipeline, request: Request, run: RunOptions): Promise<FitData> {
  const weather = findWeather(flow, request);
  const all = await flow.tableOf(weather.source, run);
  const day = findDay(all, request, weather.source);
  const spaces = request.models.map((model) => {
    return {
      model,
      space: callNative(() => new (addon().ParameterSpace)(model, all.numbers(day), boundsOf(model, request))),
    };
  });
  const { records, table, context } = await withWeather(all, day, spaces, weather, run);
  checkEnough(table, request);

  const [observed, folds] = [table.numbers(day), foldsOf(table, request.validate)];
  const isValidated = folds.validation !== "none";
  const meanDay = {
    rmse: scoreOf(new Float64Array(observed.length).fill(meanOf(observed)), observed).rmse,
    heldOutRmse: isValidated ? scoreOf(heldOutMeans(observed, folds), observed).rmse : null,
  };
  warnOfMixtures(table, meanDay.rmse, context);
  const results: { model: FittedModel; columns: Column[] }[] = [];
  for (const { model, space } of spaces) {
    const progress = { phase: "prepare", name: `the fit of ${model}` } as const;
    const fitted = await runJob<Fitted>(
      context,
      (job, done) => records.fit(space, folds.ofRecord, job, done),
      progress,
    );
    const described = describe(model, fitted, table, observed, weather);
    warnOfFit(described, fitted, meanDay, context);
    const heldOut = isValidated ? [numberColumn(heldOutName(described.feature), fitted.heldOut)] : [];
    results.push({ model: described, columns: [numberColumn(described.feature.name, fitted.predicted), ...heldOut] });
  }
  results.sort((a, b) => errorOf(a.model) - errorOf(b.model));
  return {
    models: results.map(({ model }) => model),
    meanDay,
    validation: folds.validation,
    records: table.numRows,
    leftOut: all.numRows - table.numRows,
    table: new TableData([...table.columns, ...results.flatMap(({ columns }) => columns)], table.metadata),
    warnings: context.warnings,
    day,
  };
}

function errorOf({ rmse, heldOutRmse }: FitErrors): number {
  return heldOutRmse ?? rmse;
}

function checkEnough({ numRows }: TableData, request: Request): void {
  for (const model of request.models) {
    const fixed = Object.values(boundsOf(model, request)).filter(([low, high]) => low === high).length;
    const needed = Math.max(5, 3 * (MODELS[model].length - fixed));
    if (numRows >= needed) continue;
    const message = `${model} needs at least ${needed} records with a day and weather, but has ${numRows}.`;
    throw new SpringtimeError("TOO_FEW_RECORDS", `${message} Add records or years of weather, or fix some parameters.`);
  }
}

function describe(
  model: ModelName,
  fitted: Fitted,
  table: TableData,
  observed: Float64Array,
  { variable }: Weather,
): FittedModel {
  const parameters = Object.fromEntries(fitted.parameters.map(({ name, value }) => [name, value]));
  let name: string = model;
  while (table.columnNames.some((taken) => taken === name || taken === `${name}_held_out`)) name = `predicted_${name}`;
  const { rmse, bias, neverReached } = scoreOf(fitted.predicted, observed);
  const heldOut = fitted.heldOut.length > 0 ? scoreOf(fitted.heldOut, observed) : undefined;
  return {
    model,
    parameters,
    rmse,
    heldOutRmse: heldOut?.rmse ?? null,
    bias,
    neverReached,
    heldOutNeverReached: heldOut?.neverReached ?? null,
    feature: { name, variable, operator: "model", model, parameters },
  };
}

function warnOfFit(fit: FittedModel, { parameters }: Fitted, meanDay: FitErrors, context: Context): void {
  const atBound = parameters.filter(({ isAtBound }) => isAtBound).map(({ name, value }) => `${name} = ${value}`);
  if (atBound.length > 0) {
    context.warn(
      "PARAMETER_AT_BOUND",
      `${fit.model} ends at a bound with ${atBound.join(", ")}. A better value may lie beyond, or the records do not settle it.`,
    );
  }
  const never = Math.max(fit.neverReached, fit.heldOutNeverReached ?? 0);
  if (never > 0) {
    context.warn(
      "POOR_FIT",
      `${fit.model} reaches no day for ${count(never, "record")}, each of which counts as an error of ${addon().NEVER_ERROR} days.`,
    );
  }
  if (errorOf(fit) >= errorOf(meanDay)) {
    const [own, plain] = [fit, meanDay].map((errors) => errorOf(errors).toFixed(2));
    context.warn(
      "POOR_FIT",
      `${fit.model} is no better than predicting the mean day: its error is ${own} days, against ${plain}.`,
    );
  }
}
