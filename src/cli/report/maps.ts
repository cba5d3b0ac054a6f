/** Draws the maps of a report, as SVG. */
import * as Plot from "@observablehq/plot";
import { feature } from "topojson-client";
import world from "world-atlas/countries-50m.json" with { type: "json" };
import { html, type Markup } from "./html.js";
import { draw, MAIN_COLOUR } from "./plots.js";
import type { Place } from "./summary.js";

export const PLACE_KINDS = {
  fine: { label: "with data", colour: MAIN_COLOUR, symbol: "circle", sign: "●" },
  moved: { label: "moved to a cell with data", colour: "#3b6fb6", symbol: "diamond", sign: "◆" },
  far: {
    label: "too far (outside the grid, the area or the maximum distance)",
    colour: "#d97706",
    symbol: "triangle",
    sign: "▲",
  },
  empty: { label: "empty (no data in the cell)", colour: "#c0262d", symbol: "square", sign: "■" },
} as const;

/** A longitude (`x`) and a latitude (`y`), in degrees. */
export interface MapPoint {
  readonly x: number;
  readonly y: number;
}

export interface ValuedPoint extends MapPoint {
  readonly value: number;
}

/** The outline of a few neighbouring cells that have the same colour. */
export interface Patch {
  readonly ring: [x: number, y: number][];
  readonly value: number;
}

const MAX_COLOUR_STEPS = 9;

/** A colour scale with discrete classes, whose boundaries are round numbers. */
export class ColourScale {
  readonly #breaks: readonly number[];
  readonly #scale: Plot.Scale;
  readonly #label: (value: number) => string;

  /**
   * The scale spans the 2nd to the 98th percentile, and outliers fall in the outermost classes. With `diverging`, it is
   * centred on 0.
   */
  constructor(values: Float64Array, { diverging = false, label = (value: number) => String(value) } = {}) {
    this.#label = label;
    const sorted = values.filter(Number.isFinite).sort();
    const [low = 0, high = 0] = [0.02, 0.98].map((quantile) => sorted[Math.round(quantile * (sorted.length - 1))]);
    const maxAbs = Math.max(-low, high);
    const [from, to] = diverging ? [-maxAbs, maxAbs] : [low, high];
    const magnitude = 10 ** Math.floor(Math.log10((to - from || 1) / MAX_COLOUR_STEPS));
    const step = magnitude * ([1, 2, 5].find((factor) => factor * magnitude * MAX_COLOUR_STEPS >= to - from) ?? 10);
    const first = Math.ceil(from / step);
    const last = Math.floor(to / step);
    const multiples = Array.from({ length: Math.max(1, last - first + 1) }, (_, index) => first + index);
    this.#breaks = multiples
      .filter((multiple) => multiple !== 0 || !diverging || multiples.length === 1)
      .map((multiple) => +(multiple * step).toPrecision(10));
    this.#scale = Plot.scale({
      color: { type: "threshold", domain: this.#breaks, scheme: diverging ? "burd" : "viridis" },
    });
  }

  colourFor(value: number): string {
    return this.#scale.apply(value);
  }

  get legend(): Markup {
    const swatch = (value: number, label: string): Markup =>
      html`<span><span style="color: ${this.colourFor(value)}; margin: 0">■</span> ${label}</span> `;
    const labels = this.#breaks.map(this.#label);
    const classes = this.#breaks.map((from, index) =>
      swatch(from, `${labels[index]} ${index + 1 < labels.length ? `to ${labels[index + 1]}` : "or more"}`),
    );
    return html`<div class="quiet legend">${swatch(Number.NEGATIVE_INFINITY, `under ${labels[0]}`)}${classes}</div>`;
  }
}

function mapBounds(points: readonly MapPoint[]): { west: number; east: number; south: number; north: number } {
  const range = (values: number[], limit: number): [number, number] => {
    const low = values.reduce((a, b) => Math.min(a, b));
    const high = values.reduce((a, b) => Math.max(a, b));
    const margin = Math.max(0.5, (high - low) * 0.04);
    return [Math.max(-limit, low - margin), Math.min(limit, high + margin)];
  };
  const [west, east] = range(
    points.map(({ x }) => x),
    180,
  );
  const [south, north] = range(
    points.map(({ y }) => y),
    85,
  );
  return { west, east, south, north };
}

