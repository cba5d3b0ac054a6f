/**
 * Downloads from POWER's daily point service. Each response is checked, because the service can answer 200 with fewer
 * parameters and days than requested.
 */

import * as z from "zod/mini";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { count } from "../../basics/messages.js";
import { DAY_MS } from "../../basics/time.js";
import type { Client } from "../../http/client.js";
import { findExplanation } from "../../http/explanation.js";
import { parseJsonResponse, requestWithRetries } from "../../http/response.js";
import { serviceUrl } from "../../http/url.js";
import type { Point, YearRange } from "../../recipe/options/types.js";
import { fetchEach } from "../shared/fetch-each.js";
import { eachYear, epochDaysOf } from "../shared/years.js";
import { type Grid, KNOWN_UNITS } from "./catalog.js";
import { writeYearFile, type YearFile, yearFilePath } from "./year-file.js";

/** The limit that POWER asks its clients to keep. */
const MAX_CONCURRENT_REQUESTS = 5;
const FILL_VALUE = -999;
/** POWER publishes a day up to a week late, so a response may end this many days before today. */
const MAX_DELAY_DAYS = 8;
/** The response repeats the requested coordinates, but may round them. */
const TOLERANCE_DEGREES = 0.01;
/** Local solar time. */
const TIME_STANDARD = "LST";

export interface CellRequest {
  readonly grid: Grid;
  readonly centre: Point;
  readonly years: YearRange;
  readonly codes: readonly string[];
}

const responseSchema = z.object({
  geometry: z.object({ coordinates: z.tuple([z.number(), z.number(), z.nullish(z.number())]) }),
  properties: z.object({ parameter: z.record(z.string(), z.record(z.string(), z.nullable(z.number()))) }),
  header: z.object({ api: z.object({ version: z.string() }), fill_value: z.number(), time_standard: z.string() }),
  parameters: z.record(z.string(), z.object({ units: z.string() })),
  messages: z.optional(z.unknown()),
});

type PointResponse = z.infer<typeof responseSchema>;

/** Sends the requests, and saves each year of each response in the cache. */
export async function fetchCells(requests: readonly CellRequest[], parentContext: Context): Promise<void> {
  if (requests.length === 0) return;
  const name = `${count(requests.length, "download")} from POWER`;
  await fetchEach(requests, { name, maxConcurrent: MAX_CONCURRENT_REQUESTS }, parentContext, fetchCell);
}

async function fetchCell(request: CellRequest, client: Client, context: Context): Promise<void> {
  const { grid, centre, years, codes } = request;
  const url = serviceUrl(context.settings.services.powerUrl ?? "", "api/temporal/daily/point");
  url.search =
    `parameters=${codes.join(",")}&community=RE&longitude=${centre[0]}&latitude=${centre[1]}` +
    `&start=${years[0]}0101&end=${years[1]}1231&format=JSON&time-standard=${TIME_STANDARD}`;
  const response = await requestWithRetries(client, url, {}, (reply) => parseJsonResponse(reply, responseSchema));
  const mismatch = findMismatch(request, response);
  if (mismatch) {
    const explanation = findExplanation(Buffer.from(JSON.stringify({ messages: response.messages })));
    const quotation = explanation && ` POWER said "${explanation}"`;
    throw new SpringtimeError("DOWNLOAD_FAILED", `The response to ${url} ${mismatch}.${quotation}`);
  }
  for (const year of eachYear(years))
    await writeYearFile(yearFilePath(grid, centre, year, context), toYearFile(response, codes, year));
}

/** Returns a day as POWER writes it, such as 20240131. */
function dateKey(epochDay: number): string {
  return new Date(epochDay * DAY_MS).toISOString().slice(0, 10).replaceAll("-", "");
}

/** Returns how the response differs from the request, as words that continue "The response …". */
function findMismatch({ centre, years, codes }: CellRequest, response: PointResponse): string | undefined {
  const { geometry, properties, header, parameters } = response;
  const [longitude, latitude] = geometry.coordinates;
  if (Math.hypot(longitude - centre[0], latitude - centre[1]) > TOLERANCE_DEGREES)
    return `is for another place, (${longitude}, ${latitude})`;
  if (header.time_standard !== TIME_STANDARD) return `has days in ${header.time_standard}, not in local solar time`;
  const lastRequiredDay = Date.now() / DAY_MS - MAX_DELAY_DAYS;
  const requiredDates = eachYear(years)
    .flatMap(epochDaysOf)
    .filter((day) => day <= lastRequiredDay)
    .map(dateKey);
  for (const code of codes) {
    const values = properties.parameter[code];
    const units = parameters[code]?.units;
    if (!values || units === undefined) return `omits ${code}`;
    if (units !== (KNOWN_UNITS[code] ?? units)) return `has ${code} in ${units}, not in ${KNOWN_UNITS[code]}`;
    const absentDates = requiredDates.filter((date) => !(date in values));
    if (absentDates.length > 0)
      return `omits ${count(absentDates.length, "day")} of ${code}, starting with ${absentDates[0]}`;
  }
  // Temperature exists in every cell. A year without it is a fault of the service, and must not replace cached values.
  const temperatures = properties.parameter.T2M;
  const hasTemperature = (date: string): boolean =>
    ![null, FILL_VALUE, header.fill_value].includes(temperatures?.[date] ?? null);
  const yearsWithTemperature = new Set(requiredDates.filter(hasTemperature).map((date) => date.slice(0, 4)));
  const dateOfEmptyYear = requiredDates.find((date) => !yearsWithTemperature.has(date.slice(0, 4)));
  if (temperatures && dateOfEmptyYear) return `has only fill values for T2M in ${dateOfEmptyYear.slice(0, 4)}`;
  return undefined;
}

function toYearFile(response: PointResponse, codes: readonly string[], year: number): YearFile {
  const { geometry, properties, header, parameters } = response;
  const withoutFill = (value: number | null = null): number | null =>
    value === FILL_VALUE || value === header.fill_value ? null : value;
  const dates = epochDaysOf(year).map(dateKey);
  const seriesOf = (code: string): YearFile["parameters"][string] => ({
    units: parameters[code]?.units ?? "",
    values: dates.map((date) => withoutFill(properties.parameter[code]?.[date])),
  });
  return {
    format: 1,
    downloaded: new Date().toISOString(),
    apiVersion: header.api.version,
    elevation: withoutFill(geometry.coordinates[2]),
    parameters: Object.fromEntries(codes.map((code) => [code, seriesOf(code)])),
  };
}
