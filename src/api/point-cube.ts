/** The public `PointCube` class, for gridded data at selected places. */

import { type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { quote } from "../basics/messages.js";
import type { PointPlan } from "../engine/point-plan.js";
import { toLongLayout } from "../table/long.js";
import { Table } from "./table.js";

/** The options of {@link PointCube.toTable}. */
export interface TableOptions extends RunOptions {
  /** `wide` (the default) has one column per period. `long` has one row per period. */
  layout?: "wide" | "long";
}

/** Gridded data at selected points or records. No values are read until you call {@link toTable}. */
export class PointCube {
  readonly #plan: PointPlan;

  /** @internal */
  constructor(plan: PointPlan) {
    this.#plan = plan;
  }

  /** The names of the variables in the result, followed by the names of the features. */
  get variables(): string[] {
    return this.#plan.variables;
  }

  /** The length of each dimension: `{ year, timeinyear, geometry }` for points, `{ index, timeinyear }` for records. */
  get sizes(): Record<string, number> {
    return this.#plan.sizes;
  }

  /**
   * Reads the values into a table. In the default layout, the columns are `year`, `geometry`, one column
   * `<variable>|<period number>` for each variable and period, and one column for each feature.
   *
   * @example
   * await monthly.extractPoints([[11.9, 50.65]]).toTable(); // Table: 3 rows x 26 columns
   */
  async toTable(options: TableOptions = {}): Promise<Table> {
    const { layout = "wide" } = options;
    if (layout !== "wide" && layout !== "long") {
      throw new SpringtimeError("BAD_ARGUMENT", `layout is ${quote(layout)}, but must be "wide" or "long".`);
    }
    const optionWarnings = warnOfUnknownOptions(options, "toTable", ["layout"]);
    const table = (await this.#plan.compute(options)).withEarlierWarnings(optionWarnings);
    return new Table(layout === "long" ? await toLongLayout(table, options.signal) : table);
  }

  /** Returns the sizes and variable names, for `JSON.stringify`. Use {@link toTable} to get the values. */
  toJSON(): { sizes: Record<string, number>; variables: string[] } {
    return { sizes: this.sizes, variables: this.variables };
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    const sizes = Object.entries(this.sizes).map(([name, size]) => `${name}: ${size}`);
    return `PointCube (${sizes.join(", ")})\n  variables: ${this.variables.join(", ")}`;
  }
}
