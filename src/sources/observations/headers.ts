/** Works out which columns hold the year, the day and the place. */

import type { Context } from "../../basics/context.js";
import { listSome, suggest } from "../../basics/messages.js";
import { candidates, DAY_OF_MONTH, DAY_OF_YEAR, type Part, plain } from "./header-names.js";
import type { ColumnNames, Role } from "./options.js";
import { refuse, type Sheet } from "./sheet.js";

export interface Found {
  readonly column: number;
  /** A column that was found in another way than by the user's word or a usual spelling stays in the table too. */
  readonly by: "sure" | "ofExports" | "guessed";
}

export type PlaceColumns = { geometry: Found; lon?: never; lat?: never } | { geometry?: never; lon: Found; lat: Found };

export interface TimeColumns extends Partial<Record<"year" | "month" | "day" | "date", Found>> {
  /** False if the day surely counts from 1 January. */
  readonly mayBeInMonth: boolean;
}

export const OTHER_PLACES =
  "For one site, set point: [lon, lat]. For places in a second file, set stations: {file, key}.";

export class Headers {
  readonly #sheet: Sheet;
  readonly #given: ColumnNames;
  readonly #key: string;
  readonly #context: Context;

  /** `key` is what the user calls `given`. */
  constructor(sheet: Sheet, given: ColumnNames, key: "columns" | "stations.columns", context: Context) {
    this.#sheet = sheet;
    this.#given = given;
    this.#key = key;
    this.#context = context;
  }

  places(): PlaceColumns {
    const geometry = this.#given.lon || this.#given.lat ? undefined : this.#find("geometry");
    if (geometry) return { geometry };
    const otherWays = this.#key === "columns" ? ` ${OTHER_PLACES}` : "";
    const find = (role: "lon" | "lat"): Found =>
      this.#find(role) ?? this.#guess(role) ?? this.#refuse(`has no column for ${role}.`, role, otherWays);
    return { lon: find("lon"), lat: find("lat") };
  }

  times(): TimeColumns {
    const given = this.#given;
    let [year, day] = [this.#find("year"), given.date && !given.day ? undefined : this.#find("day")];
    const dayHeader = plain(this.#sheet.header[day?.column ?? -1] ?? "");
    // Only a day that is named as such, or in `columns`, surely counts from 1 January.
    const mayBeInMonth =
      day?.by === "sure" && (given.day ? given.month !== undefined : !DAY_OF_YEAR.includes(dayHeader));
    const month = mayBeInMonth ? this.#find("month") : undefined;
    // Without a month beside it, a "tag" is more likely a label on a tree.
    if (!given.day && DAY_OF_MONTH.includes(dayHeader) && !month) day = undefined;
    // Beside a year and a day of the year, a date is only compared with them, so that several are no error.
    const isNeeded = !year || !day || mayBeInMonth;
    let date =
      isNeeded || candidates(this.#sheet.header, "date", given).sure.length < 2 ? this.#find("date") : undefined;
    if (!year && !date) {
      const hasOneDate = this.lookalikes("date").length === 1;
      [year, date] = hasOneDate ? [undefined, this.#guess("date")] : [this.#guess("year"), undefined];
    }
    if (!year && !date)
      this.#refuse("has no column for the year or date.", this.lookalikes("date").length > 0 ? "date" : "year");
    return { year, month, day, date, mayBeInMonth };
  }

  isGiven(role: Role): boolean {
    return this.#given[role] !== undefined;
  }

  /** The columns whose header has a word of that role. */
  lookalikes(role: Role): number[] {
    return candidates(this.#sheet.header, role, this.#given).guessed;
  }

  warnOfGuess(role: Role, column: number): void {
    const { path, header } = this.#sheet;
    const advice = `To confirm or change that, set ${this.#key}: {${role}: <header>}.`;
    this.#context.warn("COLUMN_GUESSED", `In ${path}, ${header[column]} was taken as the ${role}. ${advice}`);
  }

  #find(part: Part): Found | undefined {
    const { header } = this.#sheet;
    const [found, chosen] = [candidates(header, part, this.#given), this.#given[part as Role]];
    if (chosen !== undefined && found.sure.length === 0)
      this.#refuse(`has no column ${chosen}.${suggest(chosen, header)}`, part);
    return this.#theOne(part, found.sure, "sure") ?? this.#theOne(part, found.ofExports, "ofExports");
  }

  #guess(role: Role): Found | undefined {
    const found = this.#theOne(role, this.lookalikes(role), "guessed");
    if (found) this.warnOfGuess(role, found.column);
    return found;
  }

  #theOne(part: Part, columns: readonly number[], by: Found["by"]): Found | undefined {
    const names = columns.map((column) => this.#sheet.header[column] as string);
    if (columns.length > 1) this.#refuse(`has more than one column that could be ${part}: ${listSome(names)}.`, part);
    return columns[0] === undefined ? undefined : { column: columns[0], by };
  }

  #refuse(problem: string, part: Part, otherWays = ""): never {
    const { path, header } = this.#sheet;
    const advice = `Name it with ${this.#key}: {${part}: <header>}.${otherWays}`;
    return refuse(path, `${problem} ${advice} The headers are: ${listSome(header.filter(Boolean), 30)}`);
  }
}
