/** Validates the fitted models that `predict` takes, and chooses one for each group. */
import * as z from "zod/mini";
import { SpringtimeError } from "../basics/errors.js";
import type { KeyStyle } from "../basics/messages.js";
import * as features from "../recipe/options/features.js";
import type { Feature, ModelName } from "../recipe/options/types.js";
import { validate } from "../recipe/options/validate.js";
import { groupLabel } from "./groups.js";

const NEWEST_FORMAT = 1;
const residuals = z.array(z.number("a number"), "a list of numbers");
/** These keys are the same in `models.json` and in the result of `fitModels`. Release 0.2.0 wrote only `feature`. */
const savedModel = z.object(
  {
    feature: features.feature,
    parameters: z.optional(z.record(z.string(), z.number("a number"), "a map from parameter to number")),
    group: z.optional(z.record(z.string(), z.nullable(z.union([z.string(), z.number()])), "a map of column values")),
    interval: z.nullish(z.object({ level: z.number("a number").check(z.gt(0, "above 0"), z.lt(1, "below 1")) })),
    residuals: z.optional(residuals),
    offsets: z.optional(
      z.object({
        column: z.optional(z.string("a column name")),
        sites: z.array(z.object({ site: z.string("text"), days: z.number("a number") }), "a list of sites"),
        residuals,
      }),
    ),
  },
  "a fitted model",
);
const EXPECTED_MODELS = "a list of fitted models, as fit gives them";
const schema = z.object(
  {
    format: z.optional(z.literal(NEWEST_FORMAT, `${NEWEST_FORMAT}. A later release may have written the file`)),
    models: z.array(savedModel, EXPECTED_MODELS).check(z.minLength(1, EXPECTED_MODELS)),
  },
  "the result of a fit",
);

export type SavedModel = z.infer<typeof savedModel> & { readonly feature: Feature };

/** Returns the `chosen` model of each group, or else its first, which is the best. `fit` may also be a list of models. */
export function chooseModels(fit: unknown, chosen: ModelName | undefined, style: KeyStyle): SavedModel[] {
  const { models } = validate(schema, Array.isArray(fit) ? { models: fit } : fit, [], "code");
  const matching = models.filter(({ feature }) => feature.model && (chosen ?? feature.model) === feature.model);
  if (matching.length === 0) {
    const names = [...new Set(models.map(({ feature }) => feature.model ?? feature.operator))].join(", ");
    const option = style === "recipe" ? "--model" : "model";
    throw new SpringtimeError("BAD_ARGUMENT", `${option} is ${chosen}, but the fitted models are ${names}.`);
  }
  for (const { parameters = {}, feature } of matching) {
    const [name] = Object.entries(parameters).find(([key, value]) => feature.parameters?.[key] !== value) ?? [];
    if (name === undefined) continue;
    const problem = `${name} of ${feature.model} differs between parameters and feature.parameters`;
    throw new SpringtimeError("BAD_ARGUMENT", `${problem}. If you edit a fitted model, change both.`);
  }
  const byGroup = new Map<string, SavedModel>();
  for (const model of matching) if (!byGroup.has(groupLabel(model.group))) byGroup.set(groupLabel(model.group), model);
  return [...byGroup.values()];
}
