/** Renders the HTML report of a table. */
import { count } from "../../basics/messages.js";
import { type Column, isNumeric, type NumberColumn } from "../../table/columns.js";
import type { TableData } from "../../table/data.js";
import { html, type Markup } from "./html.js";
import { drawPlaces, PLACE_KINDS } from "./maps.js";
import { page, section } from "./page.js";
import { drawHistogram, drawSeason } from "./plots.js";
import { countMissing, groupColumns, nonMissingValues, type Place, placesForMap, summarize } from "./summary.js";

const MAX_HISTOGRAMS = 24;

export function renderReport(name: string, table: TableData, recipe: string): string {
  const places = placesForMap(table);
  const groups = [...groupColumns(table)];
  const numeric = groups.filter((group): group is [string, NumberColumn[]] => group[1].every(isNumeric));
  const withPeriods = numeric.filter(([, [first]]) => first?.period);
  const others = numeric
    .filter(([, [first]]) => first && !first.period && nonMissingValues(first).length > 0)
    .slice(0, MAX_HISTOGRAMS);
  const years = table.columnNames.includes("year") ? table.distinctYears : [];
  const yearRange = years.length > 1 ? `, ${years[0]} to ${years.at(-1)}` : years.map((year) => `, ${year}`);

  return page(
    { ...table.metadata, name, recipe },
    html`<p>${count(table.numRows, "row")} x ${count(table.columns.length, "column")} at ${count(places.length, "place")}${yearRange}</p>
<div class="pair">
${section("Places", places.length > 0 ? [mapFigure(places)] : [])}
${section(
  "Through the year",
  withPeriods.map(([variable, columns]) =>
    figure(
      variable,
      columns,
      drawSeason(
        columns.map(({ numbers, period }) => summarize(numbers.values, period?.label ?? 0)),
        columns[0]?.period,
      ),
    ),
  ),
  "Line: median of the rows. Bands: 10th to 90th percentile, and full range.",
)}
</div>`,
    html`${section("Missing values", groups.length > 0 ? [missingTable(groups, table.numRows)] : [])}
${section("Other columns", others.length === 0 ? [] : [html`<div class="pair">${others.map(([column, columns]) => figure(column, columns, drawHistogram(nonMissingValues(columns[0] as NumberColumn))))}</div>`])}`,
  );
}

function unitsLabel([first]: readonly Column[]): string {
  return first && "units" in first && first.units && first.units !== "1" ? first.units : "";
}

function figure(name: string, columns: readonly Column[], picture: Markup): Markup {
  return html`<figure><figcaption><b>${name}</b> <span class="quiet">${unitsLabel(columns)}</span></figcaption>${picture}</figure>`;
}

function mapFigure(places: readonly Place[]): Markup {
  const legend = Object.entries(PLACE_KINDS).flatMap(([kind, { label, colour, sign }]) => {
    const number = places.filter((place) => place.kind === kind).length;
    return number > 0
      ? [html`<div><span style="color: ${colour}">${sign}</span> ${count(number, "place")} ${label}</div>`]
      : [];
  });
  return html`<figure>${drawPlaces(places)}<figcaption class="quiet">${legend}</figcaption></figure>`;
}

function missingTable(groups: readonly [string, Column[]][], rows: number): Markup {
  const lines = groups.map(([name, columns]) => {
    const missing = countMissing(columns, rows);
    const total = columns.length * rows;
    const percent = ((100 * missing) / Math.max(1, total)).toFixed(1);
    return html`<tr><td>${name}</td><td>${unitsLabel(columns)}</td><td>${total}</td><td>${missing}</td><td>${percent}%</td></tr>`;
  });
  return html`<div class="wide"><table><tr><th>Variable</th><th>Units</th><th>Values</th><th>Missing</th><th>Percent missing</th></tr>${lines}</table></div>`;
}
