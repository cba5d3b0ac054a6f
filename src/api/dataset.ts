/** The public base class of all datasets. */
import type { InspectOptions } from "node:util";
import { type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { fetchFiles, load, publicOptions, rawLoad, toRecipeObject } from "../engine/datasets.js";
import type { ConfiguredDataset } from "../engine/definition.js";
import { formatYaml } from "../recipe/options/yaml.js";
import type { Cube } from "./cube.js";
import type { Table } from "./table.js";
import { toPublic } from "./to-public.js";

/** @internal The key of a dataset's `ConfiguredDataset`, which the engine works with. */
export const CONFIGURED = Symbol("configured");

/** The base class of all datasets. A dataset describes which data to load, and {@link load} returns that data. */
export abstract class Dataset<Options extends object = object, Raw = Table | Cube, Result = Table | Cube> {
  /** The validated options, with defaults filled in. They are read-only. */
  readonly options: Readonly<Options>;
  readonly #configured: ConfiguredDataset;

  /** @internal */
  constructor(configured: ConfiguredDataset) {
    this.#configured = configured;
    this.options = publicOptions(configured) as Options;
  }

  /** @internal */
  get [CONFIGURED](): ConfiguredDataset {
    return this.#configured;
  }

  /** Downloads any data that is not cached yet. Returns the paths of the files that {@link load} reads. */
  async download(options: RunOptions = {}): Promise<string[]> {
    warnOfUnknownOptions(options, "download");
    return fetchFiles(this.#configured, options, "originals");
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
    return toPublic(await load(this.#configured, options), optionWarnings) as Result;
  }

  /** Returns the dataset as a YAML recipe with absolute paths. `loadDataset` turns it back into an equal dataset. */
  toRecipe(): string {
    return formatYaml(toRecipeObject(this.#configured));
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
