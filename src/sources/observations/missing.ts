/** What stands for missing in columns of numbers. */
import type { Context } from "../../basics/context.js";
import { listSome } from "../../basics/messages.js";
import { MISSING_SPELLINGS, parseNumber } from "./numbers.js";
import type { ObservationsOptions } from "./options.js";

/** USA-NPN's, and that of many others. */
const USUAL_NUMBER = -9999;

export class Missing {
  /** In lower case. */
  readonly spellings: string[];
  readonly #numbers: readonly number[];
  readonly #isGuess: boolean;
  /** Those in which a number was taken for missing. */
  readonly #headers = new Set<string>();

  constructor(given: ObservationsOptions["missing"]) {
    const texts = [given ?? USUAL_NUMBER].flat().map((marker) => String(marker).trim().toLowerCase());
    this.spellings = [...MISSING_SPELLINGS, ...texts.filter((text) => Number.isNaN(parseNumber(text)))];
    this.#numbers = texts.map(parseNumber).filter((number) => !Number.isNaN(number));
    this.#isGuess = given === undefined;
  }

  /** `text` is trimmed, and from the column `header`. */
  is(text: string, header: string): boolean {
    if (this.spellings.includes(text.toLowerCase())) return true;
    const isMarker = this.#numbers.includes(parseNumber(text));
    if (isMarker) this.#headers.add(header);
    return isMarker;
  }

  /** Makes the numbers that stand for missing NaN, and says whether there were any. */
  blank(values: Float64Array, header: string): boolean {
    let found = false;
    for (const marker of this.#numbers) {
      for (let row = values.indexOf(marker); row >= 0; row = values.indexOf(marker, row + 1)) {
        values[row] = Number.NaN;
        found = true;
      }
    }
    if (found) this.#headers.add(header);
    return found;
  }

  warnOfGuess(path: string, context: Context): void {
    if (!this.#isGuess || this.#headers.size === 0) return;
    const advice = `To confirm that, set missing: [${USUAL_NUMBER}]; to keep it as a number, missing: [].`;
    context.warn(
      "MISSING_GUESSED",
      `In ${path}, ${USUAL_NUMBER} was taken as missing in ${listSome([...this.#headers])}. ${advice}`,
    );
  }
}
