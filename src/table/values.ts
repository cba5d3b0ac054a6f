/** The storage of a column's values. A value that several rows share, such as rows in one cell, is stored once. */

import { SpringtimeError } from "../basics/errors.js";
import { addon, type PackedTexts } from "../native/addon.js";

/** The addon uses 32-bit byte offsets, and one UTF-16 code unit takes up to three bytes in UTF-8. */
const MAX_PACKED_CHARACTERS = 2 ** 32 / 3;

type Allocate = (length: number) => Float64Array;

/** The indexes of the rows to select, in their new order. The index 0xffffffff gives a missing value. */
export class Selection {
  readonly rows: Uint32Array;
  readonly #allocate: Allocate;
  readonly #positionsCache = new Map<Uint32Array, Uint32Array>();

  /** Asynchronous callers may pass `allocateNumbers`, so that later jobs need not copy the result. */
  constructor(rows: Uint32Array, allocate: Allocate = (length) => new Float64Array(length)) {
    this.rows = rows;
    this.#allocate = allocate;
  }

  numbers(values: Float64Array): Float64Array {
    const taken = this.#allocate(this.rows.length);
    addon().takeNumbers(values, this.rows, taken);
    return taken;
  }

  bytes(values: Uint8Array): Uint8Array {
    const taken = new Uint8Array(this.rows.length);
    addon().takeBytes(values, this.rows, taken);
    return taken;
  }

  /**
   * Returns the positions of the selected rows, given the `positions` of all rows. Results are cached, so columns that
   * shared one positions array still do afterwards, which lets the writers print them together.
   */
  selectPositions(positions: Uint32Array | undefined): Uint32Array {
    if (!positions) return this.rows;
    let taken = this.#positionsCache.get(positions);
    if (!taken) {
      taken = new Uint32Array(this.rows.length);
      addon().takePositions(positions, this.rows, taken);
      this.#positionsCache.set(positions, taken);
    }
    return taken;
  }
}

/**
 * The values of a numeric column. NaN marks a missing value. Tables and running jobs share these values, so they must
 * not change once they belong to a table.
 */
export class Numbers {
  #stored: Float64Array;
  #positions: Uint32Array | undefined;

  /** `positions` gives each row's index in `stored`. Without it, row `i` has value `i`. */
  constructor(stored: Float64Array, positions?: Uint32Array) {
    this.#stored = stored;
    this.#positions = positions;
  }

  get length(): number {
    return (this.#positions ?? this.#stored).length;
  }

  /** One value per row. The first access expands shared values. */
  get values(): Float64Array {
    if (this.#positions) this.#stored = this.copy();
    this.#positions = undefined;
    return this.#stored;
  }

  /** Returns one value per row, in a new array that JavaScript owns. */
  copy(): Float64Array {
    return this.#positions ? new Selection(this.#positions).numbers(this.#stored) : this.#stored.slice();
  }

  get addonFields(): { numbers: Float64Array; positions: Uint32Array | undefined } {
    return { numbers: this.#stored, positions: this.#positions };
  }

  at(row: number): number {
    return this.#stored[this.#positions ? (this.#positions[row] as number) : row] ?? Number.NaN;
  }

  take(selection: Selection): Numbers {
    if (this.#positions) return new Numbers(this.#stored, selection.selectPositions(this.#positions));
    // If the selection repeats rows often, share the values instead of copying them.
    if (selection.rows.length > 2 * this.length) return new Numbers(this.#stored, selection.rows);
    return new Numbers(selection.numbers(this.#stored));
  }

  slice(start: number, end: number): Numbers {
    if (this.#positions) return new Numbers(this.#stored, this.#positions.subarray(start, end));
    return new Numbers(this.#stored.subarray(start, end));
  }
}

type Strings = readonly (string | null)[];

/**
 * The values of a text column. Null marks a missing value. Text from a file stays as bytes until strings are needed.
 */
export class Texts {
  readonly #stored: Strings | PackedTexts;
  readonly #positions: Uint32Array | undefined;
  #values: Strings | undefined;

  /** `positions` gives each row's index in `stored`. Without it, row `i` has text `i`. */
  constructor(stored: Strings | PackedTexts, positions?: Uint32Array) {
    this.#stored = stored;
    this.#positions = positions;
  }

  get length(): number {
    return (this.#positions ?? ("ends" in this.#stored ? this.#stored.ends : this.#stored)).length;
  }

  get values(): Strings {
    const stored = this.#stored;
    const positions = this.#positions;
    if ("ends" in stored) this.#values ??= addon().unpackTexts(stored, positions, 0, this.length);
    else this.#values ??= positions ? Array.from(positions, (position) => stored[position] ?? null) : stored;
    return this.#values;
  }

  /** Whether the texts are already in the addon's format, so that {@link addonFields} takes constant time. */
  get isPacked(): boolean {
    return "ends" in this.#stored;
  }

  get addonFields(): { texts: PackedTexts; positions: Uint32Array | undefined } {
    const stored = this.#stored;
    const positions = this.#positions;
    if ("ends" in stored) return { texts: stored, positions };
    return positions && stored.length < positions.length
      ? { texts: pack(stored), positions }
      : { texts: pack(this.values), positions: undefined };
  }

  take(selection: Selection): Texts {
    return new Texts(this.#stored, selection.selectPositions(this.#positions));
  }

  slice(start: number, end: number): Texts {
    const stored = this.#stored;
    if (this.#positions) return new Texts(stored, this.#positions.subarray(start, end));
    if (!("ends" in stored)) return new Texts(stored.slice(start, end));
    const positions = new Uint32Array(Math.max(0, Math.min(end, this.length) - start));
    for (let row = 0; row < positions.length; row++) positions[row] = start + row;
    return new Texts(stored, positions);
  }
}

function pack(texts: Strings): PackedTexts {
  if (texts.reduce((sum, text) => sum + (text?.length ?? 0), 0) > MAX_PACKED_CHARACTERS) {
    throw new SpringtimeError(
      "TOO_LARGE",
      "A column has more than a gigabyte of text in one batch of rows. Shorten the text or drop the column.",
    );
  }
  const [bytes, ends] = addon().packTexts(texts as (string | null)[]);
  return { bytes, ends };
}
