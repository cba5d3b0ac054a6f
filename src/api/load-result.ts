/** Types that infer from a dataset's options whether `load()` returns a table or a cube. */

import type { CheckedFeatures } from "../recipe/options/feature-types.js";
import type { Feature, Points } from "../recipe/options/types.js";
import type { Cube } from "./cube.js";
import type { Table } from "./table.js";

type PublicMembers<T> = Pick<T, keyof T>;

/** Behaves like `Result`, but can still be narrowed to either `Table` or `Cube` with `instanceof`. */
export type Narrowable<Result> = Result | (Table & PublicMembers<Result>) | (Cube & PublicMembers<Result>);

/**
 * The result of `load()` when the compiler cannot tell whether the options have `points`. Use `instanceof` to find out
 * whether it is a `Table` or a `Cube`. If you already know, you can use the members of either class directly.
 */
export type TableOrCube = (Table & PublicMembers<Cube>) | (Cube & PublicMembers<Table>);

/** Options whose `points` is always set. */
export interface WithPoints {
  readonly points: Points | Table;
}

/** The result of `load()`. `P` is the type of `points`, and `GivenOptions` shows whether `points` is always set. */
export type LoadResult<P, GivenOptions, Variable extends string> = P extends undefined
  ? Cube<Variable>
  : GivenOptions extends WithPoints
    ? Table
    : TableOrCube;

/** The constructor options of a gridded dataset, in a form that lets the compiler infer the points and features. */
export type GriddedInput<Options, P, GivenOptions, Features extends readonly Feature[], Variable extends string> = Omit<
  Options,
  "features" | "points"
> & {
  /** Features to compute: each is one value per year. Without `resample`, the result contains only the features. */
  readonly features?: CheckedFeatures<Features, Variable>;
} & InferPoints<P, GivenOptions>;

export type InferPoints<P, GivenOptions> = {
  /**
   * The places to extract. A table gives records: each row gets the weather of its year and place. Without points,
   * `load()` returns a cube.
   */
  readonly points?: P;
} & ({ [Key in keyof GivenOptions & "points"]: GivenOptions[Key] } | { readonly points?: unknown });
