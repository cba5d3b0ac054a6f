/** Lets a `Table` take the place of a dataset of observations. */
import * as z from "zod/mini";
import type { RunOptions } from "../basics/context.js";
import type { FullSettings } from "../basics/settings.js";
import { configure, fetchFiles } from "../engine/datasets.js";
import type { ConfiguredDataset, Definition, FetchMode, RecordsDefinition } from "../engine/definition.js";
import { Pipeline } from "../engine/pipeline.js";
import { isMapping } from "../recipe/options/keys.js";
import { DATA, Table } from "./table.js";

/** A dataset's configuration, and the table that was given as its `points`, if any. */
export interface DatasetParts {
  readonly configured: ConfiguredDataset;
  readonly records?: Table;
}

/** The name of a table of records that has no name in a workflow. */
const RECORDS_NAME = "records";

function configureTable(table: Table, settings: FullSettings): ConfiguredDataset {
  const definition: RecordsDefinition<object> = {
    kind: "Table",
    resultType: "records",
    isInMemory: true,
    schema: z.object({}),
    fetch: async () => [],
    open: async () => table[DATA],
  };
  return { definition, options: {}, settings };
}

/** Like `configure`, but `points` may be a table. The options then name it as their `points.source`. */
export function configureWithPoints<Options extends object>(
  definition: Definition<Options>,
  options: unknown,
  settings: FullSettings,
): DatasetParts {
  if (!isMapping(options) || !(options.points instanceof Table))
    return { configured: configure(definition, options, settings) };
  const configured = configure(definition, { ...options, points: { source: RECORDS_NAME } }, settings);
  return { configured, records: options.points };
}

/** Makes each table a dataset. A table that is a dataset's `points` is added, unless it is already in `entries`. */
export function toPipelineDatasets(
  entries: readonly (readonly [string, DatasetParts | Table])[],
  settings: FullSettings,
): Map<string, ConfiguredDataset> {
  const names = new Map(entries.flatMap(([name, entry]) => (entry instanceof Table ? [[entry, name] as const] : [])));
  const datasets = new Map<string, ConfiguredDataset>();
  for (const [name, entry] of entries) {
    if (entry instanceof Table || !entry.records) {
      datasets.set(name, entry instanceof Table ? configureTable(entry, settings) : entry.configured);
      continue;
    }
    const { configured, records } = entry;
    let source = names.get(records);
    if (source === undefined) {
      source = RECORDS_NAME;
      while (datasets.has(source) || entries.some(([taken]) => taken === source)) source += "_2";
      names.set(records, source);
      datasets.set(source, configureTable(records, settings));
    }
    datasets.set(name, { ...configured, options: { ...configured.options, points: { source } } });
  }
  return datasets;
}

/** Returns the pipeline that joins a dataset to its records, if its `points` are a table. */
export function pipelineWithRecords(parts: DatasetParts): Pipeline | undefined {
  return parts.records && new Pipeline(toPipelineDatasets([["weather", parts]], parts.configured.settings));
}

export function fetchWithRecords(parts: DatasetParts, run: RunOptions, mode: FetchMode): Promise<string[]> {
  return pipelineWithRecords(parts)?.fetchFiles(run, mode) ?? fetchFiles(parts.configured, run, mode);
}
