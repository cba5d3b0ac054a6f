/** Which years of a product a request needs. */
import { NEW_YEAR, windowYears } from "../../../engine/window-years.js";
import type { WindowExtent } from "../../../native/addon.js";
import type { YearRange } from "../../../recipe/options/types.js";
import { eachYear } from "../../shared/years.js";
import type { Product } from "./product.js";

export interface VariableRequest {
  readonly product: Product;
  /** None for a variable without time. */
  readonly years: YearRange | undefined;
  /** If only some of them are needed. */
  readonly onlyYears?: readonly number[];
  /** The windows that need other years too, and the years that the product has. */
  readonly windows: readonly WindowExtent[] | undefined;
  readonly published: YearRange;
}

export interface NeededYears {
  /** Ascending. None for a variable without time. */
  readonly needed: readonly number[] | undefined;
  /** The needed years of which the end will do, each with the day on which that starts. */
  readonly ends: ReadonlyMap<number, string>;
  /** The needed years that an offline run can do without. */
  readonly optional: readonly number[];
  /** The years of the range that no row needs. */
  readonly unneeded: readonly number[];
}

/** With `generous`, it is all years of the range that the needed files have, and whole ones. */
export function yearsOf(
  { product, years, onlyYears, windows, published }: VariableRequest,
  generous: boolean,
): NeededYears {
  if (!years) return { needed: undefined, ends: new Map(), optional: [], unneeded: [] };
  const range = eachYear(years);
  const ofRecords = range.filter((year) => onlyYears?.includes(year) ?? true);
  // Records that are all in other years still get their columns.
  const own = ofRecords.length > 0 ? ofRecords : range.slice(0, 1);
  const others = [...windowYears(windows, (year) => own.includes(year))].filter(
    ([year]) => year >= published[0] && year <= published[1],
  );
  const used = [...own, ...others.map(([year]) => year)];
  const files = new Set(used.map(product.periodFile));
  const whole = generous ? [...range.filter((year) => files.has(product.periodFile(year))), ...used] : own;
  const ends = others.filter(([year, { from }]) => from !== NEW_YEAR && !whole.includes(year));
  return {
    needed: [...new Set([...whole, ...used])].sort((a, b) => a - b),
    ends: new Map(ends.map(([year, { from }]) => [year, from])),
    optional: others.filter(([, { isOptional }]) => isOptional).map(([year]) => year),
    unneeded: range.filter((year) => !whole.includes(year)),
  };
}
