/** Opens POWER for points: finds the cells and years that they need, and builds a daily series for each place. */
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import type { DataRequest, GridFiles } from "../../engine/definition.js";
import { throwIfPointsNeedWorkflow } from "../../engine/gridded.js";
import type { Point } from "../../recipe/options/types.js";
import { groupPlaces, type RequestedPlaces, requestedPlaces, yearsToRead } from "../shared/point-requests.js";
import { allocateMissingSeries, checkSeriesSize } from "../shared/series-memory.js";
import { epochDaysOf, thisYear, yearStartEpochDay } from "../shared/years.js";
import { codeOf, KNOWN_UNITS, normalizePoint, RADIATION, WEATHER } from "./catalog.js";
import { type CellYear, readCellYears } from "./cells.js";
import type { CheckedPOWEROptions } from "./options.js";
import { type YearFile, yearFilePath } from "./year-file.js";

const DATASET = "NASA POWER";
/** These temperatures do not follow the lapse rate of the air. */
const HUMIDITY_TEMPERATURES = ["T2MDEW", "T2MWET"];

/** The elevations arrive with the weather, so `openPoints` keeps them for `openHeights` with the same request. */
const heightsByRequest = new WeakMap<DataRequest, GridFiles>();

export async function openPoints(
  options: CheckedPOWEROptions,
  request: DataRequest,
  context: Context,
): Promise<GridFiles> {
  if (!request.extent.points) throwIfPointsNeedWorkflow(options);
  const requested = requestedPlaces(request);
  const { places } = requested;
  const cellYears = listCellYears(options, request, requested, context);
  const neededYears = [...new Set(cellYears.map(({ year }) => year))].sort((a, b) => a - b);
  // A series needs a time axis, even if no year is needed.
  const years = neededYears.length > 0 ? neededYears : [request.years?.[0] ?? WEATHER.firstYear];
  const days = Float64Array.from(years.flatMap(epochDaysOf));
  const placeCount = places.longitudes.length;
  checkSeriesSize(placeCount, days.length, options.variables.length, "use fewer points");
  // Each place has its own series, because the core matches a place to the nearest series, not to a cell.
  const variables = options.variables.map((name) => ({
    name,
    units: toCfUnits(KNOWN_UNITS[codeOf(name)]),
    values: allocateMissingSeries(placeCount, days.length),
  }));
  const elevations = allocateMissingSeries(placeCount, 1);
  const usedFiles = new Map<string, FileOrigin>();

  const copyYear = ({ grid, year, path, places: cellPlaces }: CellYear, file: YearFile): void => {
    const firstDayIndex = days.indexOf(yearStartEpochDay(year));
    for (const variable of variables) {
      const series = file.parameters[codeOf(variable.name)];
      if (!series) continue;
      const units = toCfUnits(series.units);
      variable.units ??= units;
      if (units !== variable.units) throw mixedUnitsError(path, variable.name, units, variable.units);
      series.values.forEach((value, day) => {
        for (const place of cellPlaces)
          variable.values[(firstDayIndex + day) * placeCount + place] = value ?? Number.NaN;
      });
    }
    if (grid === WEATHER) for (const place of cellPlaces) elevations[place] = file.elevation ?? Number.NaN;
    usedFiles.set(path, { apiVersion: file.apiVersion, downloaded: file.downloaded });
  };
  const isPublished = ({ grid, year }: CellYear): boolean => year >= grid.firstYear;
  await readCellYears(cellYears.filter(isPublished), copyYear, context);
  if (!cellYears.every(isPublished))
    context.warn(
      "YEAR_WITHOUT_DATA",
      `POWER's radiation starts in ${RADIATION.firstYear}. Earlier values are missing.`,
    );

  const series = { name: DATASET, ...places, days, yearsOf365Days: false, variables };
  const heights = {
    ...series,
    days: days.slice(0, 1),
    variables: [{ name: "elevation", units: "m", values: elevations }],
  };
  heightsByRequest.set(request, { specs: [], stations: { series: heights, files: [] }, dataset: DATASET });
  const stations = { series, files: [...usedFiles.keys()].sort() };
  return {
    specs: [],
    stations,
    dataset: DATASET,
    isOnlyForOwnPlaces: true,
    citation: citation([...usedFiles.values()]),
  };
}

export function openHeights(
  { variables }: CheckedPOWEROptions,
  storedName: string | undefined,
  request: DataRequest,
  context: Context,
): GridFiles {
  const fail = (problem: string): never => {
    throw new SpringtimeError("BAD_ARGUMENT", context.spellKeys(`⟦height_correction⟧ ${problem}.`));
  };
  if (storedName !== undefined) fail("uses the elevation that POWER sends, so remove heights");
  const uncorrectable = variables.find((name) => HUMIDITY_TEMPERATURES.includes(name));
  if (uncorrectable) fail(`does not apply to ${uncorrectable}. Put that variable in a separate dataset`);
  return heightsByRequest.get(request) as GridFiles;
}

function listCellYears(
  { variables }: CheckedPOWEROptions,
  request: DataRequest,
  requested: RequestedPlaces,
  context: Context,
): CellYear[] {
  return [WEATHER, RADIATION].flatMap((grid) => {
    const codes = variables.map(codeOf).filter((code) => grid.codes.includes(code));
    if (codes.length === 0) return [];
    const centres = requested.points.map((point) => grid.centre(normalizePoint(point)));
    return groupPlaces(request, requested, centres.map(String)).flatMap(({ places, rowYears }) => {
      const centre = centres[places[0] as number] as Point;
      const { years, optional } = yearsToRead([WEATHER.firstYear, thisYear()], request, rowYears);
      return years.map((year) => {
        const path = yearFilePath(grid, centre, year, context);
        return { grid, centre, year, codes, path, places, isOptional: optional.includes(year) };
      });
    });
  });
}

/** POWER writes C for degrees Celsius, but in the CF conventions C is the coulomb. */
function toCfUnits<Units extends string | undefined>(units: Units): Units | "degC" {
  return units === "C" ? "degC" : units;
}

function mixedUnitsError(path: string, name: string, units: string, otherUnits: string): SpringtimeError {
  return new SpringtimeError(
    "BAD_FILE",
    `${path} has ${name} in ${units}, but other files have it in ${otherUnits}. Remove the older files, and run again.`,
  );
}

type FileOrigin = Pick<YearFile, "apiVersion" | "downloaded">;

/** POWER asks to be cited with the name and version of the service, and the date of access. */
function citation(origins: readonly FileOrigin[]): string {
  const versions = [...new Set(origins.map(({ apiVersion }) => apiVersion))].sort();
  const dates = origins.map(({ downloaded }) => downloaded.slice(0, 10)).sort();
  const dateRange = [...new Set([dates[0], dates.at(-1)])].join(" to ");
  const access = origins.length > 0 ? ` ${versions.join(" and ")}, accessed ${dateRange}` : "";
  return (
    "POWER is open data (CC BY 4.0). Cite the Prediction Of Worldwide Energy Resources (POWER) Project of NASA " +
    `Langley Research Center, funded through the NASA Earth Science Division, and the POWER Daily API${access}. ` +
    "The project asks to be told of publications and of redistribution."
  );
}
