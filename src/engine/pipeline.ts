/** The state behind a `Workflow`: named datasets, which are loaded in dependency order and then joined. */

import { Context, type RunOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { suggest } from "../basics/messages.js";
import type { Warning } from "../basics/warnings.js";
import type { Preparation } from "../recipe/options/types.js";
import { TableData } from "../table/data.js";
import { joinNamed } from "../table/join.js";
import { applyPreparation } from "../table/preparation.js";
import { fetchFiles, plan, pointsSourceName, returnsGrid, toRecipeObject, warmUp } from "./datasets.js";
import type { ConfiguredDataset, FetchMode } from "./definition.js";
import { GridPlan } from "./grid-plan.js";
import { PointPlan, rowsInShard } from "./point-plan.js";

/** The datasets by name, in join order. A gridded dataset is not read yet, unless another dataset uses its rows. */
export type PlannedDatasets = Map<string, TableData | PointPlan>;

export class Pipeline {
  /** The datasets in the order in which the user gave them. */
  readonly datasets: ReadonlyMap<string, ConfiguredDataset>;
  readonly preparation: Preparation | undefined;
  /** A recipe key of the Python package. It is ignored, with a warning. */
  readonly experiment: unknown;
  readonly #ordered: ReadonlyMap<string, ConfiguredDataset>;

  constructor(datasets: ReadonlyMap<string, ConfiguredDataset>, preparation?: Preparation, experiment?: unknown) {
    this.datasets = datasets;
    this.preparation = preparation;
    this.experiment = experiment;
    this.#ordered = inDependencyOrder(datasets);
    const grid = [...this.#ordered].find(([, dataset]) => returnsGrid(dataset));
    if (this.#ordered.size === 0)
      throw new SpringtimeError("BAD_RECIPE", "datasets is empty. Add at least one dataset.");
    if (grid && this.#ordered.size > 1) {
      throw new SpringtimeError(
        "BAD_RECIPE",
        `datasets.${grid[0]} has no points, so it cannot be joined. Add points: {source: <dataset name>}.`,
      );
    }
  }

  /** Wraps a single dataset in a pipeline. */
  static of(dataset: ConfiguredDataset): Pipeline {
    const source = pointsSourceName(dataset);
    if (source === undefined) return new Pipeline(new Map([["dataset", dataset]]));
    throw new SpringtimeError("BAD_RECIPE", `points.source is "${source}", which needs a workflow (datasets:).`);
  }

  get returnsGrid(): boolean {
    return [...this.#ordered.values()].some(returnsGrid);
  }

  get recipe(): Record<string, unknown> {
    const datasets = Object.fromEntries([...this.datasets].map(([name, dataset]) => [name, toRecipeObject(dataset)]));
    return { datasets, ...(this.preparation && { preparation: this.preparation }) };
  }

  async fetchFiles(run: RunOptions, mode: FetchMode): Promise<string[]> {
    const plannedDatasets: PlannedDatasets = new Map();
    const paths: string[] = [];
    for (const [name, dataset] of this.#ordered) {
      const records = sourceRecords(dataset, plannedDatasets);
      paths.push(...(await fetchFiles(dataset, run, mode, records)));
      // Load this dataset if others take their points from it, because its rows decide what they must download.
      const planned = this.#isPointsSource(name) ? await plan(dataset, run, records) : undefined;
      if (planned instanceof PointPlan) plannedDatasets.set(name, await planned.compute(run));
      else if (planned instanceof TableData) plannedDatasets.set(name, planned);
    }
    return [...new Set(paths)];
  }

  /** Loads and joins all datasets. `whileReading` is other work for the main thread while the core reads values. */
  async load(run: RunOptions, whileReading?: () => unknown): Promise<TableData | GridPlan> {
    const planned = await this.plan(run);
    if (planned instanceof GridPlan) return planned;
    const [joined] = await Promise.all([this.join(planned, run), Promise.resolve().then(whileReading)]);
    return this.finish(joined, run);
  }

  async plan(run: RunOptions): Promise<PlannedDatasets | GridPlan> {
    const plannedDatasets: PlannedDatasets = new Map();
    for (const { code, message } of this.#recipeWarnings) this.#context(run).warn(code, message);
    for (const dataset of this.#ordered.values()) if (pointsSourceName(dataset) !== undefined) warmUp(dataset);
    for (const [name, dataset] of this.#ordered) {
      const planned = await plan(dataset, run, sourceRecords(dataset, plannedDatasets));
      if (planned instanceof GridPlan) return planned;
      plannedDatasets.set(
        name,
        planned instanceof PointPlan && this.#isPointsSource(name) ? await planned.compute(run) : planned,
      );
    }
    return plannedDatasets;
  }

  /** Loads the table of one dataset, and only the datasets that it depends on. */
  async loadTable(name: string, run: RunOptions): Promise<TableData> {
    const dataset = this.#ordered.get(name) as ConfiguredDataset;
    const source = pointsSourceName(dataset);
    const sources: PlannedDatasets = new Map(source === undefined ? [] : [[source, await this.loadTable(source, run)]]);
    const planned = await plan(dataset, run, sourceRecords(dataset, sources));
    return withName(planned instanceof PointPlan ? await planned.compute(run) : (planned as TableData), name);
  }

  /** Reads and joins the datasets. `isInShard` limits the result to the years of one shard. */
  async join(
    plannedDatasets: PlannedDatasets,
    run: RunOptions,
    isInShard?: (year: number) => boolean,
  ): Promise<TableData> {
    const tables: [string, TableData][] = [];
    for (const [name, planned] of plannedDatasets) {
      if (planned instanceof PointPlan) tables.push([name, await planned.compute(run, isInShard)]);
      else tables.push([name, isInShard ? await rowsInShard(planned, isInShard, run.signal) : planned]);
    }
    return tables.length === 1 && tables[0] ? tables[0][1] : joinNamed(tables, run);
  }

  /** Applies `preparation` to the joined table, and adds the recipe's own warnings. */
  async finish(table: TableData, run: RunOptions): Promise<TableData> {
    const warned = table.withEarlierWarnings(this.#recipeWarnings);
    return this.preparation
      ? applyPreparation(warned, this.preparation, this.#context(run, warned.metadata.warnings))
      : warned;
  }

  get #recipeWarnings(): Warning[] {
    const message = "experiment is ignored. The Python springtime ignores it too.";
    return this.experiment === undefined ? [] : [{ code: "UNKNOWN_OPTION", message }];
  }

  #context(run: RunOptions, earlierWarnings?: readonly Warning[]): Context {
    const [first] = this.#ordered.values();
    return new Context((first as ConfiguredDataset).settings, run, earlierWarnings);
  }

  #isPointsSource(name: string): boolean {
    return [...this.#ordered.values()].some((dataset) => pointsSourceName(dataset) === name);
  }
}

/** Gives a table the name that its dataset has in the recipe, which errors about its columns then use. */
function withName({ columns, metadata }: TableData, name: string): TableData {
  return new TableData(columns, { ...metadata, name });
}

/** Returns the table that the dataset's `points.source` names, or undefined if there is none. */
export function sourceRecords(dataset: ConfiguredDataset, plannedDatasets: PlannedDatasets): TableData | undefined {
  const source = pointsSourceName(dataset);
  const records = source === undefined ? undefined : plannedDatasets.get(source);
  if (!(records instanceof TableData)) return undefined;
  const missingColumn = ["year", "geometry"].find((name) => !records.columnNames.includes(name));
  if (!missingColumn) return withName(records, source as string);
  throw new SpringtimeError(
    "BAD_RECIPE",
    `points.source is "${source}", but that table has no ${missingColumn} column. Keep that column in ${source}.`,
  );
}

/** Sorts the datasets so that each comes after its `points.source`. Otherwise the user's order is kept. */
function inDependencyOrder(datasets: ReadonlyMap<string, ConfiguredDataset>): Map<string, ConfiguredDataset> {
  const ordered = new Map<string, ConfiguredDataset>();
  const visit = (name: string, dataset: ConfiguredDataset, dependents: string[]): void => {
    const source = pointsSourceName(dataset);
    if (dependents.includes(name)) {
      const cycle = [...dependents.slice(dependents.indexOf(name)), name].join(" -> ");
      throw new SpringtimeError("BAD_RECIPE", `The datasets take their points from each other in a cycle: ${cycle}.`);
    }
    if (source !== undefined) {
      const names = [...datasets.keys()];
      const sourceDataset = datasets.get(source);
      const message = `datasets.${name}.points.source is "${source}", but must be one of ${names.join(", ")}.`;
      if (!sourceDataset) throw new SpringtimeError("BAD_RECIPE", message + suggest(source, names));
      visit(source, sourceDataset, [...dependents, name]);
    }
    ordered.set(name, dataset);
  };
  for (const [name, dataset] of datasets) visit(name, dataset, []);
  return ordered;
}
