/** Renders the HTML report of predictions at points or records. */
import { count } from "../../basics/messages.js";
import { groupLabel } from "../../fit/groups.js";
import { latestPredictions } from "../../fit/latest-predictions.js";
import { PREDICTION_COLUMNS } from "../../fit/predict.js";
import type { SavedModel } from "../../fit/saved-models.js";
import { valueAt } from "../../table/columns.js";
import type { TableData } from "../../table/data.js";
import { html, type Markup } from "./html.js";
import { page, section, textTable } from "./page.js";
import { drawPredictionsByYear } from "./plots.js";
import { summarize } from "./summary.js";

const MAX_LISTED_ROWS = 20;
const MAX_PLOTS = 24;

export function renderPredictions(
  name: string,
  table: TableData,
  models: readonly SavedModel[],
  recipe: string,
): string {
  const note = "Dot: the predicted day. Bar: its interval. With several places, each is the median of the places.";
  return page(
    { ...table.metadata, name, recipe },
    html`<p>Predictions for ${count(table.numRows, "row")}.</p>
${section("Predicted days by year", [html`<div class="pair">${models.slice(0, MAX_PLOTS).map((model) => byYearFigure(table, model))}</div>`], note)}
${section("The latest predictions", [textTable(latestPredictions(table, models, MAX_LISTED_ROWS))])}`,
  );
}

function byYearFigure(table: TableData, { group, feature }: SavedModel): Markup {
  const conditions = Object.entries(group ?? {}).map(([name, value]) => ({ column: table.find(name), value }));
  const rowsByYear = new Map<number, number[]>(table.distinctYears.map((year) => [year, []]));
  for (const [row, year] of table.numbers("year").entries())
    if (conditions.every(({ column, value }) => String(valueAt(column, row)) === String(value)))
      rowsByYear.get(year)?.push(row);
  const columns = PREDICTION_COLUMNS.map((name) => table.numbers(name));
  const years = Array.from(rowsByYear, ([year, rows]) => {
    const medianOf = (values: Float64Array): number =>
      summarize(
        Float64Array.from(rows, (row) => values[row] as number),
        year,
      ).median;
    const [day, low, high] = columns.map(medianOf) as [number, number, number];
    return { year, day, low, high };
  }).filter(({ day }) => !Number.isNaN(day));
  const picture = years.length > 0 ? drawPredictionsByYear(years) : html`<p>No row has a prediction.</p>`;
  return html`<figure><figcaption><b>${feature.model ?? ""}</b> ${groupLabel(group)}</figcaption>${picture}</figure>`;
}
