/** Describes the versions, years and grids of E-OBS, and the names of its files. */
import { type EOBSVariable, type GridResolution, type ProductType, STORED_NAMES } from "./options.js";

export const CITATION =
  "E-OBS is for non-commercial research and education. Acknowledge the E-OBS dataset and the data providers in the " +
  "ECA&D project (https://www.ecad.eu), and cite Cornes, van der Schrier, van den Besselaar and Jones (2018), " +
  "doi:10.1029/2017JD028200.";

/** The centres of each grid's outermost cells, as west, south, east, north. Wind speed has a smaller grid. */
export const OUTER_CELL_CENTRES: Record<GridResolution, readonly [number, number, number, number]> = {
  "0.1deg": [-24.95, 25.05, 45.45, 71.45],
  "0.25deg": [-40.375, 25.375, 75.375, 75.375],
};

/** `version: latest`: the newest version that is known to end with a whole year. */
export const LATEST_VERSION = "33.0e";
/** The server splits each variable into year-range files, which start in these years. */
const FILE_START_YEARS = [1950, 1965, 1980, 1995, 2011];

export function firstYear(variable: EOBSVariable): number {
  return variable === "wind_speed" ? 1980 : 1950;
}

/**
 * Returns where a version's data ends. Each year has two versions: even ones end on 30 June, odd on 31 December. For
 * example, 26.0e ends on 2022-06-30.
 */
export function versionEnd(version: string): { year: number; date: string; isHalfYear: boolean } {
  const release = Number.parseInt(version, 10);
  const year = 2009 + Math.floor(release / 2);
  const isHalfYear = release % 2 === 0;
  return { year, isHalfYear, date: `${year}-${isHalfYear ? "06-30" : "12-31"}` };
}

/** Advises on a version for a year that `version` does not have whole. */
export function laterVersionAdvice(year: number): string {
  const { date, year: latestYear } = versionEnd(LATEST_VERSION);
  if (year <= latestYear) return `Set version: latest, which is ${LATEST_VERSION} and ends on ${date}`;
  return `Even version: latest ends on ${date}. Give the number of a newer version, or use the dataset POWER`;
}

/** The file names of one variable, for one product type, resolution and version. */
export class FileNames {
  /** The variable's name inside the files. */
  readonly stored: string;
  readonly resolution: GridResolution;
  readonly version: string;
  /** The names of both originals and extracts start with `prefix` and end with `suffix`. */
  readonly prefix: string;
  readonly suffix: string;

  constructor(variable: EOBSVariable, type: ProductType, resolution: GridResolution, version: string) {
    this.stored = STORED_NAMES[variable];
    this.resolution = resolution;
    this.version = version;
    const kind =
      type === "elevation" ? "elev_ens" : `${this.stored}_ens_${type === "ensemble_mean" ? "mean" : "spread"}`;
    this.prefix = `${kind}_${resolution}_`;
    this.suffix = `_v${version}.nc`;
  }

  get allYearsFile(): string {
    return `${this.prefix}reg${this.suffix}`;
  }

  /** Returns the years of the year-range file that contains `year`. */
  fileYearRange(year: number): [first: number, last: number] {
    const index = FILE_START_YEARS.findLastIndex((start) => start <= year);
    return [FILE_START_YEARS[index] ?? year, (FILE_START_YEARS[index + 1] ?? versionEnd(this.version).year + 1) - 1];
  }

  yearRangeFile(year: number): string {
    return `${this.prefix}reg_${this.fileYearRange(year).join("-")}${this.suffix}`;
  }

  pathOnServer(file: string): string {
    return `Grid_${this.resolution}_reg_ensemble/${file}`;
  }
}
