/** Opens weather tables as series at stations. */
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import type { GridFiles } from "../../engine/definition.js";
import type { StationChoice } from "../../engine/station-choice.js";
import { expandGlobs } from "../../files/find.js";
import { runJob } from "../../native/jobs.js";
import { namedVariables } from "../../recipe/options/variables.js";
import type { PointColumn } from "../../table/columns.js";
import { MissingValues } from "../observations/missing.js";
import { rejectFile } from "../observations/sheet.js";
import { checkSeriesSize } from "../shared/series-memory.js";
import { collectFiles } from "./collect.js";
import { keptFilterCodes } from "./conditions.js";
import type { FileGroup, Reading } from "./file-group.js";
import type { CheckedWeatherTableOptions, NamedVariable } from "./options.js";
import { buildAllSeries, type InterpretedGroup, type VariableSeries } from "./series.js";
import { StationList } from "./stations.js";
import { buildTimeAxis, readTimes, type TimeAxis } from "./times.js";
import { checkPairs, checkValues, USUAL_MARKERS } from "./value-checks.js";

export interface Weather {
  readonly paths: readonly string[];
  /** Names the files in messages. */
  readonly label: string;
  readonly axis: TimeAxis;
  readonly places: PointColumn;
  readonly choice: StationChoice | undefined;
  readonly series: readonly VariableSeries[];
  readonly yearsOf365Days: boolean;
}

export async function openWeather(options: CheckedWeatherTableOptions, context: Context): Promise<GridFiles> {
  const { paths, label, axis, places, choice, series, yearsOf365Days } = await readWeather(options, context);
  const variables = series.map(({ variable: { name, scale, units }, storedUnits, values }) => ({
    name,
    units: storedUnits,
    scale,
    targetUnits: units,
    values,
  }));
  const { longitudes, latitudes } = places;
  const { days, isMonthly } = axis;
  return {
    specs: [],
    stations: {
      series: { name: label, longitudes, latitudes, days, isMonthly, isByPlace: true, yearsOf365Days, variables },
      files: [...new Set([...paths, ...(options.stations ? [options.stations.file] : [])])],
    },
    stationChoice: choice,
    dataset: "WeatherTable",
  };
}

export async function readWeather(options: CheckedWeatherTableOptions, context: Context): Promise<Weather> {
  const paths = await expandGlobs(options.files);
  const label = paths.length === 1 ? (paths[0] as string) : `${paths[0]} and the other files`;
  const missing = new MissingValues(options.missing, USUAL_MARKERS);
  const reading: Reading = { options, variables: namedVariables(options.variables), missing, context };
  const groups = new Map<string, FileGroup>();
  try {
    await collectFiles(paths, reading, groups);
    const stations = new StationList(reading);
    const interpreted: InterpretedGroup[] = [];
    for (const group of groups.values()) interpreted.push(await interpret(group, stations, reading));
    const axis = buildTimeAxis(interpreted.map(({ times }) => times));
    if (!axis || stations.length === 0)
      throw new SpringtimeError(
        "EMPTY_SELECTION",
        `No usable row is left in ${label}. Check the dates, places and where.`,
      );
    const monthly =
      !axis.isMonthly && interpreted.length > 1 && interpreted.find(({ times }) => buildTimeAxis([times])?.isMonthly);
    if (monthly)
      rejectFile(
        monthly.group.path,
        "has one value a month, but other files have days. Read them as separate datasets",
      );
    const { places, choice } = stations.finish();
    checkSeriesSize(stations.length, axis.steps.length, reading.variables.length, "choose fewer stations with where");

    const shape = { axis, stationCount: stations.length };
    const series = await buildAllSeries(interpreted, shape, reading);
    missing.warnIfDefaultUsed(label, context);
    for (const variableSeries of series) checkValues(variableSeries, axis, context);
    await checkPairs(series, axis, reading);
    const yearsOf365Days = interpreted.every(({ group }) => group.producer?.hasYearsOf365Days);
    return { paths, label, axis, places, choice, series, yearsOf365Days };
  } finally {
    for (const { rows } of groups.values()) rows.close();
  }
}

async function interpret(group: FileGroup, stations: StationList, reading: Reading): Promise<InterpretedGroup> {
  const keptCodes = new Map<NamedVariable, Uint8Array>();
  for (const variable of group.valueColumns.keys())
    keptCodes.set(variable, await keptFilterCodes(group, variable, reading));
  const isKept = [...keptCodes.values()].reduce((all, flags) =>
    all.map((flag, code) => flag | (flags[code] as number)),
  );
  const allUsed = (length: number): Uint8Array => new Uint8Array(length).fill(1);
  const [usedStations, usedTimes] = isKept.includes(0)
    ? await runJob<[Uint8Array, Uint8Array]>(reading.context, (job, done) => group.rows.usedCodes(isKept, job, done))
    : [allUsed(group.stations.length), allUsed(group.times.length)];
  return {
    group,
    keptCodes,
    stations: await stations.add(group, usedStations),
    times: await readTimes(group, usedTimes, reading),
  };
}
