/** The replies of the single-pixel service that are in the cache, by pixel. */
import { basename, join } from "node:path";
import type { Context } from "../../basics/context.js";
import { hasCode, messageOf } from "../../basics/errors.js";
import { absencePath } from "../../cache/service-files.js";
import { listFolder } from "../../files/find.js";
import { readBytes } from "../../files/text.js";
import type { Point } from "../../recipe/options/types.js";
import { unusable } from "../shared/csv.js";
import { DAYS_IN_YEAR } from "./catalog.js";
import { pixelsOf } from "./lattice.js";
import type { DaymetVariable } from "./options.js";
import { readPixel } from "./pixel-file.js";

const NAME = /^daymet_(-?[\d.e-]+)_(-?[\d.e-]+)_(\d{4})_(\d{4})\.csv$/;

interface Entry {
  readonly path: string;
  readonly point: Point;
  readonly first: number;
  readonly last: number;
}

export class PixelCache {
  /** The files that values were taken from. */
  readonly used: Set<string> = new Set();
  readonly #folder: string;
  readonly #names: ReadonlySet<string>;
  readonly #byPixel = new Map<string | undefined, Entry[]>();

  constructor(folder: string) {
    this.#folder = folder;
    this.#names = new Set(listFolder(folder));
    const entries = [...this.#names].flatMap((name): Entry[] => {
      const [, x, y, first, last] = NAME.exec(name)?.map(Number) ?? [];
      return first && last ? [{ path: join(folder, name), point: [x as number, y as number], first, last }] : [];
    });
    const side = (index: 0 | 1): Float64Array => Float64Array.from(entries, ({ point }) => point[index]);
    pixelsOf(side(0), side(1)).forEach((pixel, index) => {
      this.#byPixel.set(pixel, [...(this.#byPixel.get(pixel) ?? []), entries[index] as Entry]);
    });
  }

  pathOf(pixel: string): string {
    return join(this.#folder, `pixel_${pixel}`);
  }

  isAbsent(pixel: string): boolean {
    return this.#names.has(basename(absencePath(this.pathOf(pixel))));
  }

  /** Gives `take` each year that it has, with all its days for each variable. Returns the years that it lacks. */
  async read(
    pixel: string,
    years: readonly number[],
    variables: readonly DaymetVariable[],
    context: Context,
    take: (year: number, values: readonly Float64Array[]) => void,
  ): Promise<number[]> {
    const lacking = new Set(years);
    for (const { path, point, first, last } of this.#byPixel.get(pixel) ?? []) {
      const promised = [...lacking].filter((year) => year >= first && year <= last);
      if (promised.length === 0) continue;
      try {
        const held = await readPixel({ path, bytes: await readBytes(path) }, point, variables, context);
        if (!promised.every((year) => held.years.includes(year)))
          throw unusable(path, "it lacks years that its name has");
        for (const year of promised) {
          const start = held.years.indexOf(year) * DAYS_IN_YEAR;
          take(
            year,
            held.values.map((values) => values.subarray(start, start + DAYS_IN_YEAR)),
          );
          lacking.delete(year);
        }
        this.used.add(path);
      } catch (error) {
        if (!hasCode(error, "BAD_FILE", "BAD_OBSERVATIONS")) throw error;
        context.warn("CACHE_FILE_UNUSABLE", `Passed over: ${messageOf(error)}`);
      }
    }
    return [...lacking];
  }
}
