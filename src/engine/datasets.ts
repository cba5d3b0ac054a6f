/** Configures, downloads and loads a dataset of any kind, for the library, the command line and shards. */

import { Context, type RunOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import type { FullSettings } from "../basics/settings.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import { mapKeys, swapStyle } from "../recipe/options/keys.js";
import { validate } from "../recipe/options/validate.js";
import type { TableData } from "../table/data.js";
import type { ConfiguredDataset, Definition, FetchMode } from "./definition.js";
import type { GridPlan } from "./grid-plan.js";
import { fetchGrid, type GriddedDataset, planGrid, planRawGrid, pointsSourceOption } from "./gridded.js";
import { PointPlan } from "./point-plan.js";

/** The result of planning a load. A dataset of records is already read; a gridded dataset is only opened. */
export type Planned = TableData | PointPlan | GridPlan;

/** Validates a user's options. `keyPath` is their location in a recipe, for error messages. */
export function configure<Options extends object>(
  definition: Definition<Options>,
  rawOptions: unknown,
  settings: FullSettings,
  keyPath: readonly string[] = [],
): ConfiguredDataset {
  const checked = validate(definition.schema, rawOptions, keyPath, settings.keyStyle);
  const options = Object.freeze(definition.resolvePaths?.(checked, settings) ?? checked);
  return { definition: definition.variantFor?.(options) ?? definition, options, settings };
}

export function isGridded(dataset: ConfiguredDataset): dataset is ConfiguredDataset & GriddedDataset {
  return dataset.definition.resultType === "grid";
}

/** Returns `points.source`: the name of the dataset whose records are this dataset's points. */
export function pointsSourceName(dataset: ConfiguredDataset): string | undefined {
  return pointsSourceOption(dataset.options);
}

export function returnsGrid(dataset: ConfiguredDataset): boolean {
  return isGridded(dataset) && dataset.options.points === undefined;
}

/** Returns the options without secrets, so that they can be shown and saved. */
export function publicOptions({ definition: { secrets }, options }: ConfiguredDataset): object {
  return secrets
    ? Object.freeze(Object.fromEntries(Object.entries(options).filter(([key]) => !secrets.includes(key))))
    : options;
}

export function toRecipeObject(dataset: ConfiguredDataset): Record<string, unknown> {
  if (dataset.definition.resultType === "records" && dataset.definition.isInMemory) {
    throw new SpringtimeError(
      "BAD_ARGUMENT",
      "A recipe cannot hold a Table. Write it to a file, and read that with Observations.",
    );
  }
  return { dataset: dataset.definition.kind, ...(mapKeys(publicOptions(dataset), swapStyle) as object) };
}

/** Downloads any data that is not cached, and returns the paths of the files that a load reads. */
export async function fetchFiles(
  dataset: ConfiguredDataset,
  run: RunOptions,
  mode: FetchMode,
  records?: TableData,
): Promise<string[]> {
  const { definition, options, settings } = dataset;
  if (definition.resultType === "records") return definition.fetch(options, new Context(settings, run), records);
  return restartIfRemoteChanged(() => fetchGrid({ definition, options, settings }, run, records, mode));
}

/** `records` is the table that `points.source` names. */
export async function plan(dataset: ConfiguredDataset, run: RunOptions, records?: TableData): Promise<Planned> {
  const { definition, options, settings } = dataset;
  if (definition.resultType === "records") return definition.open(options, new Context(settings, run), false, records);
  return planGrid({ definition, options, settings }, run, records);
}

export function load(dataset: ConfiguredDataset, run: RunOptions): Promise<TableData | GridPlan> {
  return restartIfRemoteChanged(async () => {
    const planned = await plan(dataset, run);
    return planned instanceof PointPlan ? planned.compute(run) : planned;
  });
}

/** Loads the records without any selection, or opens the original files without any operations. */
export async function rawLoad(
  { definition, options, settings }: ConfiguredDataset,
  run: RunOptions,
): Promise<TableData | GridPlan> {
  if (definition.resultType === "records") return definition.open(options, new Context(settings, run), true);
  return planRawGrid({ definition, options, settings }, run);
}

/** Starts reading the file headers of a gridded dataset in the background. */
export function warmUp({ definition, options, settings }: ConfiguredDataset): void {
  // Ignore errors here, because the load itself reports them.
  if (definition.resultType === "grid") definition.warmUp?.(options, new Context(settings)).catch(() => {});
}
