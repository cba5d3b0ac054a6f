/** All that a cube's table needs apart from its rows, worked out once. */

import { SpringtimeError } from "../basics/errors.js";
import type * as native from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import type { NumberColumn } from "../table/columns.js";
import { Numbers } from "../table/values.js";
import { dayColumnsOf, type Heights, type OpenDataset, type Operations, toPlan } from "./operations.js";

type Head = Pick<NumberColumn, "name" | "units" | "period">;

export class TablePlan {
  readonly plan: native.TablePlan;
  /** The records' columns at which windows start or end. */
  readonly dayColumns: readonly string[];
  /** For each of the core's columns, the table's: one, or one for each period. */
  readonly #groups: readonly (readonly Head[])[];
  readonly #heads: readonly Head[];
  readonly #names = new Set<string>();
  readonly #repeated: string | undefined;

  constructor(opened: OpenDataset, steps: Operations, heights?: Heights) {
    const { keyStyle } = opened.settings;
    this.plan = callNative(
      () => opened.source.tablePlan(toPlan(opened, { ...steps, split: true }), heights?.source),
      keyStyle,
    );
    this.dayColumns = dayColumnsOf(steps.features);
    this.#groups = callNative(() => this.plan.columns(), keyStyle).map(({ name, units, labels }): Head[] => {
      if (opened.isYearly && !steps.resample && labels?.length === 1) return [{ name, units }];
      return (
        labels?.map((label) => ({ name: `${name}|${label}`, units, period: { variable: name, label } })) ?? [
          { name, units },
        ]
      );
    });
    this.#heads = this.#groups.flat();
    for (const { name } of this.#heads) {
      if (this.#names.has(name)) this.#repeated ??= name;
      this.#names.add(name);
    }
  }

  get width(): number {
    return this.#heads.length;
  }

  /** `others` are the table's other columns. */
  checkNames(others: readonly { name: string }[]): void {
    const name = others.find((other) => this.#names.has(other.name))?.name ?? this.#repeated;
    if (name !== undefined) throw new SpringtimeError("BAD_RECIPE", `Two columns would be called ${name}. Rename one.`);
  }

  /** Each is a view of the core's arrays, not a copy. */
  columnsOf({ values, sharing, sharedRows }: native.TableValues): NumberColumn[] {
    return this.#groups.flatMap((heads, index) =>
      split(heads, values[index] as Float64Array, sharedRows[sharing[index] ?? -1]),
    );
  }

  /** From one array with all values of each column in turn. */
  columnsIn(values: Float64Array): NumberColumn[] {
    return split(this.#heads, values);
  }
}

function split(heads: readonly Head[], values: Float64Array, positions?: Uint32Array): NumberColumn[] {
  const length = values.length / heads.length;
  return heads.map(({ name, units, period }, index) => {
    const numbers = new Numbers(values.subarray(index * length, (index + 1) * length), positions);
    return { kind: "number", name, numbers, units, period };
  });
}
