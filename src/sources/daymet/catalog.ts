/** Describes the products, variables and years of Daymet. */

import { thisYear } from "../shared/years.js";
import { type CheckedDaymetOptions, type DaymetVariable, VARIABLES } from "./options.js";

export const FOLDER = "daymet";
export const FIRST_YEAR = 1980;
const FIRST_YEAR_PUERTO_RICO_GRIDS = 1950;
/** Daymet omits 31 December in leap years. */
export const DAYS_IN_YEAR = 365;

/** `doi` is the last part of the DOI, `collection` is Earthdata's id, and `steps` counts the time steps in a year. */
export const PRODUCTS = {
  daily: { doi: 2129, collection: "C2532426483-ORNL_CLOUD", title: "Daily", steps: DAYS_IN_YEAR },
  monthly: { doi: 2131, collection: "C2532007210-ORNL_CLOUD", title: "Monthly", steps: 12 },
  annual: { doi: 2130, collection: "C2531982907-ORNL_CLOUD", title: "Annual", steps: 1 },
} as const;

export function citation({ frequency, area }: CheckedDaymetOptions): string {
  const toolCitation = area ? "" : ", and the single-pixel tool, doi:10.3334/ORNLDAAC/2361";
  return (
    "Daymet Version 4 is open data of NASA's ORNL DAAC. " +
    `Cite Thornton et al., doi:10.3334/ORNLDAAC/${PRODUCTS[frequency].doi}${toolCitation}.`
  );
}

export function selectedVariables({ variables, frequency }: CheckedDaymetOptions): readonly DaymetVariable[] {
  return variables ?? (frequency === "daily" ? VARIABLES : ["prcp", "tmax", "tmin", "vp"]);
}

/** Returns the years that Daymet may have. A year is published some months after its end. */
export function possibleYears({ mosaic, area }: CheckedDaymetOptions): [first: number, last: number] {
  return [mosaic === "pr" && area ? FIRST_YEAR_PUERTO_RICO_GRIDS : FIRST_YEAR, thisYear() - 1];
}

export const NOT_PUBLISHED_REASON = "Daymet has not published that data yet";
