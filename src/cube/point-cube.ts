import { Context, type RunOptions } from "../context.js";
import { SpringtimeError } from "../errors.js";
import type * as native from "../native.js";
import { addon, reportWarnings, runJob } from "../native.js";
import type { NearestOptions } from "../recipes/types.js";
import { type Column, type NumberColumn, type PointColumn, rowsWhere, takeRows } from "../tables/columns.js";
import { toLongLayout } from "../tables/long.js";
import { type Origin, Table } from "../tables/table.js";
import { count, quote } from "../wording.js";
import type { Cube } from "./cube.js";
import { hasPeriods, toPlan } from "./steps.js";

export interface TableOptions extends RunOptions {
  /** `wide` (the default) has a column for each period, `long` a row. */
  layout?: "wide" | "long";
}

type Places = { points: PointColumn; records?: undefined } | { records: Table; points?: undefined };

/** A cube at some points or records, not yet read. */
export class PointCube {
  readonly #cube: Cube;
  readonly #places: Places;
  readonly #nearest: NearestOptions;

  /** @internal */
  constructor(cube: Cube, places: Places, nearest: NearestOptions) {
    const ownEnd = cube.steps.features.find(({ to }) => typeof to === "object");
    if (ownEnd && places.points) {
      throw new SpringtimeError("BAD_ARGUMENT", `The feature ${ownEnd.name} ends at a column, so it needs records.`);
    }
    this.#cube = cube;
    this.#places = places;
    this.#nearest = nearest;
  }

  get variables(): string[] {
    return this.#cube.variables;
  }

  /** `{ year, timeinyear, geometry }` for points, `{ index, timeinyear }` for records. */
  get sizes(): Record<string, number> {
    const { points, records } = this.#places;
    const { opened, steps } = this.#cube;
    const periods = hasPeriods(opened, steps) && { timeinyear: this.#cube.splitTime().sizes.timeinyear ?? 0 };
    if (records) return { index: records.numRows, ...periods };
    return { year: this.#cube.years().length, ...periods, geometry: points.longitudes.length };
  }

  /**
   * Reads the values: `year`, `geometry`, then `<variable>|<label>` for each period, then the features.
   *
   * @example
   * await monthly.extractPoints([[11.9, 50.65]]).toTable(); // Table: 3 rows x 26 columns
   */
  async toTable(options: TableOptions = {}): Promise<Table> {
    const { layout = "wide" } = options;
    if (layout !== "wide" && layout !== "long") {
      throw new SpringtimeError("BAD_ARGUMENT", `layout is ${quote(layout)}, but must be "wide" or "long".`);
    }
    const table = await this.compute(options);
    return layout === "long" ? toLongLayout(table) : table;
  }

  /** @internal */
  get origin(): Origin {
    return this.#cube.opened.origin;
  }

  /** @internal The year and place of each row, without reading. */
  keys(years: readonly number[] = this.#cube.years()): Table {
    const { points, records } = this.#places;
    if (records) return records;
    const size = points.longitudes.length;
    if (years.length * size > addon().MAX_RESULT_VALUES / 16) {
      throw new SpringtimeError(
        "TOO_LARGE",
        `${count(size, "point")} in ${count(years.length, "year")} are too many rows.`,
      );
    }
    const rows = Int32Array.from({ length: Math.max(1, years.length) * size }, (_, row) => row % size);
    const values = Float64Array.from(rows, (_, row) => years[Math.floor(row / size)] as number);
    // Only data without time, with no years chosen, has no year.
    const year: Column[] = years.length > 0 ? [{ kind: "integer", name: "year", values }] : [];
    return new Table([...year, takeRows(points, rows)], {
      name: this.#cube.opened.name,
      rows: "places",
      warnings: [],
      origins: [],
    });
  }

  /** @internal `inShare` picks the years of one shard. */
  async compute(options: RunOptions, inShare?: (year: number) => boolean): Promise<Table> {
    const { opened, steps } = this.#cube;
    const years = this.#places.records ? [] : this.#cube.years();
    const context = this.#places.records
      ? new Context(opened.settings, options, opened.warnings)
      : this.#cube.begin(options, years);
    const all = this.keys(years);
    const keys = inShare ? rowsInShare(all, inShare) : all;
    const year = this.#places.records || years.length > 0 ? [keys.year] : [];
    const { longitudes, latitudes } = keys.geometry;
    const { keepGridLocation, nearest, maxDistanceKm } = this.#nearest;
    const rows: native.Rows = {
      years: year[0] ? new Int32Array(year[0].values) : new Int32Array(keys.numRows),
      longitudes,
      latitudes,
      maxDistanceKm,
      nearestValid: nearest === "valid",
    };
    const plan = toPlan(opened, { ...steps, split: true }, (column) => keys.numbers(column));
    const read = (job: native.Job, done: native.Done<native.TableValues>): void =>
      opened.source.table(plan, rows, job, done);
    const result = await runJob(context, read, this.#cube.reading);
    reportWarnings(result.warnings, context);

    const cells: NumberColumn[] = [
      {
        kind: "number",
        name: `${opened.locationPrefix}_longitude`,
        values: result.cellLongitudes,
        units: "degrees_east",
      },
      {
        kind: "number",
        name: `${opened.locationPrefix}_latitude`,
        values: result.cellLatitudes,
        units: "degrees_north",
      },
    ];
    const columns = [
      ...year,
      keys.geometry,
      ...(keepGridLocation ? cells : []),
      ...result.columns.flatMap(splitPeriods),
    ];
    checkNames(columns);
    return new Table(columns, {
      name: opened.name,
      rows: steps.features.some(({ to }) => typeof to === "object") ? "records" : "places",
      warnings: context.warnings,
      origins: [opened.origin],
      status: result.status,
    });
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    const sizes = Object.entries(this.sizes).map(([name, size]) => `${name}: ${size}`);
    return `PointCube (${sizes.join(", ")})\n  variables: ${this.variables.join(", ")}`;
  }
}

/** @internal */
export function rowsInShare(table: Table, inShare: (year: number) => boolean): Table {
  const years = table.year.values;
  return table.take(rowsWhere(years.length, (row) => inShare(years[row] as number)));
}

/** Each period is a view of the core's array, not a copy. */
function splitPeriods({ name, labels, values, units }: native.Column): NumberColumn[] {
  if (!labels) return [{ kind: "number", name, values, units }];
  const rows = values.length / labels.length;
  return labels.map((label, index) => ({
    kind: "number",
    name: `${name}|${label}`,
    values: values.subarray(index * rows, (index + 1) * rows),
    units,
    period: { variable: name, label },
  }));
}

function checkNames(columns: readonly Column[]): void {
  const names = new Set<string>();
  for (const { name } of columns) {
    if (names.has(name)) throw new SpringtimeError("BAD_RECIPE", `Two columns would be called ${name}. Rename one.`);
    names.add(name);
  }
}
