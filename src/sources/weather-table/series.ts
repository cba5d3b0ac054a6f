/** Arranges the rows of one variable as a series for each station. */
import { SpringtimeError } from "../../basics/errors.js";
import { count } from "../../basics/messages.js";
import { addon, type Conflict, type SeriesPart, type StationSeries } from "../../native/addon.js";
import { runJob } from "../../native/jobs.js";
import type { FileGroup, Reading } from "./file-group.js";
import { unitsInHeader } from "./header.js";
import type { NamedVariable } from "./options.js";
import { type Producer, producerQuantity } from "./producers.js";
import { guessQuantity, type Quantity } from "./quantities.js";
import { DAY_SECONDS, formatTime, type TimeAxis } from "./times.js";

/** A group of files with the meaning of its codes. */
export interface InterpretedGroup {
  readonly group: FileGroup;
  /** For each variable that the group has, 1 for each filter code whose rows it uses. */
  readonly keptCodes: ReadonlyMap<NamedVariable, Uint8Array>;
  /** The station of each station code, and the time in seconds of each time code. NaN leaves the rows out. */
  readonly stations: Float64Array;
  readonly times: Float64Array;
}

export interface VariableSeries extends StationSeries {
  readonly variable: NamedVariable;
  /** The units that the user or the header states. */
  readonly storedUnits: string | undefined;
  readonly quantity: Quantity | undefined;
  /** Set only for the temperatures and precipitation of a known producer. */
  readonly producer: Producer | undefined;
}

/** Thrown for several readings in one day, if the variable does not say how to combine them. */
export class NeedsDailyError extends SpringtimeError {}

interface SeriesShape {
  readonly axis: TimeAxis;
  readonly stationCount: number;
}

/** Builds the variables at the same time, but reports their errors and warnings in order. */
export async function buildAllSeries(
  groups: readonly InterpretedGroup[],
  shape: SeriesShape,
  reading: Reading,
): Promise<VariableSeries[]> {
  const results = await Promise.allSettled(
    reading.variables.map((variable) => buildSeries(variable, groups, shape, reading)),
  );
  return results.map((result) => {
    if (result.status === "rejected") throw result.reason;
    reportGaps(result.value, reading);
    return result.value;
  });
}

async function buildSeries(
  variable: NamedVariable,
  allGroups: readonly InterpretedGroup[],
  { axis, stationCount }: SeriesShape,
  { options, missing, context }: Reading,
): Promise<VariableSeries> {
  const { daily } = variable;
  const groups = allGroups.filter(({ keptCodes }) => keptCodes.has(variable));
  const description = describe(
    variable,
    groups.map(({ group }) => group),
  );
  checkDaily(variable, description.storedUnits, axis);
  const parts = groups.map(({ group, keptCodes, stations, times }): SeriesPart => {
    const column = group.valueColumns.get(variable) as number;
    const trace = group.producer?.trace;
    return {
      column: group.encodedColumns.indexOf(column),
      isKept: keptCodes.get(variable) as Uint8Array,
      stations,
      times: daily ? times : times.map(axis.stepOf),
      trace: trace?.columns.test(group.header[column] as string) ? trace.value : undefined,
    };
  });
  const maxGap = mayFill({ ...description, variable }) ? (options.fillGaps ?? 0) : 0;
  const layout = { steps: axis.steps, stationCount, daily, maxGap, markers: [...missing.numbers] };
  const rows = groups.map(({ group }) => group.rows);
  const series = await runJob<StationSeries | Conflict>(context, (job, done) =>
    addon().buildSeries(rows, parts, layout, job, done),
  );
  if ("timeCode" in series) throw conflictError(variable, groups[series.part] as InterpretedGroup, series);

  // Equal readings at different times of a day, such as the tips of a rain gauge, are not repeats of one value.
  for (const { group, times } of series.repeatCount > 0 ? groups : []) {
    const sorted = times.toSorted();
    const time = sorted.find((time, index) => isOtherTimeOfSameDay(time, sorted[index + 1] ?? Number.NaN));
    if (time !== undefined) throw needsDailyError(variable, group.path, time);
  }
  return { ...series, ...description, variable };
}

/** Any amount in mm or inches may be precipitation, whatever its name. */
function mayFill({
  quantity,
  variable,
  storedUnits,
}: Pick<VariableSeries, "quantity" | "variable" | "storedUnits">): boolean {
  return quantity !== "rain" && variable.daily !== "sum" && !addon().parseUnit(storedUnits ?? "")?.isLength;
}

