/** The steps that were taken on a cube, and the one plan that they make for the core. */
import type { FullSettings, Warning } from "../context.js";
import { SpringtimeError } from "../errors.js";
import type * as native from "../native.js";
import type { Area, Feature, Operator, Resample } from "../recipes/types.js";
import type { Origin } from "../tables/table.js";

/** The opened files of a gridded dataset. */
export interface Opened {
  readonly source: native.Source;
  readonly series: readonly native.SeriesInfo[];
  readonly settings: FullSettings;
  readonly warnings: readonly Warning[];
  readonly origin: Origin;
  /** The name of its tables, and the prefix of the columns of `keepGridLocation`. */
  readonly name: string;
  readonly locationPrefix: string;
}

export interface Steps {
  readonly years?: readonly [number, number];
  readonly areas: readonly Area[];
  readonly resample?: Resample;
  readonly features: readonly Feature[];
  readonly split: boolean;
}

export function hasPeriods({ series }: Opened, { resample, features }: Steps): boolean {
  return series.some(({ hasTime }) => hasTime) && (resample !== undefined || features.length === 0);
}

/** The names in the result: variables, then features. */
export function resultNames(opened: Opened, steps: Steps): string[] {
  const variables = opened.series.filter(({ hasTime }) => !hasTime || hasPeriods(opened, steps));
  return [...variables, ...steps.features].map(({ name }) => name);
}

/** `daysOf` gives the records' column at which a window ends. */
export function toPlan(opened: Opened, steps: Steps, daysOf?: (column: string) => Float64Array): native.Plan {
  const { years, areas, resample, features, split } = steps;
  const unresampled = features.length > 0 ? "none" : split ? "natural" : "steps";
  return {
    years: years && [...years],
    areas: areas.map(({ name, bbox }) => ({ name, bbox: [...bbox] })),
    periods: resample ? toResample(opened, resample) : unresampled,
    features: features.map((feature) => ({
      name: feature.name,
      series: opened.series.findIndex(({ name }) => name === feature.variable),
      operator: feature.operator,
      threshold: feature.threshold ?? 0,
      total: feature.total ?? 0,
      from: monthDay(feature.from ?? "01-01"),
      to: monthDay(typeof feature.to === "string" ? feature.to : "12-31"),
      rowDays: typeof feature.to === "object" ? (daysOf?.(feature.to.column) ?? new Float64Array()) : undefined,
      fromPreviousYear: feature.fromPreviousYear ?? false,
    })),
  };
}

function monthDay(text: string): [number, number] {
  return [Number(text.slice(0, 2)), Number(text.slice(3))];
}

function toResample(
  { series }: Opened,
  { frequency = "M", operator = "mean", minCoverage = 1 }: Resample,
): native.Resample {
  const operatorOf = ({ name, hasTime }: native.SeriesInfo): Operator => {
    const chosen = typeof operator === "string" ? operator : Object.hasOwn(operator, name) ? operator[name] : undefined;
    if (chosen || !hasTime) return chosen ?? "mean";
    throw new SpringtimeError("BAD_RECIPE", `resample.operator has no entry for ${name}. Give every variable one.`);
  };
  const inMonths = !frequency.endsWith("D");
  const months = frequency === "Y" ? 12 : frequency === "Q" ? 3 : 1;
  const length = inMonths ? months : Number(frequency.slice(0, -1) || 1);
  return { length, inMonths, operators: series.map(operatorOf), minCoverage };
}

/** Whether a feature's window starts in the year before, for a row that ends on `day` if it has its own end. */
export function startsYearBefore(
  { from = "01-01", to = "12-31", fromPreviousYear }: Feature,
  year: number,
  day: number,
): boolean {
  if (fromPreviousYear || typeof to === "string") return fromPreviousYear || from > (to as string);
  const [month, dayOfMonth] = monthDay(from);
  return Date.UTC(year, month - 1, dayOfMonth) > Date.UTC(year, 0, day);
}
