/** Renders the HTML report of a grid, with maps of the result. */
import type { Context } from "../../basics/context.js";
import { count } from "../../basics/messages.js";
import type { GridPlan } from "../../engine/grid-plan.js";
import { featureColumns } from "../../engine/operations.js";
import { addon, type GridValues, type Plan, type Source } from "../../native/addon.js";
import { callNative, runJob } from "../../native/jobs.js";
import { html, type Markup } from "./html.js";
import { ColourScale, drawPatches, drawValues } from "./maps.js";
import { page, type ReportInfo, section } from "./page.js";
import { CellGrid, wrapDegrees } from "./patches.js";
import { dayLabel } from "./plots.js";

const MAX_VARIABLES = 6;
/** The colour scale, the extent of a map and its dots come from a sample of the cells. */
const MAX_SAMPLED_CELLS = 20_000;

/** Reads the values from `path`, the file that `grid` was written to, which is much faster than reading the inputs. */
export async function renderGrid(info: ReportInfo, grid: GridPlan, path: string, context: Context): Promise<string> {
  const years = grid.years();
  const shownYears = [...new Set([years[0], years[years.length >> 1], years.at(-1)])];
  const sections: Markup[] = [];
  for (const name of grid.variables.slice(0, MAX_VARIABLES)) {
    const spec = { name, storedName: name, files: [{ path }], regularDaily: false };
    const source = await runJob<Source>(context, (job, done) => addon().openSource([spec], job, done));
    const feature = grid.operations.features.find((candidate) => featureColumns(candidate).includes(name));
    const isDay =
      Boolean(feature && /^(model|day_reached|(first|last)_day_)/.test(feature.operator)) &&
      name !== `${feature?.name}_anomaly`;
    const kind = isDay ? "day" : feature ? "feature" : "variable";
    sections.push(
      await renderMaps(source, name, source.series()[0]?.hasTime ? shownYears : [undefined], kind, context),
    );
  }
  const limitNote =
    grid.variables.length > MAX_VARIABLES ? ` Only the first ${MAX_VARIABLES} variables are shown.` : "";
  return page(info, html`<p>${describeSize(grid)}.${limitNote}</p>${sections}`);
}

/** Returns a phrase such as "2 years of 12 periods on 31 x 36 cells". */
function describeSize(grid: GridPlan): string {
  const { year, timeinyear, time, ...spaceAxes } = grid.sizes;
  const cells = `${Object.values(spaceAxes).join(" x ")} cells`;
  const years = year === undefined ? [] : [count(year, "year")];
  const periodCount = timeinyear ?? time;
  const periods = periodCount === undefined ? [] : [count(periodCount, "period")];
  const duration = [...years, ...periods].join(time === undefined ? " of " : " and ");
  return duration ? `${duration} on ${cells}` : cells;
}

async function renderMaps(
  source: Source,
  name: string,
  years: readonly (number | undefined)[],
  kind: "variable" | "feature" | "day",
  context: Context,
): Promise<Markup> {
  const yearlyMeanPlan = (year: number | undefined): Plan => {
    const periods = { length: 12, inMonths: true, operators: ["mean"], minCoverage: 0 };
    return {
      years: year === undefined ? undefined : [year, year],
      areas: [],
      periods,
      features: [],
      unopenedYears: [],
    };
  };
  const maps: { year: number | undefined; values: Float64Array; units?: string }[] = [];
  const splitTimeByYear = true;
  for (const year of years) {
    const [column] = (
      await runJob<GridValues>(context, (job, done) => source.grid(yearlyMeanPlan(year), splitTimeByYear, job, done))
    ).columns;
    if (column) maps.push({ ...column, year });
  }
  const [centres, { spaceAxes }] = callNative(
    () => [source.centres(yearlyMeanPlan(undefined)), source.shape(yearlyMeanPlan(undefined), false)] as const,
  );
  const sampledCells = Array.from({ length: Math.min(centres[0].length, MAX_SAMPLED_CELLS) }, (_, index) =>
    Math.floor(index * Math.max(1, centres[0].length / MAX_SAMPLED_CELLS)),
  );
  const points = sampledCells
    .map((cell) => ({ x: wrapDegrees(centres[0][cell] as number), y: centres[1][cell] as number, cell }))
    .filter(({ x, y }) => Number.isFinite(x + y));
  const colours = new ColourScale(
    Float64Array.from(maps.flatMap(({ values }) => points.map(({ cell }) => values[cell] as number))),
    kind === "day" ? { label: dayLabel } : {},
  );
  const cellGrid =
    spaceAxes.length === 2 && spaceAxes.every(({ length }) => length > 1)
      ? new CellGrid(centres, spaceAxes[1]?.length ?? 0)
      : undefined;

  const figures = maps.map(({ year, values }) => {
    const valuedPoints = points
      .map((point) => ({ ...point, value: values[point.cell] as number }))
      .filter(({ value }) => !Number.isNaN(value));
    const map =
      valuedPoints.length === 0
        ? html`<p>No cell has a value.</p>`
        : cellGrid
          ? drawPatches(cellGrid.patches(values, colours), points, colours)
          : drawValues(valuedPoints, colours);
    return html`<figure><figcaption>${year === undefined ? "" : kind === "variable" ? `Mean of ${year}` : year}</figcaption>${map}</figure>`;
  });
  const units = maps[0]?.units && maps[0].units !== "1" ? ` (${maps[0].units})` : "";
  return section(name + (kind === "day" ? " (day of the year)" : units), [
    html`<div class="maps">${figures}</div>${colours.legend}`,
  ]);
}
