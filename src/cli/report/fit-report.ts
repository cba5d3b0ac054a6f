/** Renders the HTML report of a fit. */
import { count } from "../../basics/messages.js";
import { type FitData, heldOutColumnName } from "../../fit/fit.js";
import type { FittedModel } from "../../fit/options.js";
import { html, type Markup } from "./html.js";
import { ColourScale, drawValues } from "./maps.js";
import { page, section } from "./page.js";
import { drawErrorsByYear, drawPredictedVsObserved } from "./plots.js";
import { summarize } from "./summary.js";

export function renderFit(name: string, fit: FitData, recipe: string): string {
  const { table, validation } = fit;
  const [best, ...others] = fit.models as [FittedModel, ...FittedModel[]];
  const observed = table.numbers(fit.day);
  const years = table.numbers("year");
  const { longitudes, latitudes } = table.geometry;
  const predictedBy = ({ feature }: FittedModel): Float64Array =>
    table.numbers(validation === "none" ? feature.name : heldOutColumnName(feature));
  const errors = predictedBy(best).map((day, row) => day - (observed[row] as number));
  const byYear = table.distinctYears.map((year) =>
    summarize(
      errors.filter((_, row) => years[row] === year),
      year,
    ),
  );
  const points = Array.from(errors, (value, row) => {
    const x = longitudes[row] as number;
    return { x: x > 180 ? x - 360 : x, y: latitudes[row] as number, value };
  }).filter(({ value }) => !Number.isNaN(value));
  const colours = new ColourScale(errors, { diverging: true });
  const evaluatedOn = validation === "none" ? "the records that it was fitted to" : `held-out ${validation}`;
  const scatterFigure = (model: FittedModel): Markup =>
    html`<figure><figcaption><b>${model.model}</b></figcaption>${drawPredictedVsObserved(observed, predictedBy(model))}</figure>`;

  const top = html`<p>${count(fit.records, "record")} in ${count(byYear.length, "year")}; ${fit.leftOut} left out. The plots show each model's predictions for ${evaluatedOn}.</p>
${section("Models", [modelTable(fit)], "Errors are root mean square errors (RMSE), in days. A positive bias means that a model predicts too late.")}
<div class="pair">
${section("Observed and predicted", [scatterFigure(best)])}
${section("Errors on the map", points.length > 0 ? [html`<figure><figcaption><b>${best.model}</b> <span class="quiet">days late</span></figcaption>${drawValues(points, colours)}${colours.legend}</figure>`] : [])}
${section("Errors by year", [html`<figure>${drawErrorsByYear(byYear)}</figure>`], "Dot: median of the records. Bar: 10th to 90th percentile.")}
${section("Predicting with the best model", [html`<p>Add this to the <code>features</code> of a recipe:</p><pre style="white-space: pre-wrap">- ${JSON.stringify(best.feature, null, 1).replace(/\s*\n\s*/g, " ")}</pre>`])}
</div>`;
  return page(
    { ...table.metadata, name, recipe },
    top,
    section("Other models", others.length > 0 ? [html`<div class="maps">${others.map(scatterFigure)}</div>`] : []),
  );
}

function modelTable({ models, meanDay, validation }: FitData): Markup {
  const daysCell = (value: number | null): Markup =>
    value === null ? html`` : html`<td>${value.toFixed(2).replace("-0.00", "0.00")}</td>`;
  const lines = models.map(({ model, parameters, heldOutRmse, rmse, bias }) => {
    const values = Object.entries(parameters).map((pair) => pair.join("\u00a0"));
    return html`<tr><td><b>${model}</b></td><td>${values.join(", ")}</td>${[heldOutRmse, rmse, bias].map(daysCell)}</tr>`;
  });
  const heldOut = validation === "none" ? "" : html`<th>Error on held-out ${validation}</th>`;
  return html`<div class="wide"><table><tr><th>Model</th><th>Parameters</th>${heldOut}<th>Error of the fit</th><th>Bias</th></tr>${lines}
<tr><td>Baseline (the mean day)</td><td></td>${[meanDay.heldOutRmse, meanDay.rmse, 0].map(daysCell)}</tr></table></div>`;
}
