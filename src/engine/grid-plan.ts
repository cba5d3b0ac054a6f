/** A cube as the engine holds it: opened files, and the steps taken on them. */

import { Context, type Progress, type RunOptions } from "../basics/context.js";
import { hasCode } from "../basics/errors.js";
import { listSome } from "../basics/messages.js";
import { packageVersion } from "../basics/version.js";
import { runWithFetch } from "../http/run-with-fetch.js";
import type * as native from "../native/addon.js";
import { callNative, reportWarnings } from "../native/jobs.js";
import type { TableData } from "../table/data.js";
import { type Heights, hasPeriods, type OpenDataset, type Operations, resultNames, toPlan } from "./operations.js";
import { TablePlan } from "./table-plan.js";
import { windowExtents } from "./window-years.js";

type TimeAxis = "time" | "year" | "timeinyear";

export class GridPlan {
  readonly dataset: OpenDataset;
  readonly operations: Operations;
  // A server asks one cube for these again and again.
  #years: number[] | undefined;
  readonly #tablePlans = new Map<Heights | undefined, TablePlan>();
  #withCodeKeyStyle: GridPlan | undefined;

  constructor(dataset: OpenDataset, operations: Operations = { areas: [], features: [], split: false }) {
    this.dataset = dataset;
    this.operations = operations;
  }

  get variables(): string[] {
    return resultNames(this.dataset, this.operations);
  }

  /** What a read reports its progress as. */
  get progressLabel(): Pick<Progress, "phase" | "name"> {
    return { phase: "read", name: this.dataset.series.map(({ name }) => name).join(", ") };
  }

  /** The names of the axes that the result has, before those of space. */
  get timeAxes(): TimeAxis[] {
    const { split, features } = this.operations;
    const periods = hasPeriods(this.dataset, this.operations);
    const time: TimeAxis[] = !periods ? [] : split ? ["year", "timeinyear"] : ["time"];
    if (features.length > 0 && !time.includes("year")) time.push("year");
    return time;
  }

  get sizes(): Record<string, number> {
    const { periods, years, labels, space } = this.shape(false);
    const lengths = { time: periods, year: years.length, timeinyear: labels.length };
    return Object.fromEntries([
      ...this.timeAxes.map((axis) => [axis, lengths[axis]]),
      ...space.map(({ name, length }) => [name, length]),
    ]);
  }

  /** The longitude and the latitude of every cell, row by row. */
  centres(): [Float64Array, Float64Array] {
    return callNative(() => this.dataset.source.centres(toPlan(this.dataset, this.operations)));
  }

  shape(withTimes: boolean): native.Shape {
    const { source, settings } = this.dataset;
    return callNative(() => source.shape(toPlan(this.dataset, this.operations), withTimes), settings.keyStyle);
  }

  /** The selected years that have data. */
  years(): readonly number[] {
    this.#years ??= callNative(() =>
      this.dataset.source.years(toPlan(this.dataset, { ...this.operations, features: [] })),
    );
    return this.#years;
  }

  tablePlan(heights?: Heights): TablePlan {
    const tablePlan = this.#tablePlans.get(heights) ?? new TablePlan(this.dataset, this.operations, heights);
    this.#tablePlans.set(heights, tablePlan);
    return tablePlan;
  }

  /** Once a program takes a step, messages are to it, even if the cube came from a recipe. */
  get withCodeKeyStyle(): GridPlan {
    const { dataset, operations } = this;
    if (dataset.settings.keyStyle === "code") return this;
    this.#withCodeKeyStyle ??= new GridPlan(
      { ...dataset, settings: { ...dataset.settings, keyStyle: "code" } },
      operations,
    );
    return this.#withCodeKeyStyle;
  }

  /** With one more step. One that cannot work fails here, where it was taken. */
  withOperations(changes: Partial<Operations>): GridPlan {
    const next = new GridPlan(this.dataset, { ...this.operations, ...changes });
    next.shape(false);
    return next;
  }

  /** Opens the years that the windows of features touch, if features were added since the files were opened. */
  async withWindowYears(run: RunOptions, records?: TableData): Promise<GridPlan> {
    const { dataset, operations } = this;
    if (!operations.years || operations.features.length === 0 || !dataset.withWindowYears) return this;
    try {
      const reopened = await dataset.withWindowYears(
        operations.years,
        windowExtents(operations.features, operations.years, records),
        run,
      );
      if (reopened.source === dataset.source) return this;
      return new GridPlan({ ...reopened, settings: dataset.settings }, operations);
    } catch (error) {
      // The read then warns of the windows that lack their start.
      if (hasCode(error, "OFFLINE")) return this;
      throw error;
    }
  }

  /** The context of a read of all selected years. */
  startRead(run: RunOptions, years: readonly number[] = this.years()): Context {
    const context = new Context(this.dataset.settings, run, this.dataset.warnings);
    const [first, last] = this.operations.years ?? [1, 0];
    const missingYears = Array.from({ length: last - first + 1 }, (_, index) => first + index).filter(
      (year) => !years.includes(year),
    );
    if (missingYears.length > 0)
      context.warn("YEAR_WITHOUT_DATA", `The result leaves out ${listSome(missingYears)}: there is no data.`);
    return context;
  }

  async read(run: RunOptions): Promise<native.Column[]> {
    const plan = await this.withWindowYears(run);
    const { dataset, operations } = plan;
    const context = plan.startRead(run);
    const read = (job: native.Job, done: native.Done<native.GridValues>): void =>
      dataset.source.grid(toPlan(dataset, operations), operations.split, job, done);
    const { columns, warnings } = await runWithFetch(context, read, this.progressLabel);
    reportWarnings(warnings, context);
    return columns;
  }

  /** Writes CF NetCDF at `path` itself, so the caller gives a temporary name. Returns the findings for a shard. */
  async write(path: string, run: RunOptions, onlyYears?: [number, number]): Promise<string> {
    const plan = await this.withWindowYears(run);
    const { dataset, operations } = plan;
    const context = plan.startRead(run);
    const attributes: [string, string][] = [
      ["Conventions", "CF-1.8"],
      ["source", `${dataset.origin.dataset}, processed by springtime-js ${packageVersion()}`],
    ];
    if (dataset.origin.citation) attributes.push(["references", dataset.origin.citation]);
    const write = (job: native.Job, done: native.Done<[native.Warning[], string]>): void =>
      dataset.source.writeGrid(toPlan(dataset, operations), onlyYears, attributes, path, job, done);
    const [warnings, findings] = await runWithFetch(context, write, this.progressLabel);
    reportWarnings(warnings, context);
    return findings;
  }
}
