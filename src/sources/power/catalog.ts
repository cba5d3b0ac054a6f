/** Describes the two grids of POWER, and finds the cell that contains a point. */
import type { Point } from "../../recipe/options/types.js";
import { CODES_BY_NAME, type POWERVariable, RADIATION_CODES, WEATHER_CODES } from "./options.js";

export const FOLDER = "power";

/** The units that are known from real responses. The units of other codes are taken from the response. */
export const KNOWN_UNITS: Readonly<Record<string, string>> = {
  T2M: "C",
  T2M_MIN: "C",
  T2M_MAX: "C",
  PRECTOTCORR: "mm/day",
};

export interface Grid {
  readonly name: string;
  readonly firstYear: number;
  /** POWER's names of the variables on this grid, such as T2M. The service calls them parameters. */
  readonly codes: readonly string[];
  /** The codes that every request includes, so that a later run with other common variables needs no request. */
  readonly defaultCodes: readonly string[];
  /** Returns the point to request: the centre of the cell. A point on an edge belongs to the cell east or north. */
  centre(point: Point): Point;
}

/**
 * The cell centred on 180° spans the date line, where the local date changes. Each half is requested at this longitude
 * on its own side, because one request for both would shift the days of one half by a whole day.
 */
const DATE_LINE_LONGITUDE = 179.9;

function clamp(value: number, limit: number): number {
  return Math.max(-limit, Math.min(limit, value));
}

/** The grid of MERRA-2, whose cells span 0.625° of longitude and 0.5° of latitude. */
export const WEATHER: Grid = {
  name: "weather",
  firstYear: 1981,
  codes: WEATHER_CODES,
  defaultCodes: Object.values(CODES_BY_NAME),
  centre: ([longitude, latitude]) => [
    clamp(Math.round(longitude / 0.625) * 0.625, DATE_LINE_LONGITUDE),
    Math.round(latitude / 0.5) * 0.5,
  ],
};

/** A grid of 1° cells, with edges at whole degrees. */
export const RADIATION: Grid = {
  name: "radiation",
  firstYear: 1984,
  codes: RADIATION_CODES,
  defaultCodes: [],
  centre: ([longitude, latitude]) => [
    clamp(Math.floor(longitude) + 0.5, 179.5),
    clamp(Math.floor(latitude) + 0.5, 89.5),
  ],
};

/** Gives each place on Earth one pair of coordinates: a longitude above -180° and up to 180°, and 0° at the poles. */
export function normalizePoint([longitude, latitude]: Point): Point {
  if (Math.abs(latitude) === 90) return [0, latitude];
  if (longitude > 180) return [longitude - 360, latitude];
  return [longitude <= -180 ? longitude + 360 : longitude, latitude];
}

export function codeOf(variable: POWERVariable): string {
  return variable in CODES_BY_NAME ? CODES_BY_NAME[variable as keyof typeof CODES_BY_NAME] : variable;
}
