import { Context, type RunOptions } from "../context.js";
import { Cube } from "../cube/cube.js";
import { distinct, toPointColumn } from "../cube/places.js";
import { PointCube } from "../cube/point-cube.js";
import type { Opened } from "../cube/steps.js";
import { SpringtimeError } from "../errors.js";
import type * as native from "../native.js";
import { addon, runJob } from "../native.js";
import { nextTurn } from "../pacing.js";
import type { GriddedOptions, Points } from "../recipes/types.js";
import type { Table } from "../tables/table.js";
import { Dataset } from "./dataset.js";

/** A table if the options have points, a cube if they have none. */
export type Loaded<P extends Points | undefined> = P extends undefined ? Cube : Table;

export type CheckedGriddedOptions = Omit<GriddedOptions, "years"> & { readonly years?: readonly [number, number] };

/** @internal The files to open, and what to call their data. */
export interface GriddedFiles extends Pick<Opened, "name" | "locationPrefix"> {
  specs: native.SeriesSpec[];
  dataset: string;
  citation?: string;
}

/** A dataset on a longitude-latitude grid. */
export abstract class GriddedDataset<
  Options extends CheckedGriddedOptions,
  P extends Points | undefined,
> extends Dataset<Options> {
  /** @internal `raw` asks for whole files rather than the quickest ones. */
  abstract files(context: Context, records: Table | undefined, raw: boolean): Promise<GriddedFiles>;

  override async rawLoad(options?: RunOptions): Promise<Cube> {
    return new Cube(await this.#open(options, undefined, true));
  }

  override async load(options: RunOptions = {}): Promise<Loaded<P>> {
    const planned = await this.plan(options);
    return (planned instanceof PointCube ? await planned.compute(options) : planned) as Loaded<P>;
  }

  /** @internal */
  override get source(): string | undefined {
    const { points } = this.options;
    return points && "source" in points ? points.source : undefined;
  }

  /** @internal */
  override get givesCube(): boolean {
    return this.options.points === undefined;
  }

  /** @internal */
  override async plan(options: RunOptions | undefined, records?: Table): Promise<PointCube | Cube> {
    const { area, resample, features = [], points } = this.options;
    if (this.source !== undefined && !records) {
      throw new SpringtimeError("BAD_RECIPE", `points.source is "${this.source}", which only works inside a workflow.`);
    }
    const opened = await this.#open(options, records, false);
    const cube = new Cube(opened, {
      years: this.years(records),
      areas: area ? [area] : [],
      resample,
      features,
      split: true,
    });
    if (records) return new PointCube(cube, { records }, this.options);
    if (!points || "source" in points) return cube.splitTime();
    return new PointCube(cube, { points: distinct(toPointColumn(points)) }, this.options);
  }

  /** @internal The years to select. */
  years(_records: Table | undefined): readonly [number, number] | undefined {
    return this.options.years;
  }

  async #open(options: RunOptions | undefined, records: Table | undefined, raw: boolean): Promise<Opened> {
    await nextTurn();
    const context = new Context(this.settings, options);
    const { specs, dataset, citation, ...names } = await this.files(context, records, raw);
    const source = await runJob<native.Source>(context, (job, done) => addon().openSource(specs, job, done));
    const series = source.series();
    const origin = { dataset, files: [...new Set(series.flatMap(({ paths }) => paths))], citation };
    return { source, series, settings: this.settings, warnings: context.warnings, origin, ...names };
  }
}
