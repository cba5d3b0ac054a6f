/** Tells whether a file is a table of weather, and finds the options that read it. */
import { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import type { Warning } from "../../basics/warnings.js";
import { forEachBatch } from "../observations/batches.js";
import { findStationColumn, weatherHints } from "./header.js";
import { readWeather, type Weather } from "./open.js";
import type { WeatherTableOptions } from "./options.js";
import { NeedsDailyError } from "./series.js";
import { NoStationPlacesError } from "./stations.js";
import { type Suggestion, suggestOptions } from "./suggest.js";

type Options = Pick<WeatherTableOptions, "match"> & Pick<Suggestion, "variables"> & Suggestion["options"];

/** Without a known producer, a table counts as weather only if its series are at least this long and this complete. */
const MIN_STEPS = 20;
const MIN_COVERAGE = 0.5;

export interface WeatherFile {
  readonly header: readonly string[];
  readonly suggestion: Suggestion;
  readonly options: Options;
  readonly weather: Weather;
  readonly warnings: readonly Warning[];
}

/** Reads a file with the suggested options. Returns undefined if it does not look like a table of weather. */
export async function tryAsWeather(path: string, { settings, signal }: Context): Promise<WeatherFile | undefined> {
  const quietContext = (): Context => new Context(settings, { signal, onWarning: () => {} });
  const hints = weatherHints({}, []);
  const textsSoFar = new Map<number, string[]>();
  let table: { header: readonly string[]; stationName?: string; suggestion?: Suggestion } | undefined;
  try {
    await forEachBatch(path, hints, quietContext(), async (sheet) => {
      const { header } = sheet;
      const stationName = header[findStationColumn(sheet, undefined) ?? -1];
      table = { header, stationName, suggestion: await suggestOptions(sheet, textsSoFar, quietContext()) };
    });
    if (!table?.suggestion) return undefined;
    const { header, stationName, suggestion } = table;
    const read = async (options: Options): Promise<WeatherFile> => {
      const context = quietContext();
      try {
        const weather = await readWeather({ files: [path], badRows: "skip", ...options }, context);
        return { header, suggestion, options, weather, warnings: context.warnings };
      } catch (error) {
        if (error instanceof NeedsDailyError) return read({ ...options, variables: withDaily(options.variables) });
        if (error instanceof NoStationPlacesError && stationName) return read({ ...options, match: stationName });
        throw error;
      }
    };
    const file = await read({ variables: suggestion.variables, ...suggestion.options });
    const { axis, places, series } = file.weather;
    const coverage = Math.max(...series.map(({ count }) => count)) / axis.steps.length / places.longitudes.length;
    return suggestion.producer || (axis.steps.length >= MIN_STEPS && coverage >= MIN_COVERAGE) ? file : undefined;
  } catch (error) {
    if (table?.suggestion?.producer || !(error instanceof SpringtimeError) || error.code === "ABORTED") throw error;
    return undefined;
  }
}

/** Readings of the temperature within a day give its mean, minimum and maximum. */
function withDaily({ tmean, tmin = tmean, tmax = tmean, rain }: Options["variables"]): Options["variables"] {
  return {
    ...(tmean && { tmean: { ...tmean, daily: "mean" } }),
    ...(tmin && { tmin: { ...tmin, daily: "min" } }),
    ...(tmax && { tmax: { ...tmax, daily: "max" } }),
    ...(rain && { rain: { ...rain, daily: "sum" } }),
  };
}
