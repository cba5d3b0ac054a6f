/** The public face of gridded data. */
import { resolve } from "node:path";
import * as z from "zod/mini";
import { type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { SpringtimeError, throwIfAborted } from "../basics/errors.js";
import type { GridPlan } from "../engine/grid-plan.js";
import type { Operations } from "../engine/operations.js";
import { PointPlan } from "../engine/point-plan.js";
import { replaceFile } from "../files/atomic.js";
import type * as native from "../native/addon.js";
import type { WrittenFeatures } from "../recipe/options/feature-types.js";
import * as fields from "../recipe/options/fields.js";
import type { Area, Feature, NearestOptions, Point, Resample } from "../recipe/options/types.js";
import { mapping, rule, validate } from "../recipe/options/validate.js";
import type { Row } from "../table/row.js";
import { distinctPoints, recordsTable } from "./places.js";
import { PointCube } from "./point-cube.js";
import type { Table } from "./table.js";

/** The coordinates of a cube, along the axes that it has. */
export interface Coordinates {
  /** The start of each step or period, as ISO text in the data's own calendar. Not after `splitTime`. */
  readonly time?: readonly string[];
  /** After `splitTime`, or with features. */
  readonly year?: readonly number[];
  /** The number of each period in its year. */
  readonly timeinyear?: readonly number[];
  /** The centres of the rows of cells, in the file's order. On other kinds of grid, that of every cell, row by row. */
  readonly latitude: Float64Array;
  /** The centres of the columns of cells, or likewise that of every cell. */
  readonly longitude: Float64Array;
  /** On a projected or rotated grid, the file's own coordinates of the rows. */
  readonly y?: Float64Array;
  /** And of the columns. */
  readonly x?: Float64Array;
}

/** One variable or feature of a cube. */
export interface GridArray {
  /** The names of its axes. */
  readonly dimensions: readonly string[];
  /** The length of each. */
  readonly shape: readonly number[];
  /** Row-major over `dimensions`. NaN is missing. */
  readonly values: Float64Array;
  /** If the file states them. */
  readonly units: string | undefined;
}

const PLAN = Symbol("plan");

const nearestSchema = mapping({
  keepGridLocation: fields.gridded.keepGridLocation,
  nearest: fields.gridded.nearest,
  maxDistanceKm: fields.gridded.maxDistanceKm,
  interpolation: fields.gridded.interpolation,
  heightCorrection: fields.gridded.heightCorrection,
}).check(rule(fields.checkNearest));

/**
 * Gridded data, not yet read. Each step gives a new cube; together they make one plan, which runs in one pass and
 * always in the order years, area, nearest cell, periods.
 *
 * @example
 * cube.selectYears(2000, 2002).crop(germany).resample({ frequency: "M" }).splitTime().sizes;
 * // { year: 3, timeinyear: 12, latitude: 77, longitude: 90 }
 */
export class Cube<Variable extends string = string> {
  /** @internal */
  readonly [PLAN]: GridPlan;

  /** @internal */
  constructor(plan: GridPlan) {
    this[PLAN] = plan;
  }

  /** The names in the result: variables, then features. */
  get variables(): string[] {
    return this[PLAN].variables;
  }

  /** The global attributes of the first file. */
  get attributes(): Record<string, string | number | number[]> {
    const unwrapScalar = (value: string | number[]): string | number | number[] =>
      typeof value !== "string" && value.length === 1 ? (value[0] as number) : value;
    return Object.fromEntries(
      this[PLAN].dataset.source.attributes().map(({ name, value }) => [name, unwrapScalar(value)]),
    );
  }

  /** Where variables differ in their grids, those of the first. */
  get coords(): Coordinates {
    const plan = this[PLAN];
    const { timeAxes } = plan;
    const { times, years, labels, space, isLonLat } = plan.shape(timeAxes.includes("time"));
    const timeCoords = {
      ...(timeAxes.includes("time") && { time: times }),
      ...(timeAxes.includes("year") && { year: years }),
      ...(timeAxes.includes("timeinyear") && { timeinyear: labels }),
    };
    const [y, x] = space.map(({ values }) => values);
    if (isLonLat && x && y) return { ...timeCoords, latitude: y, longitude: x };
    // These may be millions, so they wait until they are asked for.
    let centres: [Float64Array, Float64Array] | undefined;
    const centresAlong = (axis: 0 | 1): Float64Array => {
      centres ??= plan.centres();
      return centres[axis];
    };
    return {
      ...timeCoords,
      ...(x && y && { y, x }),
      get latitude() {
        return centresAlong(1);
      },
      get longitude() {
        return centresAlong(0);
      },
    };
  }

  /** The length of each axis. */
  get sizes(): Record<string, number> {
    return this[PLAN].sizes;
  }

  /** Keeps the years from `first` to `last`, both included. */
  selectYears(first: number | string, last: number | string = first): Cube<Variable> {
    const requested = validate(fields.years, [first, last], ["years"]);
    const [from, to] = this[PLAN].operations.years ?? requested;
    const years = [Math.max(from, requested[0]), Math.min(to, requested[1])] as const;
    if (years[0] > years[1]) {
      throw new SpringtimeError("EMPTY_SELECTION", `The years ${first} to ${last} are outside ${from} to ${to}.`);
    }
    return addOperations(this[PLAN], { years });
  }

  /** Keeps the cells whose centres lie in the area. */
  crop(area: Area): Cube<Variable> {
    return addOperations(this[PLAN], {
      areas: [...this[PLAN].operations.areas, validate(fields.area, area, ["area"])],
    });
  }

  /** Sums up each period. The default is the monthly mean. */
  resample(options: Resample = {}): Cube<Variable> {
    if (this[PLAN].operations.resample) {
      throw new SpringtimeError("BAD_ARGUMENT", "This cube is resampled already. Resample the one that it came from.");
    }
    return addCheckedOperations(this[PLAN], { resample: validate(fields.resample, options, ["resample"]) });
  }

  /**
   * Adds yearly features. Unless it is resampled too, the cube then has no periods.
   * A read fetches any other year that a window touches.
   */
  withFeatures<const Features extends readonly Feature[]>(
    features: WrittenFeatures<Features, Variable>,
  ): Cube<Variable> {
    return addCheckedOperations(this[PLAN], {
      features: [...this[PLAN].operations.features, ...validate(fields.features, features, ["features"])],
    });
  }

  /** Makes time two dimensions, `year` and `timeinyear`. Without `resample`, the periods are daily means. */
  splitTime(): Cube<Variable> {
    return addOperations(this[PLAN], { split: true });
  }

  /** Every year at each distinct point. Of a table, only the places count. */
  extractPoints(points: Point | readonly Point[] | Table, options?: NearestOptions): PointCube {
    return new PointCube(
      new PointPlan(this[PLAN].withCodeKeyStyle, { points: distinctPoints(points) }, validateNearest(options)),
    );
  }

  /** Each record's own year and place. Objects need a `year` and a `geometry`, as `toObjects` gives them. */
  extractRecords(records: Table | readonly Row[], options?: NearestOptions): PointCube {
    return new PointCube(
      new PointPlan(this[PLAN].withCodeKeyStyle, { records: recordsTable(records) }, validateNearest(options)),
    );
  }

  /**
   * Computes every cell.
   *
   * @example
   * (await monthly.read()).mean_temperature;
   * // { dimensions: [ 'year', 'timeinyear', 'latitude', 'longitude' ], shape: [ 3, 12, 77, 90 ], values, units }
   */
  async read(options: RunOptions = {}): Promise<Record<string, GridArray>> {
    warnOfUnknownOptions(options, "read");
    const { operations, sizes } = this[PLAN];
    const space = this[PLAN].shape(false).space.map(({ name }) => name);
    const toArray = ({ name, labels, values, units }: native.Column): [string, GridArray] => {
      const yearly = operations.features.some((feature) => feature.name === name) ? ["year"] : [];
      const dimensions = [...(labels ? (operations.split ? ["year", "timeinyear"] : ["time"]) : yearly), ...space];
      return [name, { dimensions, shape: dimensions.map((dimension) => sizes[dimension] ?? 0), values, units }];
    };
    return Object.fromEntries((await this[PLAN].read(options)).map(toArray));
  }

  /** Writes CF NetCDF, atomically and in bounded memory. */
  async toNetCDF(path: string, options: RunOptions = {}): Promise<void> {
    warnOfUnknownOptions(options, "toNetCDF");
    throwIfAborted(options.signal);
    await replaceFile(resolve(path), async ({ temporary }) => {
      await this[PLAN].write(temporary, options);
    });
  }

  /** What it holds, for `JSON.stringify`. For its values, use {@link read}. */
  toJSON(): { sizes: Record<string, number>; variables: string[] } {
    return { sizes: this.sizes, variables: this.variables };
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    const { coords } = this;
    const { space } = this[PLAN].shape(false);
    const timeAxes = this[PLAN].timeAxes.map((name) => ({ name, length: coords[name]?.length, values: coords[name] }));
    const axes = [...timeAxes, ...space].map(({ name, length, values }) => {
      if (!values) return `  ${name} (${length})`;
      const ends = [values[0], values[values.length - 1]].map((end) =>
        typeof end === "number" ? +end.toFixed(4) : end,
      );
      return `  ${name} (${length}): ${ends.join(" … ")}`;
    });
    return ["Cube", ...axes, `  variables: ${this.variables.join(", ")}`].join("\n");
  }
}

function addOperations<Variable extends string>(plan: GridPlan, changes: Partial<Operations>): Cube<Variable> {
  return new Cube(plan.withCodeKeyStyle.withOperations(changes));
}

/** A step that names variables. */
function addCheckedOperations<Variable extends string>(
  plan: GridPlan,
  changes: Pick<Partial<Operations>, "resample" | "features">,
): Cube<Variable> {
  const variables = plan.dataset.series.map(({ name }) => name);
  const { resample, features } = { ...plan.operations, ...changes };
  const variablesRule = rule<unknown>((_, problem) => fields.checkUse({ resample, features }, variables, problem));
  validate(z.unknown().check(variablesRule), { resample, features });
  return addOperations(plan, changes);
}

function validateNearest(options: NearestOptions | undefined): NearestOptions {
  return options === undefined ? {} : validate(nearestSchema, options);
}
