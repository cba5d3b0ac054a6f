/** Several datasets by name, as the engine runs them: in the order of their sources, then joined. */

import { Context, type RunOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { suggest } from "../basics/messages.js";
import type { Warning } from "../basics/warnings.js";
import type { Preparation } from "../recipe/options/types.js";
import { TableData } from "../table/data.js";
import { joinNamed } from "../table/join.js";
import { applyPreparation } from "../table/preparation.js";
import { fetchFiles, givesGrid, plan, recipeOf, sourceOf, warmUp } from "./datasets.js";
import type { ConfiguredDataset, FetchMode } from "./definition.js";
import { GridPlan } from "./grid-plan.js";
import { PointPlan, rowsInShard } from "./point-plan.js";

/** Each dataset by name, in the order of the join, with the gridded ones not yet read. */
export type PlannedDatasets = Map<string, TableData | PointPlan>;

export class Pipeline {
  /** As they were written. */
  readonly datasets: ReadonlyMap<string, ConfiguredDataset>;
  readonly preparation: Preparation | undefined;
  readonly experiment: unknown;
  readonly #ordered: ReadonlyMap<string, ConfiguredDataset>;

  constructor(datasets: ReadonlyMap<string, ConfiguredDataset>, preparation?: Preparation, experiment?: unknown) {
    this.datasets = datasets;
    this.preparation = preparation;
    this.experiment = experiment;
    this.#ordered = inDependencyOrder(datasets);
    const grid = [...this.#ordered].find(([, dataset]) => givesGrid(dataset));
    if (this.#ordered.size === 0)
      throw new SpringtimeError("BAD_RECIPE", "datasets is empty, but must hold a dataset.");
    if (grid && this.#ordered.size > 1) {
      const message = `datasets.${grid[0]} has no points, so it cannot be joined. Add points: {source: <dataset name>}.`;
      throw new SpringtimeError("BAD_RECIPE", message);
    }
  }

  /** A single dataset as a workflow of one. */
  static of(dataset: ConfiguredDataset): Pipeline {
    const source = sourceOf(dataset);
    if (source === undefined) return new Pipeline(new Map([["dataset", dataset]]));
    throw new SpringtimeError("BAD_RECIPE", `points.source is "${source}", which needs a workflow (datasets:).`);
  }

  get givesGrid(): boolean {
    return [...this.#ordered.values()].some(givesGrid);
  }

  get recipe(): Record<string, unknown> {
    const datasets = Object.fromEntries([...this.datasets].map(([name, dataset]) => [name, recipeOf(dataset)]));
    return { datasets, ...(this.preparation && { preparation: this.preparation }) };
  }

  async fetchFiles(run: RunOptions, goal: FetchMode): Promise<string[]> {
    const [parts, paths]: [PlannedDatasets, string[]] = [new Map(), []];
    for (const [name, dataset] of this.#ordered) {
      const records = recordsFor(dataset, parts);
      paths.push(...(await fetchFiles(dataset, run, goal, records)));
      // Which years and places are needed follows from the source's rows.
      const planned = this.#isSource(name) ? await plan(dataset, run, records) : undefined;
      if (planned instanceof PointPlan) parts.set(name, await planned.compute(run));
      else if (planned instanceof TableData) parts.set(name, planned);
    }
    return [...new Set(paths)];
  }

  /** `meanwhile` is work for the event loop while the core reads. */
  async load(run: RunOptions, meanwhile?: () => unknown): Promise<TableData | GridPlan> {
    const planned = await this.plan(run);
    if (planned instanceof GridPlan) return planned;
    const [joined] = await Promise.all([this.join(planned, run), Promise.resolve().then(meanwhile)]);
    return this.finish(joined, run);
  }

  async plan(run: RunOptions): Promise<PlannedDatasets | GridPlan> {
    const parts: PlannedDatasets = new Map();
    for (const { code, message } of this.#ownWarnings) this.#context(run).warn(code, message);
    for (const dataset of this.#ordered.values()) if (sourceOf(dataset) !== undefined) warmUp(dataset);
    for (const [name, dataset] of this.#ordered) {
      const planned = await plan(dataset, run, recordsFor(dataset, parts));
      if (planned instanceof GridPlan) return planned;
      parts.set(name, planned instanceof PointPlan && this.#isSource(name) ? await planned.compute(run) : planned);
    }
    return parts;
  }

  /** The table of one dataset, for which only its own sources are loaded. */
  async tableOf(name: string, run: RunOptions): Promise<TableData> {
    const dataset = this.#ordered.get(name) as ConfiguredDataset;
    const source = sourceOf(dataset);
    const sources: PlannedDatasets = new Map(source === undefined ? [] : [[source, await this.tableOf(source, run)]]);
    const planned = await plan(dataset, run, recordsFor(dataset, sources));
    return planned instanceof PointPlan ? planned.compute(run) : (planned as TableData);
  }

  /** `inShare` picks the years of one shard. */
  async join(parts: PlannedDatasets, run: RunOptions, inShare?: (year: number) => boolean): Promise<TableData> {
    const tables: [string, TableData][] = [];
    for (const [name, part] of parts) {
      if (part instanceof PointPlan) tables.push([name, await part.compute(run, inShare)]);
      else tables.push([name, inShare ? await rowsInShard(part, inShare, run.signal) : part]);
    }
    return tables.length === 1 && tables[0] ? tables[0][1] : joinNamed(tables, run);
  }

  async finish(table: TableData, run: RunOptions): Promise<TableData> {
    const all = table.after(this.#ownWarnings);
    return this.preparation ? applyPreparation(all, this.preparation, this.#context(run, all.metadata.warnings)) : all;
  }

  get #ownWarnings(): Warning[] {
    const message = "experiment is ignored, as it is by springtime.";
    return this.experiment === undefined ? [] : [{ code: "UNKNOWN_OPTION", message }];
  }

  #context(run: RunOptions, earlier?: readonly Warning[]): Context {
    const [first] = this.#ordered.values();
    return new Context((first as ConfiguredDataset).settings, run, earlier);
  }

  #isSource(name: string): boolean {
    return [...this.#ordered.values()].some((dataset) => sourceOf(dataset) === name);
  }
}

export function recordsFor(dataset: ConfiguredDataset, parts: PlannedDatasets): TableData | undefined {
  const source = sourceOf(dataset);
  const records = source === undefined ? undefined : parts.get(source);
  if (!(records instanceof TableData)) return undefined;
  const lacking = ["year", "geometry"].find((name) => !records.columnNames.includes(name));
  if (!lacking) return records;
  throw new SpringtimeError(
    "BAD_RECIPE",
    `points.source is "${source}", whose table has no ${lacking}. Keep that column.`,
  );
}

/** The order as written, except that a source comes before the datasets that use it. */
function inDependencyOrder(datasets: ReadonlyMap<string, ConfiguredDataset>): Map<string, ConfiguredDataset> {
  const ordered = new Map<string, ConfiguredDataset>();
  const visit = (name: string, dataset: ConfiguredDataset, users: string[]): void => {
    const source = sourceOf(dataset);
    if (users.includes(name)) {
      const cycle = [...users.slice(users.indexOf(name)), name].join(" -> ");
      throw new SpringtimeError("BAD_RECIPE", `The datasets take their points from each other in a cycle: ${cycle}.`);
    }
    if (source !== undefined) {
      const names = [...datasets.keys()];
      const used = datasets.get(source);
      const unknown = `datasets.${name}.points.source is "${source}", but must be one of ${names.join(", ")}.`;
      if (!used) throw new SpringtimeError("BAD_RECIPE", unknown + suggest(source, names));
      visit(source, used, [...users, name]);
    }
    ordered.set(name, dataset);
  };
  for (const [name, dataset] of datasets) visit(name, dataset, []);
  return ordered;
}
