/** Warns about values that suggest a forgotten scale, wrong units or an unlisted marker for missing values. */
import type { Context } from "../../basics/context.js";
import { inSlices, NUMBERS_PER_SLICE } from "../../basics/event-loop.js";
import { count } from "../../basics/messages.js";
import { addon } from "../../native/addon.js";
import { featureVariables } from "../../recipe/options/features.js";
import type { Reading } from "./file-group.js";
import type { VariableSeries } from "./series.js";
import { DAY_SECONDS, formatTime, type TimeAxis } from "./times.js";

/** The numbers that weather tables commonly use for a missing value. They are the default of the option `missing`. */
export const USUAL_MARKERS: readonly number[] = [-9999, -9999.9, -999, -999.9, -99.9, -99.99, 9999.9];

// The records are 56.7 °C and -89.2 °C, 44 °C for a day's minimum, and 1,825 mm of rain in a day.
const HOTTEST_CELSIUS = { tmean: 50, tmin: 45, tmax: 57 };
const COLDEST_CELSIUS = -90;
const WETTEST_DAY_MM = 900;
/** No place on Earth averages more over a year, and few do over a month. */
const HOTTEST_MEAN_CELSIUS = { tmean: 38, tmin: 32, tmax: 45 };
const WETTEST_MEAN_MM = 35;

/** Returns the linear conversion of a stored number to °C or mm. Unknown units count as those. */
function toBaseUnits({ variable, storedUnits }: VariableSeries): { factor: number; offset: number } {
  const { scale = 1, offset = 0 } = addon().parseUnit(storedUnits ?? "") ?? {};
  return { factor: (variable.scale ?? 1) * scale, offset };
}

export function checkValues(series: VariableSeries, { isMonthly }: TimeAxis, context: Context): void {
  const problem = series.count > 0 && findProblem(series, isMonthly);
  if (problem) context.warn("SUSPECT_UNITS", `${series.variable.name} ${problem}.`);
}

function findProblem(series: VariableSeries, isMonthly: boolean): string | undefined {
  const { variable, quantity, producer, lowest, highest, hasFraction } = series;
  const { factor, offset } = toBaseUnits(series);
  const convert = (stored: number): number => stored * factor + offset;
  const mean = convert(series.sum / series.count);
  const listAsMissing = (value: number): string => `If ${value} means a missing value, list it under missing`;
  const marker = [lowest, highest].find((value) => USUAL_MARKERS.includes(value));
  if (marker !== undefined) return `has the value ${marker}, which was used as a number. ${listAsMissing(marker)}`;
  if (!quantity) return undefined;
  if (producer?.scale && variable.scale === undefined && !hasFraction)
    return `has no scale, but ${producer.name} gives it in tenths. Set its scale: ${producer.scale}`;
  if (producer?.scale && variable.scale === producer.scale && hasFraction)
    return `has a scale of ${producer.scale}, but has decimals, so it is probably not in tenths. Check its scale`;
  const tenths = "If it is in tenths, set its scale: 0.1";
  if (quantity === "rain") {
    if (lowest < 0) return `has negative amounts of precipitation, down to ${lowest}. ${listAsMissing(lowest)}`;
    const days = isMonthly ? 31 : 1;
    if (convert(highest) <= WETTEST_DAY_MM * days && (mean <= WETTEST_MEAN_MM * days || series.count < 30))
      return undefined;
    return `has amounts of up to ${+convert(highest).toFixed(1)} mm, which is implausible. ${tenths}. ${listAsMissing(highest)}`;
  }
  const isTooCold = convert(lowest) < COLDEST_CELSIUS;
  // Single readings within a day are as extreme as a day's maximum.
  const kind = variable.daily ? "tmax" : quantity;
  if (!isTooCold && convert(highest) <= HOTTEST_CELSIUS[kind] && mean <= HOTTEST_MEAN_CELSIUS[kind]) return undefined;
  const range = `${+convert(lowest).toFixed(1)} to ${+convert(highest).toFixed(1)} °C`;
  const otherUnits =
    lowest > 180 && highest < 335 ? "kelvin, set its ⟦stored_units⟧: K" : "Fahrenheit, set its ⟦stored_units⟧: degF";
  const advice = [
    ...(hasFraction ? [] : [tenths]),
    `If it is in ${otherUnits} and units: degC`,
    listAsMissing(isTooCold ? lowest : highest),
  ];
  return `was read as ${range}, which is implausible for air. ${advice.join(". ")}`;
}

/** Warns if a minimum temperature is above the maximum of the same station and step. */
export async function checkPairs(
  allSeries: readonly VariableSeries[],
  axis: TimeAxis,
  reading: Reading,
): Promise<void> {
  const { options, context } = reading;
  const withQuantity = (wanted: string): string[] => {
    const names = allSeries.filter(({ quantity }) => quantity === wanted).map(({ variable }) => variable.name);
    return names.length === 1 ? names : [];
  };
  const pairs = [[...withQuantity("tmin"), ...withQuantity("tmax")], ...(options.features ?? []).map(featureVariables)];
  for (const names of new Map(pairs.map((pair) => [JSON.stringify(pair), pair])).values()) {
    const [minima, maxima] = names.map((name) => allSeries.find(({ variable }) => variable.name === name));
    if (!minima || !maxima) continue;
    const { swappedCount, firstIndex } = await findSwapped(minima, maxima, context);
    if (swappedCount === 0) continue;
    const day = axis.days[firstIndex % axis.days.length] as number;
    context.warn(
      "MINIMUM_ABOVE_MAXIMUM",
      `${names[0]} is above ${names[1]} in ${count(swappedCount, "case")}, such as on ${formatTime(day * DAY_SECONDS)}. ` +
        "Check that the two columns are not swapped, and that they have the same scale and units.",
    );
  }
}

async function findSwapped(
  minima: VariableSeries,
  maxima: VariableSeries,
  { signal }: Context,
): Promise<{ swappedCount: number; firstIndex: number }> {
  const low = toBaseUnits(minima);
  const high = toBaseUnits(maxima);
  const found = { swappedCount: 0, firstIndex: 0 };
  await inSlices(minima.values.length, NUMBERS_PER_SLICE, signal, (start, end) => {
    const { values: lows } = minima;
    const { values: highs } = maxima;
    // This converts a maximum to the stored units of the minima, with a margin for rounding.
    const factor = high.factor / low.factor;
    const offset = (high.offset - low.offset) / low.factor + 1e-9;
    for (let index = start; index < end; index++) {
      if ((lows[index] as number) > (highs[index] as number) * factor + offset && found.swappedCount++ === 0)
        found.firstIndex = index;
    }
  });
  return found;
}
