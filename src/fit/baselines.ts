/** Describes the observed days without weather: the errors of predicting mean days, and the trend. */
import { heldOut, hideFold, type Sample, scorePredictions, siteMeans, subtract } from "./cross-validation.js";
import type { Baselines, FitErrors, FitSummary } from "./options.js";

export function computeBaselines(sample: Sample, validation: FitSummary["validation"]): Baselines {
  const oneSite = { ...sample, sites: new Uint32Array(sample.sites.length) };
  const siteMean = validation === "years" ? siteMeanErrors(sample) : undefined;
  const { rmse, heldOutRmse } = siteMeanErrors(oneSite);
  return { meanDay: { rmse, heldOutRmse }, ...(siteMean?.records && { siteMean }), ...trend(sample) };
}

function heldOutSiteMeans({ observed, sites, folds }: Sample): Float64Array {
  return heldOut(folds, (fold) => siteMeans(hideFold(observed, folds, fold), sites));
}

/** Returns a function that keeps the values of the records whose site is in another fold too. */
export function atRepeatedSites(sample: Sample): (values: Float64Array) => Float64Array {
  return whereDefined(heldOutSiteMeans(sample));
}

function whereDefined(means: Float64Array): (values: Float64Array) => Float64Array {
  return (values) => values.filter((_, record) => !Number.isNaN(means[record]));
}

function siteMeanErrors(sample: Sample): FitErrors & { records: number } {
  const { observed, sites } = sample;
  const means = heldOutSiteMeans(sample);
  const keep = whereDefined(means);
  const predicted = keep(means);
  return {
    rmse: scorePredictions(siteMeans(observed, sites), observed).rmse,
    heldOutRmse: predicted.length > 0 ? scorePredictions(predicted, keep(observed)).rmse : null,
    records: predicted.length,
  };
}

/** Least squares of the day on the year, after subtracting each site's mean from both. */
function trend({ observed, years, sites }: Sample): Pick<Baselines, "trend"> {
  const [x, y] = [subtract(years, siteMeans(years, sites)), subtract(observed, siteMeans(observed, sites))];
  const degreesOfFreedom = observed.length - new Set(sites).size - 1;
  const varianceOfYears = meanProduct(x, x);
  if (degreesOfFreedom < 1 || varianceOfYears < 1e-12) return {};
  const slope = meanProduct(x, y) / varianceOfYears;
  const residualVariance = Math.max(0, meanProduct(y, y) - slope * slope * varianceOfYears);
  return { trend: { slope, standardError: Math.sqrt(residualVariance / degreesOfFreedom / varianceOfYears) } };
}

function meanProduct(first: Float64Array, second: Float64Array): number {
  return first.reduce((sum, value, index) => sum + value * (second[index] as number), 0) / first.length;
}
