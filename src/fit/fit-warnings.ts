/** Warns about fitted models that should not be trusted. */
import type { Context } from "../basics/context.js";
import { count } from "../basics/messages.js";
import { addon, type Fitted } from "../native/addon.js";
import { atRepeatedSites } from "./baselines.js";
import { type Sample, scorePredictions } from "./cross-validation.js";
import type { Evaluation } from "./evaluate.js";
import { groupLabel } from "./groups.js";
import type { Baselines, FitErrors, FittedModel } from "./options.js";

export function rankingError({ rmse, heldOutRmse }: FitErrors): number {
  return heldOutRmse ?? rmse;
}

function subject({ model, group }: FittedModel): string {
  return group ? `${model} for ${groupLabel(group)}` : model;
}

export function warnOfPoorFit(
  fit: FittedModel,
  { parameters }: Fitted,
  { meanDay }: Baselines,
  context: Context,
): void {
  const nearBound = parameters.filter(({ isNearBound }) => isNearBound).map(({ name, value }) => `${name} = ${value}`);
  if (nearBound.length > 0) {
    context.warn(
      "PARAMETER_AT_BOUND",
      `The fit of ${subject(fit)} stopped at a bound: ${nearBound.join(", ")}. ` +
        "The best value may be outside the bounds, or the records may not determine it.",
    );
  }
  const unreached = Math.max(fit.neverReached, fit.heldOutNeverReached ?? 0);
  if (unreached > 0) {
    context.warn(
      "POOR_FIT",
      `${subject(fit)} predicts no day for ${count(unreached, "record")}, ` +
        `each of which counts as an error of ${addon().NEVER_REACHED_ERROR_DAYS} days.`,
    );
  }
  if (rankingError(fit) >= rankingError(meanDay)) {
    const [modelError, baselineError] = [fit, meanDay].map((errors) => rankingError(errors).toFixed(2));
    context.warn(
      "POOR_FIT",
      `${subject(fit)} is no better than predicting the mean day: its error is ${modelError} days, ` +
        `compared with ${baselineError}.`,
    );
  }
}

export function warnIfSiteMeanWins(
  best: Evaluation,
  sample: Sample,
  { meanDay, siteMean }: Baselines,
  context: Context,
): void {
  // With one site, its mean is the mean day, about which `warnOfPoorFit` warns.
  if (!siteMean || rankingError(siteMean) === rankingError(meanDay)) return;
  const keep = atRepeatedSites(sample);
  const { rmse } = scorePredictions(keep(best.heldOut), keep(sample.observed));
  if (rmse < rankingError(siteMean)) return;
  const advice = best.model.offsets
    ? ""
    : " To let each site differ from the model, set ⟦site_offsets⟧ (--site-offsets).";
  context.warn(
    "POOR_FIT",
    `Predicting each site's own mean day beats the best model, ${subject(best.model)}: its error is ` +
      `${rankingError(siteMean).toFixed(2)} days, compared with ${rmse.toFixed(2)} on the same records.${advice}`,
  );
}
