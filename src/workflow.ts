import type { InspectOptions } from "node:util";
import * as z from "zod/mini";
import { Context, type RunOptions } from "./context.js";
import { Cube } from "./cube/cube.js";
import { PointCube, rowsInShare } from "./cube/point-cube.js";
import { Dataset } from "./datasets/dataset.js";
import { SpringtimeError } from "./errors.js";
import { flag } from "./recipes/fields.js";
import { mapping, validate } from "./recipes/validate.js";
import { formatYaml } from "./recipes/yaml.js";
import { joinNamed } from "./tables/join.js";
import { applyPreparation, type Preparation } from "./tables/preparation.js";
import { Table } from "./tables/table.js";
import { suggest } from "./wording.js";

export interface WorkflowOptions {
  readonly datasets: Readonly<Record<string, Dataset>>;
  /** springtime's last step, on the joined table. Without it, every row is kept. */
  readonly preparation?: Preparation;
}

/** @internal Each dataset of a workflow by name, in the order of the join, with the gridded ones not yet read. */
export type Parts = Map<string, Table | PointCube>;

const schema: z.ZodMiniType<WorkflowOptions> = mapping({
  datasets: z.record(
    z.string(),
    z.custom<Dataset>((value) => value instanceof Dataset, "a dataset"),
    "a map from name to dataset",
  ),
  preparation: z.optional(
    mapping({
      dropna: z.optional(flag),
      derived: z.optional(mapping({ longitude: z.optional(flag), latitude: z.optional(flag) })),
    }),
  ),
});

/**
 * Several datasets by name, loaded in the order of their `points: { source }` and joined.
 *
 * @example
 * const eobs = new EOBS({ years: [2000, 2002], points: { source: "lilac" }, resample: {} });
 * await new Workflow({ datasets: { lilac, eobs } }).load(); // Table: 4,723 rows x 15 columns
 */
export class Workflow {
  /** @internal */
  static readonly schema = schema;
  readonly options: WorkflowOptions;
  readonly #ordered: ReadonlyMap<string, Dataset>;

  constructor(options: WorkflowOptions) {
    this.options = validate(schema, options);
    this.#ordered = inDependencyOrder(new Map(Object.entries(this.options.datasets)));
    const grid = [...this.#ordered].find(([, dataset]) => dataset.givesCube);
    if (this.#ordered.size === 0)
      throw new SpringtimeError("BAD_RECIPE", "datasets is empty, but must hold a dataset.");
    if (grid && this.#ordered.size > 1) {
      const message = `datasets.${grid[0]} has no points, so it cannot be joined. Add points: {source: <dataset name>}.`;
      throw new SpringtimeError("BAD_RECIPE", message);
    }
  }

  /** @internal */
  static of(dataset: Dataset): Workflow {
    if (dataset.source === undefined) return new Workflow({ datasets: { dataset } });
    throw new SpringtimeError(
      "BAD_RECIPE",
      `points.source is "${dataset.source}", which needs a workflow (datasets:).`,
    );
  }

  /** Fetches what the cache lacks, and gives the paths of the files that a load reads. */
  download(options?: RunOptions): Promise<string[]> {
    return this.#fetch(options, false);
  }

  /** As `download`, but writes extracts where a dataset has them. */
  prepare(options?: RunOptions): Promise<string[]> {
    return this.#fetch(options, true);
  }

  /** The joined table. A workflow of one gridded dataset without points gives its cube. */
  async load(options: RunOptions = {}): Promise<Table | Cube> {
    const planned = await this.plan(options);
    return planned instanceof Cube ? planned : this.finish(await this.join(planned, options), options);
  }

  toRecipe(): string {
    const datasets = Object.entries(this.options.datasets).map(([name, dataset]) => [name, dataset.recipe()]);
    return formatYaml({ ...this.options, datasets: Object.fromEntries(datasets) });
  }

  /** @internal */
  get givesCube(): boolean {
    return [...this.#ordered.values()].some((dataset) => dataset.givesCube);
  }

  /** @internal */
  async plan(options: RunOptions): Promise<Parts | Cube> {
    const parts: Parts = new Map();
    for (const dataset of this.#ordered.values()) if (dataset.source !== undefined) dataset.warmUp();
    for (const [name, dataset] of this.#ordered) {
      const planned = await dataset.plan(options, recordsFor(dataset, parts));
      if (planned instanceof Cube) return planned;
      parts.set(name, planned instanceof PointCube && this.#isSource(name) ? await planned.compute(options) : planned);
    }
    return parts;
  }

  /** @internal `inShare` picks the years of one shard. */
  async join(parts: Parts, options: RunOptions, inShare?: (year: number) => boolean): Promise<Table> {
    const tables: [string, Table][] = [];
    for (const [name, part] of parts) {
      if (part instanceof PointCube) tables.push([name, await part.compute(options, inShare)]);
      else tables.push([name, inShare ? rowsInShare(part, inShare) : part]);
    }
    return tables.length === 1 && tables[0] ? tables[0][1] : joinNamed(tables, options);
  }

  /** @internal */
  finish(table: Table, options: RunOptions): Table {
    const { preparation } = this.options;
    const [dataset] = this.#ordered.values();
    if (!preparation || !dataset) return table;
    return applyPreparation(table, preparation, new Context(dataset.settings, options, table.warnings));
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](
    _depth: number,
    options: InspectOptions,
    inspect: (value: unknown, options: InspectOptions) => string,
  ): string {
    return `Workflow ${inspect(this.options.datasets, options)}`;
  }

  #isSource(name: string): boolean {
    return [...this.#ordered.values()].some((dataset) => dataset.source === name);
  }

  async #fetch(options: RunOptions | undefined, extracts: boolean): Promise<string[]> {
    const [parts, paths]: [Parts, string[]] = [new Map(), []];
    for (const [name, dataset] of this.#ordered) {
      const records = recordsFor(dataset, parts);
      paths.push(...(await dataset.fetch(options, records, extracts)));
      // Which years and places are needed follows from the source's rows.
      const planned = this.#isSource(name) ? await dataset.plan(options, records) : undefined;
      if (planned && !(planned instanceof Cube))
        parts.set(name, planned instanceof Table ? planned : await planned.compute(options ?? {}));
    }
    return [...new Set(paths)];
  }
}

function recordsFor({ source }: Dataset, parts: Parts): Table | undefined {
  const records = source === undefined ? undefined : parts.get(source);
  if (!(records instanceof Table)) return undefined;
  const lacking = ["year", "geometry"].find((name) => !records.columnNames.includes(name));
  if (!lacking) return records;
  throw new SpringtimeError(
    "BAD_RECIPE",
    `points.source is "${source}", whose table has no ${lacking}. Keep that column.`,
  );
}

/** The order as written, except that a source comes before the datasets that use it. */
function inDependencyOrder(datasets: ReadonlyMap<string, Dataset>): Map<string, Dataset> {
  const ordered = new Map<string, Dataset>();
  const visit = (name: string, dataset: Dataset, users: string[]): void => {
    const { source } = dataset;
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