function reportGaps(series: VariableSeries, { missing, context }: Reading): void {
  const { name } = series.variable;
  for (const marker of missing.numbers.filter((_, index) => series.foundMarkers[index])) missing.noteUse(marker, name);
  if (series.filledCount > 0)
    context.warn(
      "GAPS_FILLED",
      `Filled ${count(series.filledCount, "missing value")} of ${name} with a straight line.`,
    );
  if (series.incompleteDays > 0) {
    const advice = mayFill(series) ? " ⟦fill_gaps⟧ fills short gaps." : "";
    const message = `${name} is missing on ${count(series.incompleteDays, "day")} with only some of the day's readings.`;
    context.warn("INCOMPLETE_PERIOD", message + advice);
  }
}

function describe(
  variable: NamedVariable,
  groups: readonly FileGroup[],
): Pick<VariableSeries, "storedUnits" | "quantity" | "producer"> {
  const headers = groups.map((group) => group.header[group.valueColumns.get(variable) as number] as string);
  const [header = ""] = headers;
  const unitKey = (name: string): string =>
    JSON.stringify(addon().parseUnit(unitsInHeader(name) ?? "") ?? unitsInHeader(name) ?? "");
  const differing = headers.findIndex((name) => unitKey(name) !== unitKey(header));
  // A header without units may agree with the others, which the user confirms with stored_units.
  const statedKeys = new Set(headers.filter(unitsInHeader).map(unitKey));
  if (differing >= 0 && (!variable.storedUnits || statedKeys.size > 1)) {
    throw new SpringtimeError(
      "UNSUPPORTED_FILE",
      `${groups[0]?.path} has ${header}, but ${groups[differing]?.path} has ${headers[differing]}. ` +
        "Their units may differ, so read them as separate datasets.",
    );
  }
  const storedUnits = variable.storedUnits ?? unitsInHeader(header);
  const elements = Object.values(variable.where ?? {}).filter((value) => typeof value === "string");
  const { producer } = groups[0] as FileGroup;
  const known = [header, ...elements].map((name) => producerQuantity(producer, name)).find(Boolean);
  const guessed = guessQuantity([variable.name, header, ...elements], storedUnits);
  const quantity = known ?? guessed;
  const extreme = variable.daily === "min" ? "tmin" : variable.daily === "max" ? "tmax" : undefined;
  const isTemperature = quantity !== undefined && quantity !== "rain";
  return { storedUnits, quantity: (isTemperature && extreme) || quantity, producer: known && producer };
}

function checkDaily({ name, daily, units }: NamedVariable, storedUnits: string | undefined, axis: TimeAxis): void {
  const unit = addon().parseUnit(storedUnits ?? "");
  if (daily && axis.isMonthly)
    throw new SpringtimeError("BAD_REQUEST", `${name} has one value a month, so remove its key daily.`);
  if (daily === "sum" && (unit?.isRate || (unit?.isTemperature && units))) {
    const advice = unit.isRate ? "For each day's amount, set daily: mean and units: mm" : "Use daily: mean";
    throw new SpringtimeError("BAD_REQUEST", `${name} is in "${storedUnits}", which cannot be summed. ${advice}.`);
  }
}

function isOtherTimeOfSameDay(time: number, other: number): boolean {
  return time !== other && Math.floor(time / DAY_SECONDS) === Math.floor(other / DAY_SECONDS);
}

function needsDailyError({ name }: NamedVariable, path: string | undefined, time: number): NeedsDailyError {
  return new NeedsDailyError(
    "BAD_REQUEST",
    `${path} has several readings of ${name} on ${formatTime(time).slice(0, 10)}. ` +
      `Say how to combine them: set variables.${name}.daily to mean, min, max or sum.`,
  );
}

function conflictError(
  variable: NamedVariable,
  { group, times }: InterpretedGroup,
  conflict: Conflict,
): SpringtimeError {
  const path = group.sheetPaths[conflict.sheet];
  const time = times[conflict.timeCode] as number;
  if (!variable.daily && times.some((other) => isOtherTimeOfSameDay(time, other)))
    return needsDailyError(variable, path, time);
  const id = group.stations.texts(group.stationColumn ?? -1)[conflict.stationCode];
  return new SpringtimeError(
    "BAD_OBSERVATIONS",
    `${variable.name} has two values for ${formatTime(time)}${id ? ` at station ${id}` : ""}: ` +
      `${conflict.earlierValue}, and ${conflict.value} in ${path}. Remove one of the rows. If they belong to ` +
      "different stations or elements, tell them apart with coordinates, match or where.",
  );
}
