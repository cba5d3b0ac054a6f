/** The public `Workflow` class. */
import type { InspectOptions } from "node:util";
import { type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { Pipeline } from "../engine/pipeline.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import type { Preparation } from "../recipe/options/types.js";
import { validate } from "../recipe/options/validate.js";
import { formatYaml } from "../recipe/options/yaml.js";
import { workflowSchema } from "../recipe/schema.js";
import { resolveAllSettings } from "../sources/registry.js";
import type { Cube } from "./cube.js";
import { Dataset, PARTS } from "./dataset.js";
import type { Narrowable } from "./load-result.js";
import { Table } from "./table.js";
import { toPipelineDatasets } from "./table-dataset.js";
import { toPublic } from "./to-public.js";

/** The options of `new Workflow`. */
export interface WorkflowOptions<Result extends Table | Cube = Table | Cube> {
  /**
   * The datasets by name. `points: { source }` refers to these names. If two datasets have a column with the same name,
   * the dataset's name becomes a prefix of that column. A `Table` can take the place of a dataset of observations.
   */
  readonly datasets: Readonly<Record<string, Dataset<object, Table | Cube, Result> | Table>>;
  /** Final processing of the joined table, as in the Python package. If omitted, every row is kept. */
  readonly preparation?: Preparation;
  /** Accepted for compatibility with the Python package's recipes. It is ignored with a warning, and is not saved. */
  readonly experiment?: unknown;
}

const schema = workflowSchema<Dataset | Table>((value) => value instanceof Dataset || value instanceof Table);

/** @internal The key of a workflow's `Pipeline`, which the engine works with. */
export const PIPELINE = Symbol("pipeline");

/**
 * Several named datasets that are loaded and joined into one table. A dataset with `points: { source }` is read at the
 * records of the dataset that it names.
 *
 * @example
 * const eobs = new EOBS({ years: [2000, 2002], points: { source: "lilac" }, resample: {} });
 * await new Workflow({ datasets: { lilac, eobs } }).load(); // Table: 4,723 rows x 15 columns
 */
export class Workflow<Result extends Table | Cube = Table | Cube> {
  /** The validated options. They are read-only. */
  readonly options: WorkflowOptions;
  readonly #pipeline: Pipeline;

  /** Validates the options, and throws if the datasets cannot be joined. Does not download or read any data. */
  constructor(options: WorkflowOptions<Result>) {
    this.options = validate(schema, options);
    const all = Object.entries(this.options.datasets);
    const entries = all.map(([name, entry]) => [name, entry instanceof Table ? entry : entry[PARTS]] as const);
    // A table has no settings of its own, so it takes those of the first dataset.
    const first = all.map(([, entry]) => entry).find((entry) => entry instanceof Dataset);
    const settings = first?.[PARTS].configured.settings ?? resolveAllSettings(undefined, "code");
    this.#pipeline = new Pipeline(
      toPipelineDatasets(entries, settings),
      this.options.preparation,
      this.options.experiment,
    );
  }

  /** @internal */
  get [PIPELINE](): Pipeline {
    return this.#pipeline;
  }

  /** Downloads any data that is not cached yet. Returns the paths of the files that {@link load} reads. */
  async download(options: RunOptions = {}): Promise<string[]> {
    warnOfUnknownOptions(options, "download");
    return this.#pipeline.fetchFiles(options, "originals");
  }

  /**
   * Like {@link download}, but also writes extracts for the datasets that support them. An extract is a cached subset
   * of a file, which later loads read much faster.
   */
  async prepare(options: RunOptions = {}): Promise<string[]> {
    warnOfUnknownOptions(options, "prepare");
    return this.#pipeline.fetchFiles(options, "extracts");
  }

  /**
   * Loads all datasets and returns the joined table. Returns a cube if the workflow has only one dataset, and that
   * dataset is gridded and has no `points`.
   */
  async load(options: RunOptions = {}): Promise<Narrowable<Result>> {
    const optionWarnings = warnOfUnknownOptions(options, "load");
    return toPublic(
      await restartIfRemoteChanged(() => this.#pipeline.load(options)),
      optionWarnings,
    ) as Narrowable<Result>;
  }

  /** Returns the workflow as a YAML recipe with absolute paths. `loadDataset` turns it back into an equal workflow. */
  toRecipe(): string {
    return formatYaml(this.#pipeline.recipe);
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](
    _depth: number,
    options: InspectOptions,
    inspect: (value: unknown, options: InspectOptions) => string,
  ): string {
    return `Workflow ${inspect(this.options.datasets, options)}`;
  }
}
