import { resolve } from "node:path";
import * as z from "zod/mini";
import { Context, type RunOptions } from "../context.js";
import { SpringtimeError } from "../errors.js";
import { replaceFile } from "../files/atomic.js";
import type * as native from "../native.js";
import { callNative, reportWarnings, runJob } from "../native.js";
import * as fields from "../recipes/fields.js";
import type { Area, Feature, NearestOptions, Point, Resample } from "../recipes/types.js";
import { mapping, rule, validate } from "../recipes/validate.js";
import type { Row, Table } from "../tables/table.js";
import { packageVersion } from "../version.js";
import { listSome } from "../wording.js";
import { distinctPoints, recordsTable } from "./places.js";
import { PointCube } from "./point-cube.js";
import { hasPeriods, type Opened, resultNames, type Steps, toPlan } from "./steps.js";

export interface Coordinates {
  /** The start of each step or period, as ISO text in the data's own calendar. Not after `splitTime`. */
  readonly time?: readonly string[];
  readonly year?: readonly number[];
  /** The number of each period in its year. */
  readonly timeinyear?: readonly number[];
  readonly latitude: Float64Array;
  readonly longitude: Float64Array;
}

/** One variable or feature of a cube. `values` is row-major over `dimensions`, and NaN is missing. */
export interface GridArray {
  readonly dimensions: readonly string[];
  readonly shape: readonly number[];
  readonly values: Float64Array;
  readonly units: string | undefined;
}

const nearestSchema = mapping({
  keepGridLocation: fields.gridded.keepGridLocation,
  nearest: fields.gridded.nearest,
  maxDistanceKm: fields.gridded.maxDistanceKm,
}).check(rule(fields.checkNearest));

/**
 * Gridded data, not yet read. Each step gives a new cube; together they make one plan, which runs in one pass and
 * always in the order years, area, nearest cell, periods.
 *
 * @example
 * cube.selectYears(2000, 2002).crop(germany).resample({ frequency: "M" }).splitTime().sizes;
 * // { year: 3, timeinyear: 12, latitude: 77, longitude: 90 }
 */
export class Cube {
  /** @internal */
  readonly opened: Opened;
  /** @internal */
  readonly steps: Steps;

  /** @internal */
  constructor(opened: Opened, steps: Steps = { areas: [], features: [], split: false }) {
    this.opened = opened;
    this.steps = steps;
  }

  get variables(): string[] {
    return resultNames(this.opened, this.steps);
  }

  /** The global attributes of the first file. */
  get attributes(): Record<string, string | number | number[]> {
    const plain = (value: string | number[]): string | number | number[] =>
      typeof value !== "string" && value.length === 1 ? (value[0] as number) : value;
    return Object.fromEntries(this.opened.source.attributes().map(({ name, value }) => [name, plain(value)]));
  }

  /** Where variables differ in their grids, those of the first. */
  get coords(): Coordinates {
    const { split, features } = this.steps;
    const shape = callNative(() => this.opened.source.shape(toPlan(this.opened, this.steps), !split));
    const periods = hasPeriods(this.opened, this.steps);
    return {
      ...(periods && !split && { time: shape.times }),
      ...(((periods && split) || features.length > 0) && { year: shape.years }),
      ...(periods && split && { timeinyear: shape.labels }),
      latitude: shape.latitudes,
      longitude: shape.longitudes,
    };
  }

  get sizes(): Record<string, number> {
    return Object.fromEntries(Object.entries(this.coords).map(([name, values]) => [name, values.length]));
  }

  /** Keeps the years from `first` to `last`, both included. */
  selectYears(first: number | string, last: number | string = first): Cube {
    const wanted = validate(fields.years, [first, last], ["years"]);
    const [from, to] = this.steps.years ?? wanted;
    const years = [Math.max(from, wanted[0]), Math.min(to, wanted[1])] as const;
    if (years[0] > years[1]) {
      throw new SpringtimeError("EMPTY_SELECTION", `The years ${first} to ${last} are outside ${from} to ${to}.`);
    }
    return this.#then({ years });
  }

  /** Keeps the cells whose centres lie in the area. */
  crop(area: Area): Cube {
    return this.#then({ areas: [...this.steps.areas, validate(fields.area, area, ["area"])] });
  }

  /** Sums up each period. The default is the monthly mean. */
  resample(options: Resample = {}): Cube {
    if (this.steps.resample) {
      throw new SpringtimeError("BAD_ARGUMENT", "This cube is resampled already. Resample the one that it came from.");
    }
    return this.#thenUse({ resample: validate(fields.resample, options, ["resample"]) });
  }

  /** Adds yearly features. Unless it is resampled too, the cube then has no periods. */
  withFeatures(features: readonly Feature[]): Cube {
    return this.#thenUse({ features: [...this.steps.features, ...validate(fields.features, features, ["features"])] });
  }

