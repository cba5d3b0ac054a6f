/** Recognises the markers for missing values in numeric columns. */
import type { Context } from "../../basics/context.js";
import { formatList } from "../../basics/messages.js";
import { MISSING_SPELLINGS, parseNumber } from "./numbers.js";
import type { ObservationsOptions } from "./options.js";

/** USA-NPN and many other sources use this number for a missing value. */
const DEFAULT_MARKERS = [-9999];

export class MissingValues {
  /** The markers that are not numbers, in lower case. */
  readonly spellings: string[];
  readonly numbers: readonly number[];
  readonly #usesDefault: boolean;
  /** The numeric markers that were found, and the names of the columns that had them. */
  readonly #usedMarkers = new Set<number>();
  readonly #affectedHeaders = new Set<string>();

  constructor(markers: ObservationsOptions["missing"], defaultMarkers: readonly number[] = DEFAULT_MARKERS) {
    const texts = [markers ?? defaultMarkers].flat().map((marker) => String(marker).trim().toLowerCase());
    this.spellings = [...MISSING_SPELLINGS, ...texts.filter((text) => Number.isNaN(parseNumber(text)))];
    this.numbers = texts.map(parseNumber).filter((number) => !Number.isNaN(number));
    this.#usesDefault = markers === undefined;
  }

  /** Whether `text`, which must be trimmed, is a marker. `header` names its column, for the warning. */
  matches(text: string, header: string): boolean {
    if (this.spellings.includes(text.toLowerCase())) return true;
    const number = parseNumber(text);
    const isMarker = this.numbers.includes(number);
    if (isMarker) this.noteUse(number, header);
    return isMarker;
  }

  /** Records for the warning that a numeric marker was found in a column. */
  noteUse(marker: number, header: string): void {
    this.#usedMarkers.add(marker);
    this.#affectedHeaders.add(header);
  }

  /** Replaces numeric markers with NaN in place, and returns whether there were any. */
  replaceWithNaN(values: Float64Array, header: string): boolean {
    let found = false;
    for (const marker of this.numbers) {
      for (let row = values.indexOf(marker); row >= 0; row = values.indexOf(marker, row + 1)) {
        values[row] = Number.NaN;
        found = true;
        this.noteUse(marker, header);
      }
    }
    return found;
  }

  warnIfDefaultUsed(path: string, context: Context): void {
    if (!this.#usesDefault || this.#affectedHeaders.size === 0) return;
    const markers = [...this.#usedMarkers].join(", ");
    const advice = `To confirm this, set missing: [${markers}]. To keep it as a number, set missing: [].`;
    context.warn(
      "MISSING_GUESSED",
      `In ${path}, ${markers} was taken as missing in ${formatList([...this.#affectedHeaders])}. ${advice}`,
    );
  }
}
