/** The public face of a workflow. */
import type { InspectOptions } from "node:util";
import { type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { Pipeline } from "../engine/pipeline.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import type { Preparation } from "../recipe/options/types.js";
import { validate } from "../recipe/options/validate.js";
import { formatYaml } from "../recipe/options/yaml.js";
import { workflowSchema } from "../recipe/schema.js";
import type { Cube } from "./cube.js";
import { CONFIGURED, Dataset } from "./dataset.js";
import type { Narrowable } from "./load-result.js";
import type { Table } from "./table.js";
import { toPublic } from "./to-public.js";

/** What `new Workflow` takes. */
export interface WorkflowOptions<Result extends Table | Cube = Table | Cube> {
  /** By the names that `points: { source }` uses, and that clashing columns get as a prefix. */
  readonly datasets: Readonly<Record<string, Dataset<object, Table | Cube, Result>>>;
  /** springtime's last step, on the joined table. Without it, every row is kept. */
  readonly preparation?: Preparation;
  /** Ignored with a warning, and not saved. springtime ignores it too. */
  readonly experiment?: unknown;
}

const schema = workflowSchema<Dataset>((value) => value instanceof Dataset);

/** @internal The key under which a workflow keeps what the engine works on. */
export const PIPELINE = Symbol("pipeline");

/**
 * Several datasets by name, loaded in the order of their `points: { source }` and joined.
 *
 * @example
 * const eobs = new EOBS({ years: [2000, 2002], points: { source: "lilac" }, resample: {} });
 * await new Workflow({ datasets: { lilac, eobs } }).load(); // Table: 4,723 rows x 15 columns
 */
export class Workflow<Result extends Table | Cube = Table | Cube> {
  /** The checked options. They never change. */
  readonly options: WorkflowOptions;
  readonly #pipeline: Pipeline;

  /** Checks at once that the datasets can be joined. */
  constructor(options: WorkflowOptions<Result>) {
    this.options = validate(schema, options);
    const datasets = Object.entries(this.options.datasets).map(
      ([name, dataset]) => [name, dataset[CONFIGURED]] as const,
    );
    this.#pipeline = new Pipeline(new Map(datasets), this.options.preparation, this.options.experiment);
  }

  /** @internal */
  get [PIPELINE](): Pipeline {
    return this.#pipeline;
  }

  /** Fetches what the cache lacks, and gives the paths of the files that a load reads. */
  async download(options: RunOptions = {}): Promise<string[]> {
    warnOfUnknownOptions(options, "download");
    return this.#pipeline.fetchFiles(options, "originals");
  }

  /** As `download`, but writes extracts where a dataset has them. */
  async prepare(options: RunOptions = {}): Promise<string[]> {
    warnOfUnknownOptions(options, "prepare");
    return this.#pipeline.fetchFiles(options, "extracts");
  }

  /** The joined table. A workflow of one gridded dataset without points gives its cube. */
  async load(options: RunOptions = {}): Promise<Narrowable<Result>> {
    const optionWarnings = warnOfUnknownOptions(options, "load");
    return toPublic(
      await restartIfRemoteChanged(() => this.#pipeline.load(options)),
      optionWarnings,
    ) as Narrowable<Result>;
  }

  /** YAML that `loadDataset` turns into an equal workflow. Paths in it are absolute. */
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
