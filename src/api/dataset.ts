/** The public base class of all datasets. */
import type { InspectOptions } from "node:util";
import { type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { load, publicOptions, rawLoad, toRecipeObject } from "../engine/datasets.js";
import type { ConfiguredDataset } from "../engine/definition.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import { formatYaml } from "../recipe/options/yaml.js";
import type { Cube } from "./cube.js";
import type { Table } from "./table.js";
import { type DatasetParts, fetchWithRecords, pipelineWithRecords } from "./table-dataset.js";
import { toPublic } from "./to-public.js";

/** @internal The key of a dataset's `DatasetParts`, which the engine works with. */
export const PARTS = Symbol("parts");

/** The base class of all datasets. A dataset describes which data to load, and {@link load} returns that data. */
export abstract class Dataset<Options extends object = object, Raw = Table | Cube, Result = Table | Cube> {
  /** The validated options, with defaults filled in. They are read-only. */
  readonly options: Readonly<Options>;
  readonly #configured: ConfiguredDataset;
  readonly #records: Table | undefined;

  /** @internal */
  constructor({ configured, records }: DatasetParts) {
    this.#configured = configured;
    this.#records = records;
    this.options = (
      records ? Object.freeze({ ...publicOptions(configured), points: records }) : publicOptions(configured)
    ) as Options;
  }

  /** @internal */
  get [PARTS](): DatasetParts {
    return { configured: this.#configured, records: this.#records };
  }

  /** Downloads any data that is not cached yet. Returns the paths of the files that {@link load} reads. */
  async download(options: RunOptions = {}): Promise<string[]> {
    warnOfUnknownOptions(options, "download");
    return fetchWithRecords(this[PARTS], options, "originals");
  }

  /** Loads the data as it is stored in the files, without filtering or resampling. */
  async rawLoad(options: RunOptions = {}): Promise<Raw> {
    const optionWarnings = warnOfUnknownOptions(options, "rawLoad");
    return toPublic(await rawLoad(this.#configured, options), optionWarnings) as Raw;
  }

  /**
   * Loads the data that the options describe, and downloads it first if needed. Returns a table, or a cube for a
   * gridded dataset without `points`.
   */
  async load(options: RunOptions = {}): Promise<Result> {
    const optionWarnings = warnOfUnknownOptions(options, "load");
    const pipeline = pipelineWithRecords(this[PARTS]);
    const loading = pipeline ? restartIfRemoteChanged(() => pipeline.load(options)) : load(this.#configured, options);
    return toPublic(await loading, optionWarnings) as Result;
  }

  /** Returns the dataset as a YAML recipe with absolute paths. `loadDataset` turns it back into an equal dataset. */
  toRecipe(): string {
    return formatYaml(pipelineWithRecords(this[PARTS])?.recipe ?? toRecipeObject(this.#configured));
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](
    _depth: number,
    options: InspectOptions,
    inspect: (value: unknown, options: InspectOptions) => string,
  ): string {
    // Truncate long lists of points and files, but always show all features.
    const { features = [] }: { features?: unknown[] } = this.options;
    const maxArrayLength = Math.max(10, features.length);
    return `${this.constructor.name} ${inspect(this.options, { ...options, depth: 4, maxArrayLength })}`;
  }
}
