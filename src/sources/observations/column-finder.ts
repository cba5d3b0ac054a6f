/** Finds the columns that hold the year, the day and the coordinates. */

import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { formatList, suggest } from "../../basics/messages.js";
import {
  DAY_OF_MONTH_NAMES,
  DAY_OF_YEAR_NAMES,
  findCandidates,
  normalizeHeader,
  PROJECTED_NAMES,
  type RoleOrGeometry,
} from "./header-names.js";
import type { ColumnNames, Role } from "./options.js";
import { firstTexts, holdsRowNumbers, rejectFile, type Sheet } from "./sheet.js";

export interface ColumnMatch {
  readonly column: number;
  /**
   * How the column was found: see `findCandidates`. Unless the match is `certain`, the column also stays in the table
   * under its name.
   */
  readonly matchKind: "certain" | "knownExport" | "guessed";
}

export type PlaceColumns =
  { geometry: ColumnMatch; lon?: never; lat?: never } | { geometry?: never; lon: ColumnMatch; lat: ColumnMatch };

export interface TimeColumns extends Partial<Record<"year" | "month" | "day" | "date", ColumnMatch>> {
  /** False if the day is known to be a day of the year. */
  readonly mayBeDayOfMonth: boolean;
}

/** The file has no column for a longitude or latitude. */
export class NoCoordinatesError extends SpringtimeError {}

export const CRS_HINT = "Set crs to their coordinate system, such as EPSG:25832";
const COORDINATE_OPTIONS_HINT =
  "If all rows are from one place, set point: [lon, lat]. " +
  "If the coordinates are in a second file, set stations: {file, key}.";

export class ColumnFinder {
  readonly #sheet: Sheet;
  /** The names in which roles are looked for. A column of row numbers has no name here. */
  readonly #header: readonly string[];
  readonly #configured: ColumnNames;
  readonly #optionKey: string;
  readonly #context: Context;

  /** `configured` holds the column names that the user set, and `optionKey` names that option in messages. */
  constructor(sheet: Sheet, configured: ColumnNames, optionKey: "columns" | "stations.columns", context: Context) {
    this.#sheet = sheet;
    const hasRowNumbers = !Object.values(configured).includes("X") && startsWithRowNumbers(sheet);
    this.#header = hasRowNumbers ? sheet.header.with(0, "") : sheet.header;
    this.#configured = configured;
    this.#optionKey = optionKey;
    this.#context = context;
  }