/** Groups points that would overlap on the map. Drawing one dot per group limits the size of the page. */
function groupOverlapping<T extends MapPoint>(
  points: readonly T[],
  pixelsAcross: number,
  groupKey: (point: T) => string = () => "",
): T[][] {
  const { west, east, south, north } = mapBounds(points);
  const pixel = Math.max(east - west, north - south) / pixelsAcross;
  const groups = new Map<string, T[]>();
  for (const point of points) {
    const key = `${Math.round(point.x / pixel)} ${Math.round(point.y / pixel)} ${groupKey(point)}`;
    if (!groups.get(key)?.push(point)) groups.set(key, [point]);
  }
  return [...groups.values()];
}

/** Draws `areas` below the country borders, and `dots` above them. */
function drawMap(
  points: readonly MapPoint[],
  { areas = [], dots = [] }: { areas?: Plot.Markish[]; dots?: Plot.Markish[] },
): Markup {
  const { west, east, south, north } = mapBounds(points);
  const topology = world as unknown as Parameters<typeof feature>[0];
  const countries = Object.entries(topology.objects).flatMap(([name, shape]) =>
    name === "countries" ? [feature(topology, shape)] : [],
  );
  const domain = {
    type: "MultiPoint" as const,
    coordinates: [
      [west, south],
      [east, north],
    ],
  };
  const mercatorStretch = 1 / Math.cos((Math.PI / 360) * (south + north));
  const land = (fill: string): Plot.Markish[] =>
    countries.map((shapes) =>
      Plot.geo(shapes, { fill, stroke: areas.length > 0 ? "#555" : "#b5b5ad", strokeWidth: 0.7 }),
    );
  return draw({
    width: 480,
    height:
      areas.length > 0 ? Math.min(560, Math.max(200, (480 * mercatorStretch * (north - south)) / (east - west))) : 520,
    projection: { type: "mercator", domain },
    marks: [
      areas.length > 0 ? [areas, land("none")] : [Plot.frame({ fill: "#e4eef5" }), land("#faf9f5")],
      dots,
      Plot.frame({ stroke: "#ccc" }),
    ],
  });
}

export function drawPlaces(places: readonly Place[]): Markup {
  const drawn = groupOverlapping(places, 120, ({ kind }) => kind).flatMap((group) => group.slice(-1));
  const dots = Object.entries(PLACE_KINDS).map(([kind, { colour, symbol }]) =>
    Plot.dot(
      drawn.filter((place) => place.kind === kind),
      {
        x: "x",
        y: "y",
        symbol,
        fill: colour,
        r: kind === "fine" && drawn.length > 300 ? 2 : 4,
        stroke: kind === "fine" ? undefined : "white",
      },
    ),
  );
  return drawMap(places, { dots });
}

/** Draws coloured dots. Overlapping points become one dot that shows their mean value. */
export function drawValues(points: readonly ValuedPoint[], colours: ColourScale): Markup {
  const mean = (group: readonly ValuedPoint[], key: keyof ValuedPoint): number =>
    group.reduce((sum, point) => sum + point[key], 0) / group.length;
  const drawn = groupOverlapping(points, 50).map((group) => ({
    x: mean(group, "x"),
    y: mean(group, "y"),
    colour: colours.colourFor(mean(group, "value")),
  }));
  return drawMap(points, {
    dots: [
      Plot.dot(drawn, {
        x: "x",
        y: "y",
        fill: "colour",
        r: drawn.length > 300 ? 3.5 : 5,
        stroke: "#555",
        strokeWidth: 0.4,
      }),
    ],
  });
}

export function drawPatches(patches: readonly Patch[], extent: readonly MapPoint[], colours: ColourScale): Markup {
  const byColour = new Map<string, Patch["ring"][][]>();
  for (const { ring, value } of patches) {
    if (!byColour.get(colours.colourFor(value))?.push([ring])) byColour.set(colours.colourFor(value), [[ring]]);
  }
  const areas = [...byColour].map(([fill, coordinates]) =>
    Plot.geo({ type: "MultiPolygon", coordinates }, { fill, stroke: fill, strokeWidth: 0.5 }),
  );
  return drawMap(extent, { areas });
}
