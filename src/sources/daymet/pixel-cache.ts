/** Finds and reads the cached responses of Daymet's single-pixel service. */
import { basename, join } from "node:path";
import type { Context } from "../../basics/context.js";
import { errorMessage, hasCode } from "../../basics/errors.js";
import { absencePath } from "../../cache/service-files.js";
import { listFolder } from "../../files/find.js";
import { readBytes } from "../../files/text.js";
import type { Point } from "../../recipe/options/types.js";
import { unusableFileError } from "../shared/csv.js";
import { DAYS_IN_YEAR } from "./catalog.js";
import { pixelIds } from "./lattice.js";
import type { DaymetVariable } from "./options.js";
import { readPixel } from "./pixel-file.js";

/** The Python package's file names: longitude, latitude, first year and last year. */
const FILE_NAME_PATTERN = /^daymet_(-?[\d.e-]+)_(-?[\d.e-]+)_(\d{4})_(\d{4})\.csv$/;

interface CachedFile {
  readonly path: string;
  readonly point: Point;
  readonly firstYear: number;
  readonly lastYear: number;
}

export class PixelCache {
  /** The files that values were read from. */
  readonly usedPaths: Set<string> = new Set();
  readonly #folder: string;
  readonly #names: ReadonlySet<string>;
  /** The files by pixel id. Files outside all mosaics have the key undefined, and are never read. */
  readonly #byPixel = new Map<string | undefined, CachedFile[]>();

  constructor(folder: string) {
    this.#folder = folder;
    this.#names = new Set(listFolder(folder));
    const files = [...this.#names].flatMap((name): CachedFile[] => {
      const [, longitude, latitude, firstYear, lastYear] = FILE_NAME_PATTERN.exec(name)?.map(Number) ?? [];
      return firstYear && lastYear
        ? [{ path: join(folder, name), point: [longitude as number, latitude as number], firstYear, lastYear }]
        : [];
    });
    const coordinates = (index: 0 | 1): Float64Array => Float64Array.from(files, ({ point }) => point[index]);
    pixelIds(coordinates(0), coordinates(1)).forEach((pixelId, index) => {
      this.#byPixel.set(pixelId, [...(this.#byPixel.get(pixelId) ?? []), files[index] as CachedFile]);
    });
  }

  /** Returns the path to pass to `recordAbsence` for a pixel. No file has this path itself. */
  absenceBasePath(pixelId: string): string {
    return join(this.#folder, `pixel_${pixelId}`);
  }

  /** Returns whether the service said earlier that it has no data for this pixel. */
  isRecordedAbsent(pixelId: string): boolean {
    return this.#names.has(basename(absencePath(this.absenceBasePath(pixelId))));
  }

  /** Calls `onYear` with the daily values of each variable, for each cached year. Returns the missing years. */
  async read(
    pixelId: string,
    years: readonly number[],
    variables: readonly DaymetVariable[],
    context: Context,
    onYear: (year: number, values: readonly Float64Array[]) => void,
  ): Promise<number[]> {
    const missingYears = new Set(years);
    for (const { path, point, firstYear, lastYear } of this.#byPixel.get(pixelId) ?? []) {
      const expectedYears = [...missingYears].filter((year) => year >= firstYear && year <= lastYear);
      if (expectedYears.length === 0) continue;
      try {
        const series = await readPixel({ path, bytes: await readBytes(path) }, point, variables, context);
        if (!expectedYears.every((year) => series.years.includes(year)))
          throw unusableFileError(path, "it does not contain all the years in its name");
        for (const year of expectedYears) {
          const start = series.years.indexOf(year) * DAYS_IN_YEAR;
          onYear(
            year,
            series.values.map((values) => values.subarray(start, start + DAYS_IN_YEAR)),
          );
          missingYears.delete(year);
        }
        this.usedPaths.add(path);
      } catch (error) {
        if (!hasCode(error, "BAD_FILE", "BAD_OBSERVATIONS")) throw error;
        context.warn("CACHE_FILE_UNUSABLE", `A cached file was skipped. ${errorMessage(error)}`);
      }
    }
    return [...missingYears];
  }
}
