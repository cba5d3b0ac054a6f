/** The public `loadDataset` function. */

import { Pipeline } from "../engine/pipeline.js";
import { parseRecipe } from "../recipe/recipe.js";
import type { Settings } from "../sources/settings.js";
import type { Dataset } from "./dataset.js";
import { toPublicDataset } from "./datasets.js";
import { Workflow } from "./workflow.js";

/**
 * Creates a dataset or a workflow from a recipe, given as YAML text or as a parsed object. A recipe with the key
 * `dataset` returns a dataset, and a recipe with `datasets` returns a workflow. Call `load()` on the result to get the
 * data.
 *
 * @example
 * loadDataset("dataset: E-OBS\nyears: [2000, 2002]", { offline: true });
 * // EOBS { years: [ 2000, 2002 ], productType: 'ensemble_mean', … }
 */
export function loadDataset(recipe: string | object, settings?: Settings): Dataset | Workflow {
  const parsed = parseRecipe(recipe, settings);
  if (!(parsed instanceof Pipeline)) return toPublicDataset(parsed);
  const datasets = Object.fromEntries([...parsed.datasets].map(([name, dataset]) => [name, toPublicDataset(dataset)]));
  return new Workflow({ datasets, preparation: parsed.preparation, experiment: parsed.experiment });
}
