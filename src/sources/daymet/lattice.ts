/** Where Daymet's pixels lie. */
import { addon } from "../../native/addon.js";
import { callNative } from "../../native/jobs.js";
import type { Area } from "../../recipe/options/types.js";

export const CRS = "+proj=lcc +lat_0=42.5 +lon_0=-100 +lat_1=25 +lat_2=60 +x_0=0 +y_0=0 +ellps=WGS84 +units=m";
export const PIXEL_METRES = 1000;

/** The centre of each one's top left pixel, in metres, and its size. All lie on one lattice. */
export const MOSAICS = {
  na: { left: -4_560_250, top: 4_984_000, columns: 7814, rows: 8075 },
  hi: { left: -5_802_250, top: -39_000, columns: 284, rows: 584 },
  pr: { left: 3_445_750, top: -1_765_000, columns: 364, rows: 231 },
} as const;

export type Mosaic = (typeof MOSAICS)[keyof typeof MOSAICS];

/** A first and a last index. */
type Span = readonly [first: number, last: number];

export interface Block {
  readonly columns: Span;
  readonly rows: Span;
}

export function columnOf(x: number, { left }: Mosaic): number {
  return Math.round((x - left) / PIXEL_METRES);
}

export function rowOf(y: number, { top }: Mosaic): number {
  return Math.round((top - y) / PIXEL_METRES);
}

/** For each place, a name that it shares with those in the same pixel. None outside all mosaics. */
export function pixelsOf(longitudes: Float64Array, latitudes: Float64Array): (string | undefined)[] {
  const [xs, ys] = callNative(() => addon().project(CRS, longitudes, latitudes));
  return Array.from(xs, (x, index) => {
    const y = ys[index] as number;
    const holds = (mosaic: Mosaic): boolean => {
      const [column, row] = [columnOf(x, mosaic), rowOf(y, mosaic)];
      return column >= 0 && column < mosaic.columns && row >= 0 && row < mosaic.rows;
    };
    return Object.values(MOSAICS).some(holds) ? `${columnOf(x, MOSAICS.na)}_${rowOf(y, MOSAICS.na)}` : undefined;
  });
}

/** The pixels that an area touches, and `margin` more on every side, as far as the mosaic has them. */
export function blockOf({ bbox: [west, south, east, north] }: Area, mosaic: Mosaic, margin: number): Block | undefined {
  // The edges are curves in the projection.
  const shares = Array.from({ length: 257 }, (_, index) => index / 256);
  const outline = shares.flatMap((share) => {
    const [longitude, latitude] = [
      west + share * (east - west + (east < west ? 360 : 0)),
      south + share * (north - south),
    ];
    return [
      [longitude, south],
      [longitude, north],
      [west, latitude],
      [east, latitude],
    ] as const;
  });
  const side = (index: 0 | 1): Float64Array => Float64Array.from(outline, (point) => point[index]);
  const [xs, ys] = callNative(() => addon().project(CRS, side(0), side(1)));
  const spanOf = (indices: Float64Array, length: number): Span => {
    const known = indices.filter((index) => !Number.isNaN(index));
    return [Math.max(0, Math.min(...known) - margin), Math.min(length - 1, Math.max(...known) + margin)];
  };
  const columns = spanOf(
    xs.map((x) => columnOf(x, mosaic)),
    mosaic.columns,
  );
  const rows = spanOf(
    ys.map((y) => rowOf(y, mosaic)),
    mosaic.rows,
  );
  return columns[0] <= columns[1] && rows[0] <= rows[1] ? { columns, rows } : undefined;
}
