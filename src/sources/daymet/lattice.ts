/** Converts longitudes and latitudes to Daymet's pixels. */
import { addon } from "../../native/addon.js";
import { callNative } from "../../native/jobs.js";
import type { Area } from "../../recipe/options/types.js";

export const CRS = "+proj=lcc +lat_0=42.5 +lon_0=-100 +lat_1=25 +lat_2=60 +x_0=0 +y_0=0 +ellps=WGS84 +units=m";
export const PIXEL_METRES = 1000;

/**
 * Daymet's three grids. `left` and `top` are the centre of the top left pixel, in metres. The pixels of all three are
 * aligned with each other.
 */
export const MOSAICS = {
  na: { left: -4_560_250, top: 4_984_000, columns: 7814, rows: 8075 },
  hi: { left: -5_802_250, top: -39_000, columns: 284, rows: 584 },
  pr: { left: 3_445_750, top: -1_765_000, columns: 364, rows: 231 },
} as const;

export type Mosaic = (typeof MOSAICS)[keyof typeof MOSAICS];

/** An inclusive range of indices. */
type IndexRange = readonly [first: number, last: number];

export interface PixelBox {
  readonly columns: IndexRange;
  readonly rows: IndexRange;
}

export function columnIndex(x: number, { left }: Mosaic): number {
  return Math.round((x - left) / PIXEL_METRES);
}

export function rowIndex(y: number, { top }: Mosaic): number {
  return Math.round((top - y) / PIXEL_METRES);
}

/**
 * Returns an id for the pixel of each place, or undefined for a place outside all mosaics. The id is the column and row
 * counted from the corner of `na`, also for a pixel of another mosaic.
 */
export function pixelIds(longitudes: Float64Array, latitudes: Float64Array): (string | undefined)[] {
  const [xs, ys] = callNative(() => addon().project(CRS, longitudes, latitudes));
  return Array.from(xs, (x, index) => {
    const y = ys[index] as number;
    const containsPoint = (mosaic: Mosaic): boolean => {
      const column = columnIndex(x, mosaic);
      const row = rowIndex(y, mosaic);
      return column >= 0 && column < mosaic.columns && row >= 0 && row < mosaic.rows;
    };
    return Object.values(MOSAICS).some(containsPoint)
      ? `${columnIndex(x, MOSAICS.na)}_${rowIndex(y, MOSAICS.na)}`
      : undefined;
  });
}

/**
 * Returns the box of pixels that an area touches, plus `margin` pixels on every side, clipped to the mosaic. Returns
 * undefined if that box is outside the mosaic.
 */
export function boxForArea(
  { bbox: [west, south, east, north] }: Area,
  mosaic: Mosaic,
  margin: number,
): PixelBox | undefined {
  // The area's edges are curved in the projection, so project many points along each edge.
  const fractions = Array.from({ length: 257 }, (_, index) => index / 256);
  const outline = fractions.flatMap((fraction) => {
    const longitude = west + fraction * (east - west + (east < west ? 360 : 0));
    const latitude = south + fraction * (north - south);
    return [
      [longitude, south],
      [longitude, north],
      [west, latitude],
      [east, latitude],
    ] as const;
  });
  const coordinates = (index: 0 | 1): Float64Array => Float64Array.from(outline, (point) => point[index]);
  const [xs, ys] = callNative(() => addon().project(CRS, coordinates(0), coordinates(1)));
  const indexRange = (indices: Float64Array, length: number): IndexRange => {
    const valid = indices.filter((index) => !Number.isNaN(index));
    return [Math.max(0, Math.min(...valid) - margin), Math.min(length - 1, Math.max(...valid) + margin)];
  };
  const columns = indexRange(
    xs.map((x) => columnIndex(x, mosaic)),
    mosaic.columns,
  );
  const rows = indexRange(
    ys.map((y) => rowIndex(y, mosaic)),
    mosaic.rows,
  );
  return columns[0] <= columns[1] && rows[0] <= rows[1] ? { columns, rows } : undefined;
}
