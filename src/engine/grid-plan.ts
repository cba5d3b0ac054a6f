/** The state behind a `Cube`: the open files and the operations to apply to them. */

import { Context, type Progress, type RunOptions } from "../basics/context.js";
import { hasCode, SpringtimeError } from "../basics/errors.js";
import { formatList } from "../basics/messages.js";
import { packageVersion } from "../basics/version.js";
import { runWithFetch } from "../http/run-with-fetch.js";
import type * as native from "../native/addon.js";
import { callNative, reportWarnings } from "../native/jobs.js";
import type { TableData } from "../table/data.js";
import {
  type Heights,
  hasPeriods,
  type OpenDataset,
  type Operations,
  resultNames,
  toNativePlan,
} from "./operations.js";
import { NO_PLACES } from "./station-choice.js";
import { TablePlan } from "./table-plan.js";
import { NO_YEARS, windowExtents } from "./window-years.js";

type TimeAxis = "time" | "year" | "timeinyear";

export class GridPlan {
  readonly dataset: OpenDataset;
  readonly operations: Operations;
  // These results are cached, because a server queries the same cube many times.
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

  /** The phase and name under which a read reports its progress. */
  get progressLabel(): Pick<Progress, "phase" | "name"> {
    return { phase: "read", name: this.dataset.series.map(({ name }) => name).join(", ") };
  }

  /** The names of the result's time axes, which come before the spatial axes. */
  get timeAxes(): TimeAxis[] {
    const { split, features } = this.operations;
    const withPeriods = hasPeriods(this.dataset, this.operations);
    const time: TimeAxis[] = !withPeriods ? [] : split ? ["year", "timeinyear"] : ["time"];
    if (features.length > 0 && !time.includes("year")) time.push("year");
    return time;
  }

  get sizes(): Record<string, number> {
    const { periods, years, labels, spaceAxes } = this.shape();
    const lengths = { time: periods, year: years.length, timeinyear: labels.length };
    return Object.fromEntries([
      ...this.timeAxes.map((axis) => [axis, lengths[axis]]),
      ...spaceAxes.map(({ name, length }) => [name, length]),
    ]);
  }

  /** Returns the longitude and the latitude of every cell, row by row. */
  centres(): [Float64Array, Float64Array] {
    const centres = callNative(() => this.dataset.source.centres(toNativePlan(this.dataset, this.operations)));
    if (this.dataset.stationChoice?.hasPlaces === false) for (const degrees of centres) degrees.fill(Number.NaN);
    return centres;
  }

  shape({ withTimes = false } = {}): native.Shape {
    const { source, settings } = this.dataset;
    return callNative(() => source.shape(toNativePlan(this.dataset, this.operations), withTimes), settings.keyStyle);
  }

  /** Returns the selected years that have data. */
  years(): readonly number[] {
    // Of the features, only a forecast adds a year.
    const features = this.operations.features.filter(({ prediction }) => prediction);
    this.#years ??= callNative(() =>
      this.dataset.source.years(toNativePlan(this.dataset, { ...this.operations, features })),
    );
    return this.#years;
  }

  tablePlan(heights?: Heights): TablePlan {
    const tablePlan = this.#tablePlans.get(heights) ?? new TablePlan(this.dataset, this.operations, heights);
    this.#tablePlans.set(heights, tablePlan);
    return tablePlan;
  }

  /**
   * This plan with option names in messages spelled in camelCase. Methods of `Cube` use it, because they are called
   * from code even if the cube came from a recipe.
   */
  get withCodeKeyStyle(): GridPlan {
    const { dataset, operations } = this;
    if (dataset.settings.keyStyle === "code") return this;
    this.#withCodeKeyStyle ??= new GridPlan(
      { ...dataset, settings: { ...dataset.settings, keyStyle: "code" } },
      operations,
    );
    return this.#withCodeKeyStyle;
  }

  /** Returns a plan with changed operations. Validates them now, so that an error points to the call that caused it. */
  withOperations(changes: Partial<Operations>): GridPlan {
    const next = new GridPlan(this.dataset, { ...this.operations, ...changes });
    if (next.operations.areas.length > 0 && this.dataset.stationChoice?.hasPlaces === false)
      throw new SpringtimeError("BAD_REQUEST", `area cannot be used, because ${NO_PLACES}.`);
    next.shape();
    return next;
  }

  /**
   * Returns a plan that also has the years that feature windows extend into. This opens more files if features were
   * added after the dataset was opened.
   */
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
      // Continue offline without those years. The read then warns about the incomplete windows.
      if (hasCode(error, "OFFLINE")) return this;
      throw error;
    }
  }

  /** Creates the context for a read, and warns about selected years that have no data. */
  startRead(run: RunOptions, years: readonly number[] = this.years()): Context {
    this.dataset.checkOriginals?.();
    const context = new Context(this.dataset.settings, run, this.dataset.warnings);
    const [first, last] = this.operations.years ?? NO_YEARS;
    const missingYears = Array.from({ length: last - first + 1 }, (_, index) => first + index).filter(
      (year) => !years.includes(year),
    );
    if (missingYears.length > 0)
      context.warn(
        "YEAR_WITHOUT_DATA",
        `The result leaves out ${formatList(missingYears)}, for which there is no data.`,
      );
    return context;
  }

  async read(run: RunOptions): Promise<native.Column[]> {
    const plan = await this.withWindowYears(run);
    const { dataset, operations } = plan;
    const context = plan.startRead(run);
    const read = (job: native.Job, done: native.JobCallback<native.GridValues>): void =>
      dataset.source.grid(toNativePlan(dataset, operations), operations.split, job, done);
    const { columns, warnings } = await runWithFetch(context, read, this.progressLabel);
    reportWarnings(warnings, context);
    return columns;
  }

  /**
   * Writes CF NetCDF directly to `path`, so pass a temporary name to write atomically. A shard passes its first and
   * last year as `onlyYears`, and stores the findings that are returned as JSON.
   */
  async write(path: string, run: RunOptions, onlyYears?: [number, number]): Promise<string> {
    if (this.dataset.stationChoice?.hasPlaces === false)
      throw new SpringtimeError(
        "BAD_REQUEST",
        `Set points to get a table. A NetCDF file cannot be written, because ${NO_PLACES}.`,
      );
    const plan = await this.withWindowYears(run);
    const { dataset, operations } = plan;
    const context = plan.startRead(run);
    const attributes: [string, string][] = [
      ["Conventions", "CF-1.8"],
      ["source", `${dataset.origin.dataset}, processed by springtime-js ${packageVersion()}`],
    ];
    if (dataset.origin.citation) attributes.push(["references", dataset.origin.citation]);
    const write = (job: native.Job, done: native.JobCallback<[native.Warning[], string]>): void =>
      dataset.source.writeGrid(toNativePlan(dataset, operations), onlyYears, attributes, path, job, done);
    const [warnings, findings] = await runWithFetch(context, write, this.progressLabel);
    reportWarnings(warnings, context);
    return findings;
  }
}