  /** With `hasCrs`, columns such as x and easting come before those of longitude and latitude. */
  findPlaceColumns({ hasCrs }: { hasCrs: boolean }): PlaceColumns {
    const [xColumns, yColumns] = (["lon", "lat"] as const).map((role) =>
      [...this.#header.keys()].filter(
        (column) =>
          !this.isConfigured(role) && PROJECTED_NAMES[role].test(normalizeHeader(this.#header[column] as string)),
      ),
    ) as [number[], number[]];
    const isProjected = xColumns.length > 0 && yColumns.length > 0;
    if (hasCrs && isProjected)
      return {
        lon: this.#singleMatch("lon", xColumns, "certain") as ColumnMatch,
        lat: this.#singleMatch("lat", yColumns, "certain") as ColumnMatch,
      };
    const geometry = this.#configured.lon || this.#configured.lat ? undefined : this.#find("geometry");
    if (geometry) return { geometry };
    const alternatives = this.#optionKey === "columns" ? ` ${COORDINATE_OPTIONS_HINT}` : "";
    const find = (role: "lon" | "lat"): ColumnMatch => {
      const match = this.#find(role) ?? this.#guess(role);
      if (match) return match;
      const projected = isProjected
        ? ` ${formatList([...xColumns, ...yColumns].map((column) => this.#header[column] as string))} ` +
          `may be metres. ${CRS_HINT}.`
        : "";
      const problem = this.#withAdvice(`has no column for ${role}.`, role, projected + alternatives);
      throw new NoCoordinatesError("BAD_OBSERVATIONS", `${this.#sheet.path} ${problem}.`);
    };
    return { lon: find("lon"), lat: find("lat") };
  }

  findTimeColumns(): TimeColumns {
    const configured = this.#configured;
    let year = this.#find("year");
    let day = configured.date && !configured.day ? undefined : this.#find("day");
    const dayHeader = normalizeHeader(this.#sheet.header[day?.column ?? -1] ?? "");
    // A day is known to be a day of the year if its name says so, or if `columns` names it without a month.
    const mayBeDayOfMonth =
      day?.matchKind === "certain" &&
      (configured.day ? configured.month !== undefined : !DAY_OF_YEAR_NAMES.includes(dayHeader));
    const month = mayBeDayOfMonth ? this.#find("month") : undefined;
    // "Tag" is German for day, but without a month column it is more likely a label on a tree.
    if (!configured.day && DAY_OF_MONTH_NAMES.includes(dayHeader) && !month) day = undefined;
    // With a year and a day of the year, a date is only a cross-check, so several date columns are not an error.
    const needsDate = !year || !day || mayBeDayOfMonth;
    let date =
      needsDate || findCandidates(this.#sheet.header, "date", configured).certain.length < 2
        ? this.#find("date")
        : undefined;
    if (!year && !date) {
      const hasOneDate = this.keywordMatches("date").length === 1;
      if (hasOneDate) date = this.#guess("date");
      else year = this.#guess("year");
    }
    const yearColumns = this.#header.filter((name) => /^[a-z_]{0,4}(1[6-9]|20)\d\d$/i.test(name.trim()));
    if (!year && !date && yearColumns.length > 1) {
      rejectFile(
        this.#sheet.path,
        `has a column for each year (${formatList(yearColumns, 3)}). Reshape it to one row for each year, with the ` +
          "columns year and day: use pivot_longer in R, melt in pandas, or Unpivot in Excel",
      );
    }
    if (!year && !date) {
      const alternative = ` If the column has only years, use ${this.#optionKey}: {year: <header>}.`;
      rejectFile(this.#sheet.path, this.#withAdvice("has no column for the year or date.", "date", alternative));
    }
    return { year, month, day, date, mayBeDayOfMonth };
  }

  isConfigured(role: Role): boolean {
    return this.#configured[role] !== undefined;
  }

  /** Returns the positions of the columns whose name contains a keyword of the role. */
  keywordMatches(role: Role): number[] {
    return findCandidates(this.#header, role, this.#configured).guessed;
  }

  warnAboutGuess(role: Role, column: number): void {
    const { path, header } = this.#sheet;
    const advice = `To confirm or change this, set ${this.#optionKey}: {${role}: <header>}.`;
    this.#context.warn("COLUMN_GUESSED", `In ${path}, ${header[column]} was taken as the ${role}. ${advice}`);
  }

  #find(role: RoleOrGeometry): ColumnMatch | undefined {
    const { header } = this.#sheet;
    const matches = findCandidates(this.#header, role, this.#configured);
    const configuredName = this.#configured[role as Role];
    if (configuredName !== undefined && matches.certain.length === 0)
      this.#reject(`has no column ${configuredName}.${suggest(configuredName, header)}`, role);
    return (
      this.#singleMatch(role, matches.certain, "certain") ?? this.#singleMatch(role, matches.knownExport, "knownExport")
    );
  }

  #guess(role: Role): ColumnMatch | undefined {
    const match = this.#singleMatch(role, this.keywordMatches(role), "guessed");
    if (match) this.warnAboutGuess(role, match.column);
    return match;
  }

  #singleMatch(
    role: RoleOrGeometry,
    columns: readonly number[],
    matchKind: ColumnMatch["matchKind"],
  ): ColumnMatch | undefined {
    const names = columns.map((column) => this.#sheet.header[column] as string);
    if (columns.length > 1) this.#reject(`has more than one column that could be ${role}: ${formatList(names)}.`, role);
    return columns[0] === undefined ? undefined : { column: columns[0], matchKind };
  }

  #reject(problem: string, role: RoleOrGeometry): never {
    return rejectFile(this.#sheet.path, this.#withAdvice(problem, role));
  }

  #withAdvice(problem: string, role: RoleOrGeometry, alternatives = ""): string {
    const advice = `Name it with ${this.#optionKey}: {${role}: <header>}.${alternatives}`;
    return `${problem} ${advice} The headers are: ${formatList(this.#sheet.header.filter(Boolean), 30)}`;
  }
}

/** R names its column of row numbers X, which would otherwise be taken as the longitude. */
function startsWithRowNumbers(sheet: Sheet): boolean {
  const { header, fields } = sheet;
  // R renames the file's own X to X.1.
  if (header[0] !== "X" || (header.includes("Y") && !header.includes("X.1"))) return false;
  const hasOtherLongitude = Object.values(findCandidates(header.slice(1), "lon", {})).flat().length > 0;
  return holdsRowNumbers(sheet, 0) || (hasOtherLongitude && firstTexts(fields, 0).map(Number).every(Number.isInteger));
}
