/** Records the invalid rows of a file, each with its first problem. */
import { quote } from "../../basics/messages.js";

export class InvalidRows {
  /** For each row, the index of its problem in `#problems`, or 0 if the row is valid. */
  readonly #problemIndexes: Uint32Array;
  readonly #problems: string[] = [""];
  readonly #misaligned = new Set<number>();

  constructor(rowCount: number) {
    this.#problemIndexes = new Uint32Array(rowCount);
  }

  get isEmpty(): boolean {
    return this.#problems.length === 1;
  }

  add(row: number, problem: string): void {
    if (this.#problemIndexes[row] !== 0) return;
    if (this.#problems.at(-1) !== problem) this.#problems.push(problem);
    this.#problemIndexes[row] = this.#problems.length - 1;
  }

  /** Adds a row whose fields may be shifted into the wrong columns. */
  addMisaligned(row: number, problem: string): void {
    this.add(row, problem);
    this.#misaligned.add(row);
  }

  get(row: number): string | undefined {
    return this.#problems[this.#problemIndexes[row] as number] || undefined;
  }

  isMisaligned(row: number): boolean {
    return this.#misaligned.has(row);
  }
}

export function invalidValueMessage(header: string | undefined, text: string, expected: string): string {
  return `${header} is ${quote(text)}, not ${expected}`;
}
