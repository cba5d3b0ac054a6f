/** The public `Cube` class, for gridded data. */
import { resolve } from "node:path";
import * as z from "zod/mini";
import { type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { SpringtimeError, throwIfAborted } from "../basics/errors.js";
import type { GridPlan } from "../engine/grid-plan.js";
import type { Operations } from "../engine/operations.js";
import { PointPlan } from "../engine/point-plan.js";
import { replaceFile } from "../files/atomic.js";
import type * as native from "../native/addon.js";
import type { CheckedFeatures } from "../recipe/options/feature-types.js";
import * as fields from "../recipe/options/fields.js";
import type { Area, Feature, NearestOptions, Point, Resample } from "../recipe/options/types.js";
import { mapping, rule, validate } from "../recipe/options/validate.js";
import type { Row } from "../table/row.js";
import { distinctPoints, recordsTable } from "./places.js";
import { PointCube } from "./point-cube.js";
import type { Table } from "./table.js";

/** The coordinates of a cube. An optional member is present only if the cube has that axis. */
export interface Coordinates {
  /** The start of each time step or period, as ISO 8601 text in the data's calendar. Absent after `splitTime`. */
  readonly time?: readonly string[];
  /** The years. Present after `splitTime`, or if the cube has features. */
  readonly year?: readonly number[];
  /** The number of each period within its year, such as 1 to 12 for months. Present after `splitTime`. */
  readonly timeinyear?: readonly number[];
  /**
   * The latitudes of the cell centres, in the file's order. A longitude-latitude grid has one value per row. Any other
   * grid has one value per cell, row by row.
   */
  readonly latitude: Float64Array;
  /**
   * The longitudes of the cell centres, in the file's order. A longitude-latitude grid has one value per column. Any
   * other grid has one value per cell, row by row.
   */
  readonly longitude: Float64Array;
  /** The y coordinate of each row, as stored in the file. Present on a projected or rotated grid. */
  readonly y?: Float64Array;
  /** The x coordinate of each column, as stored in the file. Present on a projected or rotated grid. */
  readonly x?: Float64Array;
}

/** The values of one variable or feature of a cube, as returned by {@link Cube.read}. */
export interface GridArray {
  /** The names of the dimensions, such as `["time", "latitude", "longitude"]`. */
  readonly dimensions: readonly string[];
  /** The length of each dimension, in the order of `dimensions`. */
  readonly shape: readonly number[];
  /** The values in row-major order: the last dimension varies fastest. Missing values are NaN. */
  readonly values: Float64Array;
  /** The units of the values, or undefined if they are not known. */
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
 * Gridded data that is read lazily. Methods such as `crop` and `resample` return a new cube and read no values. Call
 * {@link read} or {@link toNetCDF} for the whole grid, or {@link extractPoints} or {@link extractRecords} for a table.
 *
 * All operations run in one pass over the files. Whatever order you call them in, they are applied in this order:
 * select years, crop, find the nearest cell, resample.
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

  /** The names of the variables in the result, followed by the names of the features. */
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

  /** The coordinates along each axis. If the variables have different grids, the first variable's grid is used. */
  get coords(): Coordinates {
    const plan = this[PLAN];
    const { timeAxes } = plan;
    const { times, years, labels, spaceAxes, isLonLat } = plan.shape({ withTimes: timeAxes.includes("time") });
    const timeCoords = {
      ...(timeAxes.includes("time") && { time: times }),
      ...(timeAxes.includes("year") && { year: years }),
      ...(timeAxes.includes("timeinyear") && { timeinyear: labels }),
    };
    const [y, x] = spaceAxes.map(({ values }) => values);
    if (isLonLat && x && y) return { ...timeCoords, latitude: y, longitude: x };
    // Compute the cell centres lazily, because there may be millions.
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

  /** The length of each dimension, by name. */
  get sizes(): Record<string, number> {
    return this[PLAN].sizes;
  }

  /** Returns a cube with only the years from `first` to `last`, inclusive. Omit `last` to select one year. */
  selectYears(first: number | string, last: number | string = first): Cube<Variable> {
    const requested = validate(fields.years, [first, last], ["years"]);
    const [from, to] = this[PLAN].operations.years ?? requested;
    const years = [Math.max(from, requested[0]), Math.min(to, requested[1])] as const;
    if (years[0] > years[1]) {
      throw new SpringtimeError(
        "EMPTY_SELECTION",
        `The years ${first} to ${last} are outside the selected years, ${from} to ${to}.`,
      );
    }
    return addOperations(this[PLAN], { years });
  }

  /** Returns a cube with only the cells whose centres are inside `area`. */
  crop(area: Area): Cube<Variable> {
    return addOperations(this[PLAN], {
      areas: [...this[PLAN].operations.areas, validate(fields.area, area, ["area"])],
    });
  }

  /**
   * Returns a cube whose time steps are aggregated into periods, such as months. The default is the monthly mean. A
   * cube can be resampled only once.
   */
  resample(options: Resample = {}): Cube<Variable> {
    if (this[PLAN].operations.resample) {
      throw new SpringtimeError(
        "BAD_ARGUMENT",
        "This cube is already resampled. Call resample on the original cube instead.",
      );
    }
    return addCheckedOperations(this[PLAN], { resample: validate(fields.resample, options, ["resample"]) });
  }

  /**
   * Returns a cube with added features. A feature is one value per year, computed over a window of days, such as the
   * growing degree days of spring.
   *
   * The result contains only the features, unless you also call {@link resample}. If a window extends into another
   * year, that year is downloaded when the cube is read.
   */
  withFeatures<const Features extends readonly Feature[]>(
    features: CheckedFeatures<Features, Variable>,
  ): Cube<Variable> {
    return addCheckedOperations(this[PLAN], {
      features: [...this[PLAN].operations.features, ...validate(fields.features, features, ["features"])],
    });
  }

  /**
   * Returns a cube whose time axis is split into two dimensions, `year` and `timeinyear`. Without {@link resample}, the
   * periods are daily means.
   */
  splitTime(): Cube<Variable> {
    return addOperations(this[PLAN], { split: true });
  }

  /**
   * Selects points. The resulting table has one row for every year at each distinct point. If `points` is a table, only
   * its `geometry` column is used.
   */
  extractPoints(points: Point | readonly Point[] | Table, options?: NearestOptions): PointCube {
    return new PointCube(
      new PointPlan(
        this[PLAN].withCodeKeyStyle,
        { points: distinctPoints(points) },
        validateNearest(options, this[PLAN]),
      ),
    );
  }

  /**
   * Selects the year and place of each record. The resulting table has one row per record. Plain objects must have a
   * `year` and a `geometry`, like the rows from {@link Table.toObjects}.
   */
  extractRecords(records: Table | readonly Row[], options?: NearestOptions): PointCube {
    return new PointCube(
      new PointPlan(
        this[PLAN].withCodeKeyStyle,
        { records: recordsTable(records, this[PLAN].dataset.stationChoice?.byId?.column) },
        validateNearest(options, this[PLAN]),
      ),
    );
  }

  /**
   * Reads the whole grid into memory. Returns an array for each variable and feature, by name.
   *
   * @example
   * (await monthly.read()).mean_temperature;
   * // { dimensions: [ 'year', 'timeinyear', 'latitude', 'longitude' ], shape: [ 3, 12, 77, 90 ], values, units }
   */
  async read(options: RunOptions = {}): Promise<Record<string, GridArray>> {
    warnOfUnknownOptions(options, "read");
    const { operations, sizes } = this[PLAN];
    const spaceAxes = this[PLAN].shape().spaceAxes.map(({ name }) => name);
    const toArray = ({ name, labels, values, units }: native.Column): [string, GridArray] => {
      const yearly = operations.features.some((feature) => feature.name === name) ? ["year"] : [];
      const dimensions = [...(labels ? (operations.split ? ["year", "timeinyear"] : ["time"]) : yearly), ...spaceAxes];
      return [name, { dimensions, shape: dimensions.map((dimension) => sizes[dimension] ?? 0), values, units }];
    };
    return Object.fromEntries((await this[PLAN].read(options)).map(toArray));
  }

  /**
   * Writes the cube to a CF NetCDF file, without holding the whole grid in memory. The file is replaced atomically, so
   * a failed write leaves no partial file.
   */
  async toNetCDF(path: string, options: RunOptions = {}): Promise<void> {
    warnOfUnknownOptions(options, "toNetCDF");
    throwIfAborted(options.signal);
    await replaceFile(resolve(path), async ({ temporary }) => {
      await this[PLAN].write(temporary, options);
    });
  }

  /** Returns the sizes and variable names, for `JSON.stringify`. Use {@link read} to get the values. */
  toJSON(): { sizes: Record<string, number>; variables: string[] } {
    return { sizes: this.sizes, variables: this.variables };
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    const { coords } = this;
    const { spaceAxes } = this[PLAN].shape();
    const timeAxes = this[PLAN].timeAxes.map((name) => ({ name, length: coords[name]?.length, values: coords[name] }));
    const axes = [...timeAxes, ...spaceAxes].map(({ name, length, values }) => {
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

/** Like `addOperations`, but first checks that the operations refer to variables that the cube has. */
function addCheckedOperations<Variable extends string>(
  plan: GridPlan,
  changes: Pick<Partial<Operations>, "resample" | "features">,
): Cube<Variable> {
  const variables = plan.dataset.series.map(({ name }) => name);
  const { resample, features } = { ...plan.operations, ...changes };
  const variablesRule = rule<unknown>((_, problem) =>
    fields.checkVariableReferences({ resample, features }, variables, problem),
  );
  validate(z.unknown().check(variablesRule), { resample, features });
  return addOperations(plan, changes);
}

function validateNearest(options: NearestOptions | undefined, { dataset }: GridPlan): NearestOptions {
  const checked: NearestOptions = options === undefined ? {} : validate(nearestSchema, options);
  return dataset.isOnlyForOwnPlaces ? { ...checked, maxDistanceKm: checked.maxDistanceKm ?? 0.001 } : checked;
}