  /** Makes time two dimensions, `year` and `timeinyear`. Without `resample`, the periods are daily means. */
  splitTime(): Cube {
    return this.#then({ split: true });
  }

  /** Every year at each distinct point. Of a table, only the places count. */
  extractPoints(points: Point | readonly Point[] | Table, options: NearestOptions = {}): PointCube {
    return new PointCube(this, { points: distinctPoints(points) }, validate(nearestSchema, options));
  }

  /** Each record's own year and place. Objects need a `year` and a `geometry`, as `toObjects` gives them. */
  extractRecords(records: Table | readonly Row[], options: NearestOptions = {}): PointCube {
    return new PointCube(this, { records: recordsTable(records) }, validate(nearestSchema, options));
  }

  /**
   * Computes every cell.
   *
   * @example
   * (await monthly.read()).mean_temperature;
   * // { dimensions: [ 'year', 'timeinyear', 'latitude', 'longitude' ], shape: [ 3, 12, 77, 90 ], values, units }
   */
  async read(options?: RunOptions): Promise<Record<string, GridArray>> {
    const { opened, steps, sizes } = this;
    const context = this.begin(options);
    const { columns, warnings } = await runJob<native.GridValues>(
      context,
      (job, done) => opened.source.grid(toPlan(opened, steps), steps.split, job, done),
      this.reading,
    );
    reportWarnings(warnings, context);
    const toArray = ({ name, labels, values, units }: native.Column): [string, GridArray] => {
      const yearly = steps.features.some((feature) => feature.name === name) ? ["year"] : [];
      const dimensions = [
        ...(labels ? (steps.split ? ["year", "timeinyear"] : ["time"]) : yearly),
        "latitude",
        "longitude",
      ];
      return [name, { dimensions, shape: dimensions.map((dimension) => sizes[dimension] ?? 0), values, units }];
    };
    return Object.fromEntries(columns.map(toArray));
  }

  /** Writes CF NetCDF, atomically and in bounded memory. */
  async toNetCDF(path: string, options?: RunOptions): Promise<void> {
    const context = this.begin(options);
    await replaceFile(resolve(path), (temporary) => this.writeGrid(temporary, context));
  }

  /** @internal */
  async writeGrid(path: string, context: Context, onlyYears?: [number, number]): Promise<void> {
    const { source, origin } = this.opened;
    const attributes: [string, string][] = [
      ["Conventions", "CF-1.8"],
      ["source", `${origin.dataset}, processed by springtime-js ${packageVersion()}`],
    ];
    if (origin.citation) attributes.push(["references", origin.citation]);
    const plan = toPlan(this.opened, this.steps);
    const write = (job: native.Job, done: native.Done<native.Warning[]>): void =>
      source.writeGrid(plan, onlyYears, attributes, path, job, done);
    reportWarnings(await runJob(context, write, this.reading), context);
  }

  /** @internal The selected years that have data. */
  years(): number[] {
    return callNative(() => this.opened.source.years(toPlan(this.opened, { ...this.steps, features: [] })));
  }

  /** @internal The context of a read of all selected years. */
  begin(options: RunOptions | undefined, years: readonly number[] = this.years()): Context {
    const context = new Context(this.opened.settings, options, this.opened.warnings);
    const [first, last] = this.steps.years ?? [1, 0];
    const absent = Array.from({ length: last - first + 1 }, (_, index) => first + index).filter(
      (y) => !years.includes(y),
    );
    if (absent.length > 0)
      context.warn("YEAR_WITHOUT_DATA", `The result leaves out ${listSome(absent)}: there is no data.`);
    return context;
  }

  /** @internal */
  get reading(): { phase: "read"; name: string } {
    return { phase: "read", name: this.opened.series.map(({ name }) => name).join(", ") };
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    const axes = Object.entries(this.coords).map(([name, values]: [string, ArrayLike<string | number>]) => {
      const ends = [values[0], values[values.length - 1]].map((end) =>
        typeof end === "number" ? +end.toFixed(4) : end,
      );
      return `  ${name} (${values.length}): ${ends.join(" … ")}`;
    });
    return ["Cube", ...axes, `  variables: ${this.variables.join(", ")}`].join("\n");
  }

  #thenUse(step: Pick<Partial<Steps>, "resample" | "features">): Cube {
    const variables = this.opened.series.map(({ name }) => name);
    const { resample, features } = { ...this.steps, ...step };
    const usable = rule<unknown>((_, problem) => fields.checkUse({ resample, features }, variables, problem));
    validate(z.unknown().check(usable), { resample, features });
    return this.#then(step);
  }

  #then(step: Partial<Steps>): Cube {
    const cube = new Cube(this.opened, { ...this.steps, ...step });
    // A step that cannot work fails here, where it was taken.
    callNative(() => this.opened.source.shape(toPlan(this.opened, cube.steps), false));
    return cube;
  }
}
