/** The public type of a row. */
import type { Point } from "../recipe/options/types.js";

/** A row as an object. `geometry` is `[longitude, latitude]`, and a missing value is null. */
export type Row = Record<string, number | string | Point | null>;
