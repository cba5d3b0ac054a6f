/** From a recipe to what the engine runs, and back. */

import { SpringtimeError } from "../basics/errors.js";
import { quote, suggest } from "../basics/messages.js";
import type { FullSettings } from "../basics/settings.js";
import { configure, recipeOf } from "../engine/datasets.js";
import type { ConfiguredDataset } from "../engine/definition.js";
import { Pipeline } from "../engine/pipeline.js";
import { DEFINITIONS, fullSettings } from "../sources/registry.js";
import type { Settings } from "../sources/settings.js";
import { formatPath, isMapping } from "./options/keys.js";
import { validate } from "./options/validate.js";
import { formatYaml, parseYaml } from "./options/yaml.js";
import { workflowSchema } from "./schema.js";

const schema = workflowSchema<unknown>(() => true);

/** `recipe` is YAML text or a parsed object. */
export function parseRecipe(recipe: string | object, given: Settings | undefined): ConfiguredDataset | Pipeline {
  const parsed = typeof recipe === "string" ? parseYaml(recipe) : recipe;
  if (!isMapping(parsed)) {
    const mayBePath = typeof recipe === "string" && !recipe.includes("\n");
    const message = `A recipe is YAML text${mayBePath ? " (not a path)" : ""} with the key dataset or datasets.`;
    throw new SpringtimeError("BAD_RECIPE", message);
  }
  const settings = fullSettings(given, "recipe");
  if (!("datasets" in parsed)) return build(parsed, [], settings);
  const written = isMapping(parsed.datasets) ? Object.entries(parsed.datasets) : undefined;
  const built = new Map(written?.map(([name, one]) => [name, build(one, ["datasets", name], settings)]));
  // The datasets have been checked, so only their place is left to check.
  const { preparation, experiment } = validate(
    schema,
    { ...parsed, datasets: written ? {} : parsed.datasets },
    [],
    "recipe",
  );
  return new Pipeline(built, preparation, experiment);
}

export function formatRecipe(parsed: ConfiguredDataset | Pipeline): string {
  return formatYaml(parsed instanceof Pipeline ? parsed.recipe : recipeOf(parsed));
}

function build(recipe: unknown, at: string[], settings: FullSettings): ConfiguredDataset {
  const { dataset: kind, ...keys } = isMapping(recipe) ? recipe : { dataset: undefined };
  const known = DEFINITIONS.find((entry) => entry.kind === kind);
  if (known) return configure(known, keys, settings, at);
  const kinds = DEFINITIONS.map((entry) => entry.kind);
  const found = kind === undefined ? "missing" : quote(kind);
  const hint =
    typeof kind === "string" ? suggest(kind, kinds) : at.length === 0 ? " A workflow has datasets instead." : "";
  const key = formatPath([...at, "dataset"], (name) => name);
  throw new SpringtimeError("BAD_RECIPE", `${key} is ${found}, but must be one of ${kinds.join(", ")}.${hint}`);
}
