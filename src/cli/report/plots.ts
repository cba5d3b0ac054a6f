/** Draws the plots of a report, as SVG. Text from users belongs in the escaped captions, never in a plot. */
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { formatDay, MONTH_NAMES } from "../../fit/describe.js";
import { Markup } from "./html.js";
import type { Quantiles } from "./summary.js";

export const MAIN_COLOUR = "#2a7f62";
const SMALL_PLOT = { width: 480, height: 240, marginLeft: 48, marginBottom: 36 };

/** Gives a label such as "120 (30 Apr)". */
export function dayLabel(day: number): string {
  return `${Math.round(day)} (${/\d+ \w{3}/.exec(formatDay(day))?.[0]})`;
}

export function draw(options: Plot.PlotOptions): Markup {
  const { document } = parseHTML("<!doctype html><html></html>");
  return new Markup(Plot.plot({ document, style: { fontSize: "12px" }, ...options }).outerHTML);
}

export function drawSeason(periods: readonly Quantiles[], { isMonth = false } = {}): Markup {
  return draw({
    ...SMALL_PLOT,
    x: {
      label: isMonth ? null : "period of the year",
      labelAnchor: "center",
      labelArrow: false,
      tickFormat: isMonth ? (month: number) => MONTH_NAMES[month - 1]?.slice(0, 3) : "d",
      ticks: periods.length <= 12 ? periods.map(({ label }) => label) : 8,
    },
    y: { label: null, grid: true, nice: true },
    marks: [
      Plot.areaY(periods, { x: "label", y1: "min", y2: "max", fill: MAIN_COLOUR, fillOpacity: 0.12 }),
      Plot.areaY(periods, { x: "label", y1: "p10", y2: "p90", fill: MAIN_COLOUR, fillOpacity: 0.25 }),
      Plot.lineY(periods, { x: "label", y: "median", stroke: MAIN_COLOUR, marker: periods.length <= 24 }),
      periods.length === 1 ? Plot.ruleX(periods, { x: "label", y1: "min", y2: "max", stroke: MAIN_COLOUR }) : null,
    ],
  });
}

export function drawHistogram(values: Float64Array): Markup {
  const bins = Plot.binX<Plot.RectYOptions>(
    { y: "proportion" },
    { x: { value: Plot.identity, thresholds: 25 }, fill: MAIN_COLOUR, fillOpacity: 0.7 },
  );
  return draw({
    ...SMALL_PLOT,
    height: 170,
    x: { label: null },
    y: { label: null, grid: true, tickFormat: "%", ticks: 4 },
    marks: [Plot.rectY(values, bins)],
  });
}

/** Draws a scatter plot in which the size of a dot shows its number of records. */
export function drawPredictedVsObserved(observed: Float64Array, predicted: Float64Array): Markup {
  const dots = new Map<string, { x: number; y: number; records: number }>();
  predicted.forEach((day, row) => {
    const x = Math.round(observed[row] as number);
    const y = Math.round(day);
    if (!Number.isNaN(y)) dots.set(`${x} ${y}`, { x, y, records: (dots.get(`${x} ${y}`)?.records ?? 0) + 1 });
  });
  const days = [...dots.values()].flatMap(({ x, y }) => [x, y]).sort((a, b) => a - b);
  const domain = [(days[0] ?? 0) - 2, (days.at(-1) ?? 0) + 2];
  const axis = {
    domain,
    grid: true,
    labelAnchor: "center",
    labelArrow: false,
    tickFormat: dayLabel,
    ticks: 4,
  } as const;
  return draw({
    ...SMALL_PLOT,
    height: 440,
    marginLeft: 112,
    marginRight: 32,
    marginBottom: 56,
    // Two lines keep neighbouring labels from overlapping.
    x: { ...axis, label: "observed day", tickFormat: (day: number) => dayLabel(day).replace(" ", "\n") },
    y: { ...axis, label: "predicted day" },
    r: { range: [0, dots.size > 500 ? 5 : 7] },
    marks: [
      Plot.line(
        domain.map((day) => [day, day]),
        { stroke: "#999" },
      ),
      Plot.dot([...dots.values()], { x: "x", y: "y", r: "records", fill: MAIN_COLOUR, fillOpacity: 0.6 }),
    ],
  });
}

function yearAxis(years: readonly number[]): Plot.ScaleOptions {
  const margin = 0.6;
  const domain = [(years[0] ?? 0) - margin, (years.at(-1) ?? 0) + margin];
  return { label: null, tickFormat: "d", domain, ticks: years.length <= 10 ? years : 8 };
}

export function drawPredictionsByYear(
  years: readonly { year: number; day: number; low: number; high: number }[],
): Markup {
  const bar = { stroke: MAIN_COLOUR, strokeOpacity: 0.4, strokeWidth: Math.min(12, 250 / years.length) };
  return draw({
    ...SMALL_PLOT,
    marginLeft: 90,
    x: yearAxis(years.map(({ year }) => year)),
    y: { label: null, grid: true, nice: true, tickFormat: dayLabel, ticks: 5 },
    marks: [
      Plot.ruleX(years, { x: "year", y1: "low", y2: "high", ...bar }),
      Plot.dot(years, { x: "year", y: "day", fill: MAIN_COLOUR }),
    ],
  });
}

export function drawErrorsByYear(years: readonly Quantiles[]): Markup {
  return draw({
    ...SMALL_PLOT,
    x: yearAxis(years.map(({ label }) => label)),
    y: { label: "days late", labelArrow: false, grid: true, nice: true },
    marks: [
      Plot.ruleY([0], { stroke: "#999" }),
      Plot.ruleX(years, {
        x: "label",
        y1: "p10",
        y2: "p90",
        stroke: MAIN_COLOUR,
        strokeOpacity: 0.4,
        strokeWidth: Math.min(12, 250 / years.length),
      }),
      Plot.dot(years, { x: "label", y: "median", fill: MAIN_COLOUR }),
    ],
  });
}
