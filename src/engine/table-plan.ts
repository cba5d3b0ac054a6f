/** The native plan and the column layout of a cube's table. They do not depend on the rows, so they are reused. */

import { SpringtimeError } from "../basics/errors.js";
import type * as native from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import type { NumberColumn } from "../table/columns.js";
import { Numbers } from "../table/values.js";
import { dayColumnNames, type Heights, type OpenDataset, type Operations, toNativePlan } from "./operations.js";

type ColumnHeader = Pick<NumberColumn, "name" | "units" | "period">;

export class TablePlan {
  readonly plan: native.TablePlan;
  /** The record columns that give the start or end day of a window. */
  readonly dayColumns: readonly string[];
  /** For each column of the core, the table columns that it becomes: a single column, or one per period. */
  readonly #groups: readonly (readonly ColumnHeader[])[];
  readonly #headers: readonly ColumnHeader[];
  readonly #names = new Set<string>();
  readonly #duplicateName: string | undefined;

  constructor(dataset: OpenDataset, operations: Operations, heights?: Heights) {
    const { keyStyle } = dataset.settings;
    this.plan = callNative(
      () => dataset.source.tablePlan(toNativePlan(dataset, { ...operations, split: true }), heights?.source),
      keyStyle,
    );
    this.dayColumns = dayColumnNames(operations.features);
    this.#groups = callNative(() => this.plan.columns(), keyStyle).map(({ name, units, labels }): ColumnHeader[] => {
      if (dataset.isYearly && !operations.resample && labels?.length === 1) return [{ name, units }];
      const isMonth = operations.resample ? /^m/i.test(operations.resample.frequency ?? "M") : labels?.length === 12;
      return (
        labels?.map((label) => ({ name: `${name}|${label}`, units, period: { variable: name, label, isMonth } })) ?? [
          { name, units },
        ]
      );
    });
    this.#headers = this.#groups.flat();
    for (const { name } of this.#headers) {
      if (this.#names.has(name)) this.#duplicateName ??= name;
      this.#names.add(name);
    }
  }

  /** The number of value columns. */
  get width(): number {
    return this.#headers.length;
  }

  /** Throws if two columns of the table would have the same name. */
  checkNames(otherColumns: readonly { name: string }[]): void {
    const name = otherColumns.find((other) => this.#names.has(other.name))?.name ?? this.#duplicateName;
    if (name !== undefined) throw new SpringtimeError("BAD_RECIPE", `Two columns would be called ${name}. Rename one.`);
  }

  /** Builds columns from the result of a job. The columns are views of the core's arrays, not copies. */
  columnsFromResult({ values, positionsIndex, sharedPositions }: native.TableValues): NumberColumn[] {
    return this.#groups.flatMap((headers, index) =>
      splitIntoColumns(headers, values[index] as Float64Array, sharedPositions[positionsIndex[index] ?? -1]),
    );
  }

  /** Builds columns from one array in column-major order. */
  columnsFromArray(values: Float64Array): NumberColumn[] {
    return splitIntoColumns(this.#headers, values);
  }
}

function splitIntoColumns(
  headers: readonly ColumnHeader[],
  values: Float64Array,
  positions?: Uint32Array,
): NumberColumn[] {
  const length = values.length / headers.length;
  return headers.map(({ name, units, period }, index) => {
    const numbers = new Numbers(values.subarray(index * length, (index + 1) * length), positions);
    return { kind: "number", name, numbers, units, period };
  });
}
