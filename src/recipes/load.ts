import type { Settings } from "../context.js";
import type { Dataset } from "../datasets/dataset.js";
import { DATASETS } from "../datasets/index.js";
import { SpringtimeError } from "../errors.js";
import { quote, suggest } from "../wording.js";
import { Workflow, type WorkflowOptions } from "../workflow.js";
import { formatPath, isMapping } from "./keys.js";
import { optionsOfRecipe } from "./validate.js";
import { parseYaml } from "./yaml.js";

/**
 * The dataset (`dataset:`) or workflow (`datasets:`) of a recipe, given as YAML text or as a parsed object.
 *
 * @example
 * loadDataset("dataset: E-OBS\nyears: [2000, 2002]", { offline: true });
 * // EOBS { years: [ 2000, 2002 ], productType: 'ensemble_mean', … }
 */
export function loadDataset(recipe: string | object, settings?: Settings): Dataset | Workflow {
  const parsed = typeof recipe === "string" ? parseYaml(recipe) : recipe;
  if (!isMapping(parsed)) {
    throw new SpringtimeError("BAD_RECIPE", "A recipe is YAML text (not a path) with the key dataset or datasets.");
  }
  if (!("datasets" in parsed)) return build(parsed, [], settings);
  const options = optionsOfRecipe(parsed);
  if (isMapping(parsed.datasets)) {
    const entries = Object.entries(parsed.datasets);
    options.datasets = Object.fromEntries(
      entries.map(([name, one]) => [name, build(one, ["datasets", name], settings)]),
    );
  }
  return new Workflow(options as unknown as WorkflowOptions);
}

function build(recipe: unknown, at: string[], settings: Settings | undefined): Dataset {
  const { dataset: kind, ...keys } = isMapping(recipe) ? recipe : { dataset: undefined };
  const known = DATASETS.find((entry) => entry.kind === kind);
  if (known) return new known(optionsOfRecipe(keys, at) as never, settings);
  const kinds = DATASETS.map((entry) => entry.kind);
  const found = kind === undefined ? "missing" : quote(kind);
  const hint =
    typeof kind === "string" ? suggest(kind, kinds) : at.length === 0 ? " A workflow has datasets instead." : "";
  const key = formatPath([...at, "dataset"], (name) => name);
  throw new SpringtimeError("BAD_RECIPE", `${key} is ${found}, but must be one of ${kinds.join(", ")}.${hint}`);
}
