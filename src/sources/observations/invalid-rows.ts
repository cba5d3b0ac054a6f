/** The rows of a file that cannot be used, each with its first problem. */
import { quote } from "../../basics/messages.js";

export class InvalidRows {
  /** For each row, 0 or the position of its problem in `#texts`. */
  readonly #ofRow: Uint32Array;
  readonly #texts: string[] = [""];
  readonly #misaligned = new Set<number>();

  constructor(rows: number) {
    this.#ofRow = new Uint32Array(rows);
  }

  get isEmpty(): boolean {
    return this.#texts.length === 1;
  }

  add(row: number, problem: string): void {
    if (this.#ofRow[row] !== 0) return;
    if (this.#texts.at(-1) !== problem) this.#texts.push(problem);
    this.#ofRow[row] = this.#texts.length - 1;
  }

  /** For a row whose fields may stand under the wrong headers. */
  addMisaligned(row: number, problem: string): void {
    this.add(row, problem);
    this.#misaligned.add(row);
  }

  of(row: number): string | undefined {
    return this.#texts[this.#ofRow[row] as number] || undefined;
  }

  isMisaligned(row: number): boolean {
    return this.#misaligned.has(row);
  }
}

export function isNot(header: string | undefined, text: string, allowed: string): string {
  return `${header} is ${quote(text)}, not ${allowed}`;
}
