/** Lets the compiler check features that are written out, while any `Feature` is still taken. */
import type { FEATURE_OPERATORS, Feature } from "./types.js";

type OperatorKeys = typeof FEATURE_OPERATORS;

/** The keys that an operator needs. None if it is not known which operator it is. */
type RequiredKeys<Name> = [Name] extends [keyof OperatorKeys]
  ? Exclude<OperatorKeys[Name][number], KeysNotAlwaysRequired<Name>>
  : never;
type KeysNotAlwaysRequired<Name> = Name extends keyof OperatorKeys
  ? Exclude<OperatorKeys[keyof OperatorKeys][number], OperatorKeys[Name][number]>
  : never;

type CheckedVariable<Name, Variable> = string extends Name ? string : Variable;

type ValidFeature<Given, Variable> = Given extends Feature
  ? Omit<Feature, "variable"> & {
      readonly variable:
        | CheckedVariable<Given["variable"], Variable>
        | (Given["variable"] extends infer Pair
            ? Pair extends readonly [infer Low, infer High]
              ? readonly [CheckedVariable<Low, Variable>, CheckedVariable<High, Variable>]
              : never
            : never);
    } & { readonly [Key in RequiredKeys<Given["operator"]>]: NonNullable<Feature[Key]> } & {
      readonly [Key in Exclude<keyof Given, keyof Feature>]?: never;
    }
  : Feature;

type ValidFeatures<Given, Variable> = { readonly [Index in keyof Given]: ValidFeature<Given[Index], Variable> };

/** What the features must be. The second choice lets `Given` be inferred with its literals, and then vanishes. */
export type WrittenFeatures<Given extends readonly Feature[], Variable extends string = string> =
  ValidFeatures<Given, Variable> | (Given & (Given extends unknown ? never : unknown));
