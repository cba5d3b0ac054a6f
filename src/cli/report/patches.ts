/** Converts a grid of any kind into polygons, few enough to draw as SVG. */
import type { ColourScale, MapPoint, Patch } from "./maps.js";

/** A larger grid is subsampled to about this many cells along its longer axis. */
const MAX_CELLS_PER_AXIS = 110;
/** A patch has straight edges, so a longer patch would not follow the curved rows of a projected grid. */
const MAX_CELLS_PER_PATCH = 8;

export class CellGrid {
  readonly #centres: readonly [Float64Array, Float64Array];
  readonly #width: number;
  /** Every `#stride`-th row and column is drawn. `#rows` and `#columns` count those that are drawn. */
  readonly #stride: number;
  readonly #rows: number;
  readonly #columns: number;

  /** `centres` has the longitude and the latitude of each cell. The grid must have at least 2 x 2 cells. */
  constructor(centres: readonly [Float64Array, Float64Array], width: number) {
    const height = centres[0].length / width;
    this.#centres = centres;
    this.#width = width;
    this.#stride = Math.min(Math.ceil(Math.max(width, height) / MAX_CELLS_PER_AXIS), width - 1, height - 1);
    this.#rows = Math.ceil(height / this.#stride);
    this.#columns = Math.ceil(width / this.#stride);
  }

  patches(values: Float64Array, colours: ColourScale): Patch[] {
    const patches: Patch[] = [];
    for (let row = 0; row < this.#rows; row++) {
      const valueAt = (column: number): number => values[this.#index(row, column)] as number;
      for (let [start, end] = [0, 1]; start < this.#columns; [start, end] = [end, end + 1]) {
        const value = valueAt(start);
        if (Number.isNaN(value)) continue;
        const hasSameColour = (column: number): boolean =>
          !Number.isNaN(valueAt(column)) && colours.colourFor(valueAt(column)) === colours.colourFor(value);
        while (end < this.#columns && end - start < MAX_CELLS_PER_PATCH && hasSameColour(end)) end++;
        const ring = clockwiseRing([
          this.#corner(row, start),
          this.#corner(row, end),
          this.#corner(row + 1, end),
          this.#corner(row + 1, start),
        ]);
        if (ring) patches.push({ ring, value });
      }
    }
    return patches;
  }

  #index(row: number, column: number): number {
    return (row * this.#width + column) * this.#stride;
  }

  /**
   * Returns the corner between this cell and the previous row and column, by bilinear interpolation of four cell
   * centres. At the edge of the grid, it extrapolates from the two outermost rows or columns.
   */
  #corner(row: number, column: number): MapPoint {
    const top = Math.min(Math.max(row - 1, 0), this.#rows - 2);
    const left = Math.min(Math.max(column - 1, 0), this.#columns - 2);
    const down = row - 0.5 - top;
    const right = column - 0.5 - left;
    const [x = 0, y = 0] = this.#centres.map((degrees) => {
      const first = degrees[this.#index(top, left)] as number;
      const offset = (rows: number, columns: number): number =>
        wrapDegrees((degrees[this.#index(top + rows, left + columns)] as number) - first);
      return (
        first + (1 - down) * right * offset(0, 1) + down * (1 - right) * offset(1, 0) + down * right * offset(1, 1)
      );
    });
    return { x, y: Math.max(-89, Math.min(89, y)) };
  }
}

/** Wraps an angle into the range -180 to 180. */
export function wrapDegrees(degrees: number): number {
  return degrees - 360 * Math.round(degrees / 360);
}

/**
 * Returns the corners as a closed clockwise ring, because on a sphere an anticlockwise ring encloses the rest of the
 * world. Returns undefined if a corner is NaN or the area is zero.
 */
function clockwiseRing(corners: readonly [MapPoint, MapPoint, MapPoint, MapPoint]): Patch["ring"] | undefined {
  const [a, b, c, d] = corners;
  const area = wrapDegrees(c.x - a.x) * (d.y - b.y) - wrapDegrees(d.x - b.x) * (c.y - a.y);
  if (!(Math.abs(area) > 0)) return undefined;
  return (area < 0 ? [a, b, c, d, a] : [a, d, c, b, a]).map(({ x, y }) => [x, y]);
}
