/** Whether an extract has every cell that a request would take from the original. */
import type { Area } from "../../recipes/types.js";
import type { PointColumn } from "../../tables/columns.js";

export type Box = readonly [west: number, south: number, east: number, north: number];

/** The cells that a request can touch. With neither an area nor points, that is all of them. */
export interface Extent {
  readonly area?: Area;
  readonly points?: PointColumn;
  /** How far from a point a cell may be taken. */
  readonly marginKm: number;
}

export interface Coverage {
  /** The centres of the outermost cells. */
  readonly inside: Box;
  /** The centres of the first cells left out; infinite where the original ends too. */
  readonly outside: Box;
  /** The area that it was cut for, as JSON. */
  readonly cutFor?: string;
}

/** Above the rounding of float32 coordinates, and the differences between files. */
const SLACK_DEGREES = 1e-5;
const KM_PER_DEGREE = 111;

export function covers({ inside, outside, cutFor }: Coverage, { area, points, marginKm }: Extent): boolean {
  if (!outside.some(Number.isFinite)) return true;
  if (area) return cutFor === JSON.stringify(area.bbox) || within(area.bbox, outside);
  if (!points) return false;
  // A point takes an outermost cell up to halfway to the next one.
  const halfway = outside.map((centre, side) => (centre + (inside[side] as number)) / 2) as unknown as Box;
  const margin = marginKm / KM_PER_DEGREE;
  return points.longitudes.every((x, row) => {
    const y = points.latitudes[row] as number;
    const sideways = margin / Math.cos((Math.min(89, Math.abs(y) + margin) * Math.PI) / 180);
    return within([x - sideways, y - margin, x + sideways, y + margin], halfway);
  });
}

function within([west, south, east, north]: Box, limits: Box): boolean {
  // Far from Europe, longitudes wrap round, and could reach the other side of the grid.
  const plain = west <= east && west >= -100 && east <= 130;
  const spare = [west - limits[0], south - limits[1], limits[2] - east, limits[3] - north];
  return plain && spare.every((degrees) => degrees > SLACK_DEGREES);
}
