/** What stands for missing in columns of numbers. */
import type { Context } from "../../basics/context.js";
import { listSome } from "../../basics/messages.js";
import { MISSING_SPELLINGS, parseNumber } from "./numbers.js";
import type { ObservationsOptions } from "./options.js";

/** USA-NPN's, and that of many others. */
const DEFAULT_MARKER = -9999;

export class MissingValues {
  /** In lower case. */
  readonly spellings: string[];
  readonly #numbers: readonly number[];
  readonly #usesDefault: boolean;
  /** Those in which a number was taken for missing. */
  readonly #affectedHeaders = new Set<string>();

  constructor(markers: ObservationsOptions["missing"]) {
    const texts = [markers ?? DEFAULT_MARKER].flat().map((marker) => String(marker).trim().toLowerCase());
    this.spellings = [...MISSING_SPELLINGS, ...texts.filter((text) => Number.isNaN(parseNumber(text)))];
    this.#numbers = texts.map(parseNumber).filter((number) => !Number.isNaN(number));
    this.#usesDefault = markers === undefined;
  }

  /** `text` is trimmed, and from the column `header`. */
  matches(text: string, header: string): boolean {
    if (this.spellings.includes(text.toLowerCase())) return true;
    const isMarker = this.#numbers.includes(parseNumber(text));
    if (isMarker) this.#affectedHeaders.add(header);
    return isMarker;
  }

  /** Makes the numbers that stand for missing NaN, and says whether there were any. */
  replaceWithNaN(values: Float64Array, header: string): boolean {
    let found = false;
    for (const marker of this.#numbers) {
      for (let row = values.indexOf(marker); row >= 0; row = values.indexOf(marker, row + 1)) {
        values[row] = Number.NaN;
        found = true;
      }
    }
    if (found) this.#affectedHeaders.add(header);
    return found;
  }

  warnIfDefaultUsed(path: string, context: Context): void {
    if (!this.#usesDefault || this.#affectedHeaders.size === 0) return;
    const advice = `To confirm that, set missing: [${DEFAULT_MARKER}]; to keep it as a number, missing: [].`;
    context.warn(
      "MISSING_GUESSED",
      `In ${path}, ${DEFAULT_MARKER} was taken as missing in ${listSome([...this.#affectedHeaders])}. ${advice}`,
    );
  }
}
