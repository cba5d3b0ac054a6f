/** Parses and validates the CSV files of Daymet's single-pixel service. */
import type { Context } from "../../basics/context.js";
import type { InMemoryFile } from "../../files/archives.js";
import type { Point } from "../../recipe/options/types.js";
import { readNumberColumn, unusableFileError, withCsv } from "../shared/csv.js";
import { DAYS_IN_YEAR } from "./catalog.js";
import type { DaymetVariable } from "./options.js";

const FILL_VALUE = -9999;
/** The units of each variable, as the service's CSV header spells them and as the grids and our results do. */
export const UNITS: Readonly<Record<DaymetVariable, readonly [served: string, shown: string]>> = {
  dayl: ["s", "s"],
  prcp: ["mm/day", "mm/day"],
  srad: ["W/m^2", "W/m2"],
  swe: ["kg/m^2", "kg/m2"],
  tmax: ["deg c", "degrees C"],
  tmin: ["deg c", "degrees C"],
  vp: ["Pa", "Pa"],
};

export interface PixelSeries {
  /** The years in the file. Each has all 365 days. */
  readonly years: readonly number[];
  /** The daily values of each variable, for all those years. */
  readonly values: readonly Float64Array[];
}

export function readPixel(
  file: InMemoryFile,
  [longitude, latitude]: Point,
  variables: readonly DaymetVariable[],
  context: Context,
): Promise<PixelSeries> {
  const { path, bytes } = file;
  const columns = variables.map((name) => `${name} (${UNITS[name][0]})`);
  return withCsv(file, ["year", "yday", ...columns], context, async (rows) => {
    // The first line repeats the requested coordinates. They must match within 0.001°, about 100 m.
    const [, y, x] = /^Latitude: *(\S+) +Longitude: *(\S+)/.exec(Buffer.from(bytes.subarray(0, 200)).toString()) ?? [];
    if (!(Math.hypot(Number(x) - longitude, Number(y) - latitude) < 1e-3))
      throw unusableFileError(path, "it is for a different place");
    const yearOfRow = await readNumberColumn(rows, "year");
    const dayOfRow = await readNumberColumn(rows, "yday");
    const years = [...yearOfRow.filter((_, row) => row % DAYS_IN_YEAR === 0)];
    const isInSequence = (day: number, row: number): boolean =>
      day === (row % DAYS_IN_YEAR) + 1 && yearOfRow[row] === years[Math.floor(row / DAYS_IN_YEAR)];
    // A file without a final newline (0x0a) may be cut off within its last number.
    const isComplete = years.length > 0 && rows.length === years.length * DAYS_IN_YEAR && bytes.at(-1) === 0x0a;
    if (!isComplete || !dayOfRow.every(isInSequence))
      throw unusableFileError(path, "it is truncated, or some days are missing");
    const values: Float64Array[] = [];
    for (const column of columns) values.push(await readNumberColumn(rows, column, FILL_VALUE));
    return { years, values };
  });
}
