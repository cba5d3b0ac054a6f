/** Types that check feature literals at compile time, while still accepting any value of type `Feature`. */
import type { FEATURE_OPERATORS, Feature } from "./types.js";

type OperatorKeys = typeof FEATURE_OPERATORS;

/** The keys that an operator requires. If `Name` is a union, only the keys that all of its members require. */
type RequiredKeys<Name> = [Name] extends [keyof OperatorKeys]
  ? Exclude<OperatorKeys[Name][number], KeysNotAlwaysRequired<Name>>
  : never;
type KeysNotAlwaysRequired<Name> = Name extends keyof OperatorKeys
  ? Exclude<OperatorKeys[keyof OperatorKeys][number], OperatorKeys[Name][number]>
  : never;

/** `day_reached` must say what it sums: degree days above a threshold, or an hourly operator. */
type SummedQuantity<Name> = [Name] extends ["day_reached"]
  ? Required<Pick<Feature, "threshold">> | Required<Pick<Feature, "of">>
  : unknown;

/** Restricts a literal name to the dataset's variables. A name of type `string` cannot be checked. */
type CheckedVariable<Name, Variable> = string extends Name ? string : Variable;

/** The type that a feature must have: known variables, the keys that its operator requires, and no unknown keys. */
type ValidFeature<Given, Variable> = Given extends Feature
  ? Omit<Feature, "variable"> & {
      readonly variable:
        | CheckedVariable<Given["variable"], Variable>
        | (Given["variable"] extends infer Pair
            ? Pair extends readonly [infer Low, infer High]
              ? readonly [CheckedVariable<Low, Variable>, CheckedVariable<High, Variable>]
              : never
            : never);
    } & { readonly [Key in RequiredKeys<Given["operator"]>]: NonNullable<Feature[Key]> } & SummedQuantity<
        Given["operator"]
      > & {
        readonly [Key in Exclude<keyof Given, keyof Feature>]?: never;
      }
  : Feature;

type ValidFeatures<Given, Variable> = { readonly [Index in keyof Given]: ValidFeature<Given[Index], Variable> };

/**
 * The type of the `features` option. The second member of the union makes TypeScript infer `Given` with its literal
 * types, and then evaluates to `never`.
 */
export type CheckedFeatures<Given extends readonly Feature[], Variable extends string = string> =
  ValidFeatures<Given, Variable> | (Given & (Given extends unknown ? never : unknown));
