/** All that a cube's table needs apart from its rows, worked out once. */

import { SpringtimeError } from "../basics/errors.js";
import type * as native from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import type { NumberColumn } from "../table/columns.js";
import { Numbers } from "../table/values.js";
import { dayColumnNames, type Heights, type OpenDataset, type Operations, toPlan } from "./operations.js";

type ColumnHeader = Pick<NumberColumn, "name" | "units" | "period">;

export class TablePlan {
  readonly plan: native.TablePlan;
  /** The records' columns at which windows start or end. */
  readonly dayColumns: readonly string[];
  /** For each of the core's columns, the table's: one, or one for each period. */
  readonly #groups: readonly (readonly ColumnHeader[])[];
  readonly #headers: readonly ColumnHeader[];
  readonly #names = new Set<string>();
  readonly #duplicateName: string | undefined;

  constructor(dataset: OpenDataset, operations: Operations, heights?: Heights) {
    const { keyStyle } = dataset.settings;
    this.plan = callNative(
      () => dataset.source.tablePlan(toPlan(dataset, { ...operations, split: true }), heights?.source),
      keyStyle,
    );
    this.dayColumns = dayColumnNames(operations.features);
    this.#groups = callNative(() => this.plan.columns(), keyStyle).map(({ name, units, labels }): ColumnHeader[] => {
      if (dataset.isYearly && !operations.resample && labels?.length === 1) return [{ name, units }];
      return (
        labels?.map((label) => ({ name: `${name}|${label}`, units, period: { variable: name, label } })) ?? [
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

  get width(): number {
    return this.#headers.length;
  }

  /** `others` are the table's other columns. */
  checkNames(otherColumns: readonly { name: string }[]): void {
    const name = otherColumns.find((other) => this.#names.has(other.name))?.name ?? this.#duplicateName;
    if (name !== undefined) throw new SpringtimeError("BAD_RECIPE", `Two columns would be called ${name}. Rename one.`);
  }

  /** Each is a view of the core's arrays, not a copy. */
  columnsFromResult({ values, sharing, sharedRows }: native.TableValues): NumberColumn[] {
    return this.#groups.flatMap((headers, index) =>
      splitIntoColumns(headers, values[index] as Float64Array, sharedRows[sharing[index] ?? -1]),
    );
  }

  /** From one array with all values of each column in turn. */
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
