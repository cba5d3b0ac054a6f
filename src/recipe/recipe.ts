/** Parses a recipe into a configured dataset or a pipeline, and formats those as a recipe. */

import { SpringtimeError } from "../basics/errors.js";
import { quote, suggest } from "../basics/messages.js";
import type { FullSettings } from "../basics/settings.js";
import { configure, toRecipeObject } from "../engine/datasets.js";
import type { ConfiguredDataset } from "../engine/definition.js";
import { Pipeline } from "../engine/pipeline.js";
import { DEFINITIONS, resolveAllSettings } from "../sources/registry.js";
import type { Settings } from "../sources/settings.js";
import { formatPath, isMapping } from "./options/keys.js";
import { validate } from "./options/validate.js";
import { formatYaml, parseYaml } from "./options/yaml.js";
import { workflowSchema } from "./schema.js";

const schema = workflowSchema<unknown>(() => true);

/** Products that have no dataset of their own, because users download their files themselves. */
const DATASET_HINTS: readonly [RegExp, string][] = [
  [/^(ag)?era-?5|^cmip|^cordex/i, " Download its files, and read them with dataset: NetCDF."],
  [/^(chelsa|worldclim|prism|chirps)/i, " Download its files, and read them with dataset: GeoTIFF."],
];

/** `recipe` is YAML text or a parsed object. */
export function parseRecipe(recipe: string | object, userSettings: Settings | undefined): ConfiguredDataset | Pipeline {
  const parsed = typeof recipe === "string" ? parseYaml(recipe) : recipe;
  if (!isMapping(parsed)) {
    const mayBePath = typeof recipe === "string" && !recipe.includes("\n");
    const message = `A recipe must be YAML text${mayBePath ? " (not a path)" : ""} with the key dataset or datasets.`;
    throw new SpringtimeError("BAD_RECIPE", message);
  }
  const settings = resolveAllSettings(userSettings, "recipe");
  if (!("datasets" in parsed)) return configureDataset(parsed, [], settings);
  const entries = isMapping(parsed.datasets) ? Object.entries(parsed.datasets) : undefined;
  const datasets = new Map(
    entries?.map(([name, options]) => [name, configureDataset(options, ["datasets", name], settings)]),
  );
  // Each dataset is already validated, so only the other keys and the type of `datasets` remain to be checked.
  const { preparation, experiment } = validate(
    schema,
    { ...parsed, datasets: entries ? {} : parsed.datasets },
    [],
    "recipe",
  );
  return new Pipeline(datasets, preparation, experiment);
}

export function formatRecipe(parsed: ConfiguredDataset | Pipeline): string {
  return formatYaml(parsed instanceof Pipeline ? parsed.recipe : toRecipeObject(parsed));
}

function configureDataset(recipe: unknown, basePath: string[], settings: FullSettings): ConfiguredDataset {
  const { dataset: kind, ...options } = isMapping(recipe) ? recipe : { dataset: undefined };
  const definition = DEFINITIONS.find((entry) => [entry.kind, ...(entry.aliases ?? [])].includes(kind as string));
  if (definition) return configure(definition, options, settings, basePath);
  const kinds = DEFINITIONS.map((entry) => entry.kind);
  const found = kind === undefined ? "missing" : quote(kind);
  const hint =
    typeof kind === "string"
      ? (DATASET_HINTS.find(([pattern]) => pattern.test(kind))?.[1] ?? suggest(kind, kinds))
      : basePath.length === 0
        ? " For a workflow, use the key datasets instead."
        : "";
  const key = formatPath([...basePath, "dataset"], (name) => name);
  throw new SpringtimeError("BAD_RECIPE", `${key} is ${found}, but must be one of ${kinds.join(", ")}.${hint}`);
}
