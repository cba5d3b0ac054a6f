/** Fits phenology models to the records of a pipeline, for `fitModels` and the `fit` command. */
import type { Context, RunOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { count } from "../basics/messages.js";
import type { Pipeline } from "../engine/pipeline.js";
import { addon, type Fitted } from "../native/addon.js";
import { callNative, runJob } from "../native/jobs.js";
import { type Feature, MODELS, type ModelName } from "../recipe/options/types.js";
import { type Column, numberColumn } from "../table/columns.js";
import { TableData } from "../table/data.js";
import { assignFolds, heldOutMeans, mean, scorePredictions } from "./cross-validation.js";
import type { FitErrors, FitSummary, FittedModel } from "./options.js";
import { checkRecords } from "./record-checks.js";
import { readFitRecords } from "./records.js";
import {
  type FitRequest,
  findDayColumn,
  findTemperatureSource,
  parameterBounds,
  type TemperatureSource,
} from "./request.js";

export interface FitData extends FitSummary {
  readonly table: TableData;
  /** The name of the table's column of observed days. */
  readonly day: string;
}

export function heldOutColumnName({ name }: Feature): string {
  return `${name}_held_out`;
}

export async function fitPipeline(pipeline: Pipeline, request: FitRequest, run: RunOptions): Promise<FitData> {
  const temperature = findTemperatureSource(pipeline, request);
  const allRecords = await pipeline.loadTable(temperature.source, run);
  const day = findDayColumn(allRecords, request, temperature.source);
  // A valid day is in the record's year (1 to 366) or in the year before (0 or less).
  const validDays = allRecords.numbers(day).map((value) => (value >= -365 && value < 367 ? value : Number.NaN));
  const spaces = request.models.map((model) => {
    return {
      model,
      space: callNative(() => new (addon().ParameterSpace)(model, validDays, parameterBounds(model, request))),
    };
  });
  const { records, table, context } = await readFitRecords(allRecords, validDays, spaces, temperature, run);
  checkEnoughRecords(table, request);

  const observed = table.numbers(day);
  const folds = assignFolds(table, request.validate);
  const isValidated = folds.validation !== "none";
  const meanDay = {
    rmse: scorePredictions(new Float64Array(observed.length).fill(mean(observed)), observed).rmse,
    heldOutRmse: isValidated ? scorePredictions(heldOutMeans(observed, folds), observed).rmse : null,
  };
  // The RMSE of the mean day is the standard deviation of the observed days.
  await checkRecords(table, observed, meanDay.rmse, context);
  const results: { model: FittedModel; columns: Column[] }[] = [];
  for (const { model, space } of spaces) {
    const progress = { phase: "prepare", name: model } as const;
    const fitted = await runJob<Fitted>(
      context,
      (job, done) => records.fit(space, folds.foldByRecord, job, done),
      progress,
    );
    const fittedModel = toFittedModel(model, fitted, table, observed, temperature);
    warnOfPoorFit(fittedModel, fitted, meanDay, context);
    const heldOut = isValidated ? [numberColumn(heldOutColumnName(fittedModel.feature), fitted.heldOut)] : [];
    results.push({
      model: fittedModel,
      columns: [numberColumn(fittedModel.feature.name, fitted.predicted), ...heldOut],
    });
  }
  results.sort((a, b) => rankingError(a.model) - rankingError(b.model));
  return {
    models: results.map(({ model }) => model),
    meanDay,
    validation: folds.validation,
    records: table.numRows,
    leftOut: allRecords.numRows - table.numRows,
    table: new TableData([...table.columns, ...results.flatMap(({ columns }) => columns)], table.metadata),
    warnings: context.warnings,
    day,
  };
}

function rankingError({ rmse, heldOutRmse }: FitErrors): number {
  return heldOutRmse ?? rmse;
}

function checkEnoughRecords({ numRows }: TableData, request: FitRequest): void {
  for (const model of request.models) {
    const fixedCount = Object.values(parameterBounds(model, request)).filter(([low, high]) => low === high).length;
    // Require three records for each free parameter, and at least five in total.
    const needed = Math.max(5, 3 * (MODELS[model].length - fixedCount));
    if (numRows >= needed) continue;
    const message = `${model} needs at least ${needed} records with a day and weather, but has ${numRows}.`;
    throw new SpringtimeError(
      "TOO_FEW_RECORDS",
      `${message} Add records or years of weather, or give some parameters a fixed value.`,
    );
  }
}

function toFittedModel(
  model: ModelName,
  fitted: Fitted,
  table: TableData,
  observed: Float64Array,
  { variable }: TemperatureSource,
): FittedModel {
  const parameters = Object.fromEntries(fitted.parameters.map(({ name, value }) => [name, value]));
  let name: string = model;
  while (table.columnNames.some((column) => column === name || column === `${name}_held_out`))
    name = `predicted_${name}`;
  const { rmse, bias, neverReached } = scorePredictions(fitted.predicted, observed);
  const heldOut = fitted.heldOut.length > 0 ? scorePredictions(fitted.heldOut, observed) : undefined;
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

function warnOfPoorFit(fit: FittedModel, { parameters }: Fitted, meanDay: FitErrors, context: Context): void {
  const nearBound = parameters.filter(({ isNearBound }) => isNearBound).map(({ name, value }) => `${name} = ${value}`);
  if (nearBound.length > 0) {
    context.warn(
      "PARAMETER_AT_BOUND",
      `The fit of ${fit.model} stopped at a bound: ${nearBound.join(", ")}. ` +
        "The best value may be outside the bounds, or the records may not determine it.",
    );
  }
  const unreached = Math.max(fit.neverReached, fit.heldOutNeverReached ?? 0);
  if (unreached > 0) {
    context.warn(
      "POOR_FIT",
      `${fit.model} predicts no day for ${count(unreached, "record")}, ` +
        `each of which counts as an error of ${addon().NEVER_REACHED_ERROR_DAYS} days.`,
    );
  }
  if (rankingError(fit) >= rankingError(meanDay)) {
    const [modelError, baselineError] = [fit, meanDay].map((errors) => rankingError(errors).toFixed(2));
    context.warn(
      "POOR_FIT",
      `${fit.model} is no better than predicting the mean day: its error is ${modelError} days, ` +
        `compared with ${baselineError}.`,
    );
  }
}
