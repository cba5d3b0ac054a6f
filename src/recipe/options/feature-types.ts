/** Lets the compiler check features that are written out, while any `Feature` is still taken. */
import type { FEATURE_OPERATORS, Feature } from "./types.js";

type Needs = typeof FEATURE_OPERATORS;

/** The keys that an operator needs. None if it is not known which operator it is. */
type NeededBy<Name> = [Name] extends [keyof Needs] ? Exclude<Needs[Name][number], NotNeededBySome<Name>> : never;
type NotNeededBySome<Name> = Name extends keyof Needs
  ? Exclude<Needs[keyof Needs][number], Needs[Name][number]>
  : never;

type Known<Name, Variable> = string extends Name ? string : Variable;

type Right<Given, Variable> = Given extends Feature
  ? Omit<Feature, "variable"> & {
      readonly variable:
        | Known<Given["variable"], Variable>
        | (Given["variable"] extends infer Pair
            ? Pair extends readonly [infer Low, infer High]
              ? readonly [Known<Low, Variable>, Known<High, Variable>]
              : never
            : never);
    } & { readonly [Key in NeededBy<Given["operator"]>]: NonNullable<Feature[Key]> } & {
      readonly [Key in Exclude<keyof Given, keyof Feature>]?: never;
    }
  : Feature;

type AllRight<Given, Variable> = { readonly [Index in keyof Given]: Right<Given[Index], Variable> };

/** What the features must be. The second choice lets `Given` be inferred with its literals, and then vanishes. */
export type WrittenFeatures<Given extends readonly Feature[], Variable extends string = string> =
  AllRight<Given, Variable> | (Given & (Given extends unknown ? never : unknown));
