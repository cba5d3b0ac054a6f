/** What `load()` gives, as far as the compiler can tell from the options. */

import type { WrittenFeatures } from "../recipe/options/feature-types.js";
import type { Feature, Points } from "../recipe/options/types.js";
import type { Cube } from "./cube.js";
import type { Table } from "./table.js";

type PublicMembers<T> = Pick<T, keyof T>;

/** A `Result`, as far as the types tell. A program may still test for the other kind with `instanceof`. */
export type Narrowable<Result> = Result | (Table & PublicMembers<Result>) | (Cube & PublicMembers<Result>);

/**
 * A table or a cube, where the type of the options leaves open whether they have points. Tell them apart with
 * `instanceof`. The members of both compile without that, for the programs that know which they get.
 */
export type TableOrCube = (Table & PublicMembers<Cube>) | (Cube & PublicMembers<Table>);

export interface WithPoints {
  readonly points: Points;
}

/** `P` is the type of the points, and `Given` says whether the options surely have them. */
export type LoadResult<P, GivenOptions, Variable extends string> = P extends undefined
  ? Cube<Variable>
  : GivenOptions extends WithPoints
    ? Table
    : TableOrCube;

/** The options of a gridded dataset, in a form from which the compiler learns their points and features. */
export type GriddedInput<Options, P, GivenOptions, Features extends readonly Feature[], Variable extends string> = Omit<
  Options,
  "features"
> & {
  /** Yearly columns. With features and no `resample`, there are no periods. */
  readonly features?: WrittenFeatures<Features, Variable>;
} & InferPoints<P, GivenOptions>;

export type InferPoints<P, GivenOptions> = { readonly points?: P } & (
  | { [Key in keyof GivenOptions & "points"]: GivenOptions[Key] }
  | { readonly points?: unknown }
);
