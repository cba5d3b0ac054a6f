/** Works out how to read the user's own weather files, as the `info` command does. */

import type { Context } from "../basics/context.js";
import { hasCode, SpringtimeError } from "../basics/errors.js";
import { count, formatList } from "../basics/messages.js";
import { resolvePathOrUrl } from "../basics/paths.js";
import { expandGlobs } from "../files/find.js";
import { inspectFile } from "../files/inspect.js";
import { isHttpUrl } from "../http/url.js";
import { addon, type GridInfo, type VariableInfo } from "../native/addon.js";
import { mapKeys, swapStyle } from "../recipe/options/keys.js";
import { readSidecar } from "../sources/geotiff/sidecar.js";
import { suggestPattern } from "../sources/geotiff/suggest-pattern.js";
import { isGrid } from "../sources/netcdf/detect.js";
import { findFiles } from "../sources/netcdf/files.js";
import { tryAsWeather, type WeatherFile } from "../sources/weather-table/detect.js";
import type { WeatherChoice } from "./options.js";

/** Of more files than this, only some are examined. */
const MAX_EXAMINED_FILES = 24;
const STATION_MAX_DISTANCE_KM = 50;
const KM_PER_DEGREE = 111.2;
const RECIPE_ADVICE = "The command info describes the file, and suggests a recipe.";

export async function describeOwnFiles(
  from: readonly string[],
  variables: readonly string[] | undefined,
  context: Context,
): Promise<WeatherChoice> {
  const patterns = from.map((text) => resolvePathOrUrl(context.settings.baseDir, text));
  const matches = await Promise.all(patterns.map((pattern, index) => findMatches(pattern, from[index] as string)));
  const found = [...new Set(matches.flat())];
  const isTable = !found.some(isHttpUrl) && !(await isGrid(found[0] as string));
  const recipe = await (isTable
    ? describeTables(patterns, found, variables, context)
    : describeGrids(patterns, variables, context));
  return {
    recipe,
    reason: `Using ${formatList(Object.keys(recipe.variables))} from ${count(found.length, `${recipe.dataset} file`)}.`,
  };
}

async function findMatches(pattern: string, asWritten: string): Promise<string[]> {
  if (isHttpUrl(pattern)) return [pattern];
  return expandGlobs([pattern]).catch((error: unknown) => {
    if (!hasCode(error, "FILE_NOT_FOUND")) throw error;
    const problem = `from is "${asWritten}", which is not eobs, daymet or power, and matches no file.`;
    throw new SpringtimeError("BAD_ARGUMENT", problem, error);
  });
}

function spreadOut(paths: readonly string[]): string[] {
  return paths.filter((_, index) => index % Math.ceil(paths.length / MAX_EXAMINED_FILES) === 0);
}

function noTemperatureError(files: string, names: readonly string[]): SpringtimeError {
  const advice = `Choose among ${formatList(names, 20)} with the option variables (--variables)`;
  return new SpringtimeError("UNKNOWN_VARIABLE", `No temperature was recognised in ${files}. ${advice}.`);
}

async function describeTables(
  patterns: readonly string[],
  paths: readonly string[],
  requested: readonly string[] | undefined,
  context: Context,
): Promise<WeatherChoice["recipe"]> {
  const label = formatList(patterns);
  const files: WeatherFile[] = [];
  for (const path of spreadOut(paths)) files.push(...[(await tryAsWeather(path, context)) ?? []].flat());
  const [first] = files;
  if (!first) throw new SpringtimeError("UNSUPPORTED_FILE", `${label} was not recognised as weather. ${RECIPE_ADVICE}`);
  const known = Object.entries(
    Object.assign({}, ...files.map(({ options }) => options.variables)) as WeatherFile["options"]["variables"],
  );
  const variables = requested
    ? requested.map((name) => [
        name,
        known.find(([key, { stored }]) => key === name || stored === name)?.[1] ?? { stored: name },
      ])
    : known.filter(([name]) => name !== "rain");
  if (variables.length === 0) throw noTemperatureError(label, first.header);
  for (const note of first.suggestion.notes)
    context.warn("COLUMN_GUESSED", `${label}: ${note} --print-recipe shows the keys.`);
  const options = { ...first.options, variables: Object.fromEntries(variables) };
  const usesNearest = !options.match && first.weather.choice === undefined;
  return {
    dataset: "WeatherTable",
    files: patterns,
    ...(mapKeys(options, swapStyle) as Pick<WeatherChoice["recipe"], "variables">),
    ...(usesNearest && { max_distance_km: STATION_MAX_DISTANCE_KM }),
  };
}

async function describeGrids(
  patterns: readonly string[],
  requested: readonly string[] | undefined,
  context: Context,
): Promise<WeatherChoice["recipe"]> {
  const label = formatList(patterns);
  const { paths } = await findFiles(patterns, context);
  const byName = new Map<string, VariableInfo>();
  let isRaster = false;
  for (const path of spreadOut(paths)) {
    const { attributes, variables } = await inspectFile(path, context);
    isRaster ||= attributes.some(({ name }) => name === "band_descriptions");
    for (const variable of variables) byName.set(variable.name, variable);
  }
  const [first] = byName.values();
  const distance = { max_distance_km: maxDistanceKm([...byName.values()].flatMap(({ grid }) => grid ?? [])) };
  if (isRaster) {
    const hasDates = Boolean(first?.grid?.time ?? readSidecar(paths[0] as string).dates);
    const dated = !hasDates && !patterns.some(isHttpUrl) && suggestPattern(paths);
    if (dated) context.warn("TIME_GUESSED", `The files were dated by their names, as ${dated}.`);
    const files = dated || patterns;
    if (!first?.units)
      context.warn("SUSPECT_UNITS", `${label} states no units, so its values are used as they are stored.`);
    return {
      dataset: "GeoTIFF",
      variables: { [requested?.[0] ?? "value"]: { files, ...toCelsius(first) } },
      ...distance,
    };
  }
  const isTemperature = ({ units, grid }: VariableInfo): boolean =>
    Boolean(grid?.time && addon().parseUnit(units ?? "")?.isTemperature);
  const names = requested ?? [...byName.values()].filter(isTemperature).map(({ name }) => name);
  if (names.length === 0) throw noTemperatureError(label, [...byName.keys()]);
  const variables = Object.fromEntries(names.map((name) => [name, { stored: name, ...toCelsius(byName.get(name)) }]));
  return { dataset: "NetCDF", files: patterns, variables, ...distance };
}

function toCelsius(variable: VariableInfo | undefined): { units?: string } {
  const unit = addon().parseUnit(variable?.units ?? "");
  return unit?.isTemperature && unit.offset !== 0 ? { units: "degC" } : {};
}

/** About one cell's diagonal, and at least the distance within which a station counts. */
function maxDistanceKm(grids: readonly GridInfo[]): number {
  const diagonals = grids.map(({ longitude, latitude }) => {
    const [x, y] = [longitude, latitude].map(({ low, high, cells }) => (high - low) / Math.max(1, cells - 1)) as [
      number,
      number,
    ];
    return latitude.cells > 1 ? KM_PER_DEGREE * Math.hypot(x, y) : 0;
  });
  return Math.ceil(Math.max(STATION_MAX_DISTANCE_KM, ...diagonals));
}
