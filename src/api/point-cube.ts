/** The public face of a cube at some places. */

import { type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { quote } from "../basics/messages.js";
import type { PointPlan } from "../engine/point-plan.js";
import { toLongLayout } from "../table/long.js";
import { Table } from "./table.js";

/** What `toTable` takes. */
export interface TableOptions extends RunOptions {
  /** `wide` (the default) has a column for each period, `long` a row. */
  layout?: "wide" | "long";
}

/** A cube at some points or records, not yet read. */
export class PointCube {
  readonly #plan: PointPlan;

  /** @internal */
  constructor(plan: PointPlan) {
    this.#plan = plan;
  }

  /** The names in the result: variables, then features. */
  get variables(): string[] {
    return this.#plan.variables;
  }

  /** `{ year, timeinyear, geometry }` for points, `{ index, timeinyear }` for records. */
  get sizes(): Record<string, number> {
    return this.#plan.sizes;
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
    const optionWarnings = warnOfUnknownOptions(options, "toTable", ["layout"]);
    const table = (await this.#plan.compute(options)).after(optionWarnings);
    return new Table(layout === "long" ? await toLongLayout(table, options.signal) : table);
  }

  /** What it holds, for `JSON.stringify`. For its values, use {@link toTable}. */
  toJSON(): { sizes: Record<string, number>; variables: string[] } {
    return { sizes: this.sizes, variables: this.variables };
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    const sizes = Object.entries(this.sizes).map(([name, size]) => `${name}: ${size}`);
    return `PointCube (${sizes.join(", ")})\n  variables: ${this.variables.join(", ")}`;
  }
}
