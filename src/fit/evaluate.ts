/** Turns the core's fit of one model into its predictions, errors and interval. */
import { addon, type Fitted } from "../native/addon.js";
import type { Feature, ModelName } from "../recipe/options/types.js";
import { atRepeatedSites } from "./baselines.js";
import {
  heldOut,
  hideFold,
  mean,
  type Sample,
  scorePredictions,
  siteMeans,
  subtract,
  withoutNaN,
} from "./cross-validation.js";
import type { FittedModel } from "./options.js";
import type { FitRequest } from "./request.js";

export const DEFAULT_LEVEL = 0.9;
/** The quantiles at steps of 0.5%. Their own quantiles at those steps are the same again. */
const STORED_PROBABILITIES = Array.from({ length: 199 }, (_, index) => (index + 1) / 200);

export interface Evaluation {
  readonly model: FittedModel;
  readonly predicted: Float64Array;
  /** Empty without cross-validation. */
  readonly heldOut: Float64Array;
}

export function evaluate(
  fitted: Fitted,
  sample: Sample,
  siteName: (site: number) => string,
  feature: Pick<Feature, "name" | "variable"> & { model: ModelName },
  { siteOffsets, site, level = DEFAULT_LEVEL }: FitRequest,
): Evaluation {
  const { observed, sites, folds } = sample;
  const named = (values: readonly number[]): Record<string, number> =>
    Object.fromEntries(fitted.parameters.map(({ name }, index) => [name, values[index] as number]));
  const parameters = named(fitted.parameters.map(({ value }) => value));
  const ofFold = (fold: number): Float64Array => fitted.folds[fold]?.predicted as Float64Array;
  const plainHeldOut = heldOut(folds, ofFold);

  // A site's offset is its mean residual. For a held-out day, only the other folds count.
  const offsets = siteOffsets ? siteMeans(subtract(observed, fitted.predicted), sites) : undefined;
  const offsetsWithout = (fold: number): Float64Array =>
    siteMeans(hideFold(subtract(observed, ofFold(fold)), folds, fold), sites);
  const predicted = offsets ? addOffsets(fitted.predicted, offsets) : fitted.predicted;
  const heldOutDays = offsets ? addOffsets(plainHeldOut, heldOut(folds, offsetsWithout)) : plainHeldOut;
  // With offsets, the held-out error is that of a new year at a known site.
  const scored = offsets ? atRepeatedSites(sample) : (values: Float64Array): Float64Array => values;
  const heldOutScore = folds.length > 0 ? scorePredictions(scored(heldOutDays), scored(observed)) : undefined;
  const residuals = withoutNaN(scored(subtract(observed, heldOutDays)));
  const [low = Number.NaN, high = Number.NaN] = addon().quantiles(residuals, [(1 - level) / 2, (1 + level) / 2]);
  const changes = withoutNaN(subtract(fitted.predictedIfWarmer, fitted.predicted));
  const offsetBySite = new Map(Array.from(offsets ?? [], (days, record) => [sites[record] as number, days || 0]));
  const { rmse, bias, neverReached } = scorePredictions(predicted, observed);
  const model: FittedModel = {
    model: feature.model,
    parameters,
    rmse,
    heldOutRmse: heldOutScore?.rmse ?? null,
    bias,
    neverReached,
    heldOutNeverReached: heldOutScore?.neverReached ?? null,
    feature: { name: feature.name, variable: feature.variable, operator: "model", model: feature.model, parameters },
    interval: residuals.length > 0 ? { level, low: rounded(low), high: rounded(high) } : null,
    sensitivity: changes.length > 0 ? mean(changes) : null,
    folds: fitted.folds.map(({ values }) => named(values)),
    residuals: toStored(withoutNaN(subtract(observed, plainHeldOut))),
    ...(offsets && {
      offsets: {
        column: site,
        sites: Array.from(offsetBySite, ([code, days]) => ({ site: siteName(code), days: rounded(days) })),
        residuals: toStored(residuals),
      },
    }),
  };
  return { model, predicted, heldOut: heldOutDays };
}

/** A site without an offset keeps its prediction. */
function addOffsets(days: Float64Array, offsets: Float64Array): Float64Array {
  return days.map((day, record) => day + rounded(offsets[record] || 0));
}

function rounded(days: number): number {
  return Math.round(days * 1e4) / 1e4 + 0;
}

function toStored(residuals: Float64Array): number[] {
  const isFew = residuals.length <= STORED_PROBABILITIES.length;
  return Array.from(isFew ? residuals.toSorted() : addon().quantiles(residuals, STORED_PROBABILITIES), rounded);
}
