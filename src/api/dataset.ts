/** The public face of any dataset. */
import type { InspectOptions } from "node:util";
import { type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { fetchFiles, load, publicOptions, rawLoad, recipeOf } from "../engine/datasets.js";
import type { ConfiguredDataset } from "../engine/definition.js";
import { formatYaml } from "../recipe/options/yaml.js";
import type { Cube } from "./cube.js";
import type { Table } from "./table.js";
import { toPublic } from "./to-public.js";

/** @internal The key under which a dataset keeps what the engine works on. */
export const CONFIGURED = Symbol("configured");

/** What all datasets share. */
export abstract class Dataset<Options extends object = object, Raw = Table | Cube, Result = Table | Cube> {
  /** The checked options, with their defaults. They never change. */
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

  /** Fetches what the cache lacks, and gives the paths of the files that a load reads. */
  async download(options: RunOptions = {}): Promise<string[]> {
    warnOfUnknownOptions(options, "download");
    return fetchFiles(this.#configured, options, "originals");
  }

  /** The data as it is stored, before any selection. */
  async rawLoad(options: RunOptions = {}): Promise<Raw> {
    const optionWarnings = warnOfUnknownOptions(options, "rawLoad");
    return toPublic(await rawLoad(this.#configured, options), optionWarnings) as Raw;
  }

  /** The data as the options describe it: a table, or for a grid without points a cube. */
  async load(options: RunOptions = {}): Promise<Result> {
    const optionWarnings = warnOfUnknownOptions(options, "load");
    return toPublic(await load(this.#configured, options), optionWarnings) as Result;
  }

  /** YAML that `loadDataset` turns into an equal dataset. Paths in it are absolute. */
  toRecipe(): string {
    return formatYaml(recipeOf(this.#configured));
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](
    _depth: number,
    options: InspectOptions,
    inspect: (value: unknown, options: InspectOptions) => string,
  ): string {
    // Long lists of points and files are cut short, but never the features.
    const { features = [] }: { features?: unknown[] } = this.options;
    const maxArrayLength = Math.max(10, features.length);
    return `${this.constructor.name} ${inspect(this.options, { ...options, depth: 4, maxArrayLength })}`;
  }
}
