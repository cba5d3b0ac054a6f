/** Renders the HTML report of a fit. */
import { count } from "../../basics/messages.js";
import { pick } from "../../fit/cross-validation.js";
import { describeModel, describeParameters, describeTrend } from "../../fit/describe.js";
import { type FitData, type GroupResult, heldOutColumnName } from "../../fit/fit.js";
import { groupLabel } from "../../fit/groups.js";
import type { FitErrors, FittedModel } from "../../fit/options.js";
import { html, type Markup } from "./html.js";
import { ColourScale, drawValues } from "./maps.js";
import { page, section, textTable } from "./page.js";
import { drawErrorsByYear, drawPredictedVsObserved } from "./plots.js";
import { summarize } from "./summary.js";

/** With more groups than this, a group shows only its best model, and no map. */
const MAX_DETAILED_GROUPS = 12;

export function renderFit(name: string, fit: FitData, recipe: string): string {
  const { table, validation, groups, leftOut } = fit;
  const evaluatedOn = validation === "none" ? "the records that it was fitted to" : `held-out ${validation}`;
  const parts = groups.map((group) => renderGroup(fit, group));
  const isGrouped = groups.some(({ group }) => group);
  const top = html`<p>${count(table.numRows, "record")} in ${count(table.distinctYears.length, "year")}; ${leftOut} left out. The plots show each model's predictions for ${evaluatedOn}. To predict with the best model, run <code>springtime-js predict models.json RECIPE</code>.</p>`;
  const info = { ...table.metadata, name, recipe };
  return isGrouped ? page(info, top, html`${parts}`) : page(info, html`${top}${parts[0]?.[0] ?? ""}`, parts[0]?.[1]);
}

/** Returns the part about the best model, and the part about the others. */
function renderGroup({ table, validation, day, groups }: FitData, result: GroupResult): [Markup, Markup] {
  const { group, rows, models, baselines } = result;
  const [best, ...others] = models as [FittedModel, ...FittedModel[]];
  const ofGroup = (values: Float64Array): Float64Array => pick(values, rows);
  const observed = ofGroup(table.numbers(day));
  const years = ofGroup(table.numbers("year"));
  const predictedBy = ({ feature }: FittedModel): Float64Array =>
    ofGroup(table.numbers(validation === "none" ? feature.name : heldOutColumnName(feature)));
  const errors = predictedBy(best).map((predicted, index) => predicted - (observed[index] as number));
  const byYear = Array.from(new Set(years.toSorted()), (year) =>
    summarize(
      errors.filter((_, index) => years[index] === year),
      year,
    ),
  );
  const points = Array.from(rows, (row, index) => {
    const x = table.geometry.longitudes[row] as number;
    return { x: x > 180 ? x - 360 : x, y: table.geometry.latitudes[row] as number, value: errors[index] as number };
  }).filter(({ value }) => !Number.isNaN(value));
  const isDetailed = groups.length <= MAX_DETAILED_GROUPS;
  const colours = new ColourScale(errors, { diverging: true });
  const hasMap = isDetailed && points.some(({ x, y }) => x !== points[0]?.x || y !== points[0]?.y);
  const scatterFigure = (model: FittedModel): Markup =>
    html`<figure><figcaption><b>${model.model}</b></figcaption>${drawPredictedVsObserved(observed, predictedBy(model))}</figure>`;
  const otherModel = (model: FittedModel): Markup =>
    html`<div class="pair">${scatterFigure(model)}<div>${explain(model)}</div></div>`;

  const main = html`${group ? html`<h2 class="group">${groupLabel(group)}</h2><p>${count(rows.length, "record")}</p>` : ""}
${section("Models", [errorTable(result, validation), ...describeTrend(baselines).map(paragraph)], "Errors are root mean square errors (RMSE), in days. A positive bias means that a model predicts too late.")}
${section(`The best model: ${best.model}`, [explain(best)], best.folds.length > 0 ? "The records do not settle a parameter that varies widely over the folds." : undefined)}
<div class="pair">
${section("Observed and predicted", [scatterFigure(best)])}
${section("Errors on the map", hasMap ? [html`<figure><figcaption><b>${best.model}</b> <span class="quiet">days late</span></figcaption>${drawValues(points, colours)}${colours.legend}</figure>`] : [])}
${section("Errors by year", [html`<figure>${drawErrorsByYear(byYear)}</figure>`], "Dot: median of the records. Bar: 10th to 90th percentile.")}
</div>`;
  return [main, section("Other models", isDetailed ? others.map(otherModel) : [])];
}

function paragraph(text: string): Markup {
  return html`<p>${text}</p>`;
}

function explain(model: FittedModel): Markup {
  const rows = describeParameters(model).map(({ name, value, range, meaning }) => [name, value, range, meaning]);
  const header = ["Parameter", "Value", model.folds.length > 0 ? "Over the folds" : "", "Meaning"];
  return html`${textTable([header, ...rows])}${describeModel(model).map(paragraph)}`;
}

function errorTable({ models, baselines: { meanDay, siteMean } }: GroupResult, validation: string): Markup {
  const row = (name: string, { heldOutRmse, rmse }: FitErrors, bias = 0): string[] => [
    name,
    ...[heldOutRmse, rmse, bias].flatMap((days) => (days === null ? [] : [days.toFixed(2).replace("-0.00", "0.00")])),
  ];
  return textTable([
    ["Model", ...(validation === "none" ? [] : [`Error on held-out ${validation}`]), "Error of the fit", "Bias"],
    ...models.map((model) => row(model.model, model, model.bias)),
    row("Baseline (the mean day)", meanDay),
    ...(siteMean && siteMean.rmse !== meanDay.rmse ? [row("Baseline (each site's mean day)", siteMean)] : []),
  ]);
}
