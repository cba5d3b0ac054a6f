import type { InspectOptions } from "node:util";
import { type FullSettings, type RunOptions, resolveSettings, type Settings } from "../context.js";
import type { Cube } from "../cube/cube.js";
import type { PointCube } from "../cube/point-cube.js";
import { mapKeys, swapStyle } from "../recipes/keys.js";
import { formatYaml } from "../recipes/yaml.js";
import type { Table } from "../tables/table.js";

/** What all datasets share. */
export abstract class Dataset<Options extends object = object> {
  /** The checked options, with their defaults. They never change. */
  readonly options: Readonly<Options>;
  readonly #settings: FullSettings;
  readonly #kind: string;

  /** @internal */
  constructor(kind: string, options: Options, settings: Settings | undefined) {
    this.#kind = kind;
    this.options = options;
    this.#settings = resolveSettings(settings);
  }

  /** Fetches what the cache lacks, and gives the paths of the files that a load reads. */
  abstract download(options?: RunOptions): Promise<string[]>;

  /** The data as it is stored, before any selection. */
  abstract rawLoad(options?: RunOptions): Promise<Table | Cube>;

  /** The data as the options describe it. */
  abstract load(options?: RunOptions): Promise<Table | Cube>;

  /** YAML that `loadDataset` turns into an equal dataset. Paths in it are absolute. */
  toRecipe(): string {
    return formatYaml(this.recipe());
  }

  /** @internal */
  get settings(): FullSettings {
    return this.#settings;
  }

  /** @internal The name of the dataset whose records it needs. */
  get source(): string | undefined {
    return undefined;
  }

  /** @internal Whether a load gives a cube. */
  get givesCube(): boolean {
    return false;
  }

  /** @internal The load, up to the point where gridded values would be read. */
  plan(options: RunOptions | undefined, _records?: Table): Promise<Table | PointCube | Cube> {
    return this.load(options);
  }

  /** @internal Starts reading headers that a load will need, while its source is still being read. */
  warmUp(): void {}

  /** @internal `download`, or with `extracts` also `prepare`, for the given records. */
  fetch(options: RunOptions | undefined, _records?: Table, _extracts?: boolean): Promise<string[]> {
    return this.download(options);
  }

  /** @internal */
  recipe(): Record<string, unknown> {
    return { dataset: this.#kind, ...(mapKeys(this.options, swapStyle) as object) };
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](
    _depth: number,
    options: InspectOptions,
    inspect: (value: unknown, options: InspectOptions) => string,
  ): string {
    return `${this.constructor.name} ${inspect(this.options, { ...options, depth: 4, maxArrayLength: 10 })}`;
  }
}
