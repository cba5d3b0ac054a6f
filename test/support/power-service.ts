// A stand-in for NASA POWER's daily point service, whose values tell their cell and date.
import { listen } from "./server.js";

const DAY_MS = 86_400_000;
const UNITS = { PRECTOTCORR: "mm/day", RH2M: "%", ALLSKY_SFC_SW_DWN: "kW-hr/m^2/day" };
const isRadiation = (code: string) => code.includes("SKY");
const toMs = (date: string) => Date.parse(date.replace(/(....)(..)(..)/, "$1-$2-$3"));

/** Searches all centres of an axis for the nearest. */
function nearest(value: number, first: number, step: number, length: number) {
  const centres = Array.from({ length }, (_, index) => first + index * step);
  return centres.reduce((best, centre) => (Math.abs(centre - value) < Math.abs(best - value) ? centre : best));
}

/**
 * T2M is the month plus a hundredth of the day, T2M_MIN a tenth of the cell's longitude, T2M_MAX a tenth of its
 * latitude, and RH2M the year minus 1950. Radiation is 1000 times its own cell's longitude plus the latitude.
 */
function valuesAt(longitude: number, latitude: number) {
  const x = nearest(longitude, -180, 0.625, 577);
  const y = nearest(latitude, -90, 0.5, 361);
  const radiation = 1000 * nearest(longitude, -179.5, 1, 360) + nearest(latitude, -89.5, 1, 180);
  const constants = { T2M_MIN: x / 10, T2M_MAX: y / 10, PRECTOTCORR: 2, ALLSKY_SFC_SW_DWN: radiation };
  const value = (code: string, date: string) =>
    constants[code] ?? (code === "RH2M" ? +date.slice(0, 4) - 1950 : +date.slice(4) / 100);
  return { value, elevation: 20 * Math.abs(y) };
}

function replyTo(query: Record<string, string>) {
  const { value, elevation } = valuesAt(+query.longitude, +query.latitude);
  const dates = [];
  for (let ms = toMs(query.start); ms <= Math.min(toMs(query.end), Date.now()); ms += DAY_MS)
    dates.push(new Date(ms).toISOString().slice(0, 10).replaceAll("-", ""));
  const codes = query.parameters.split(",").filter((code) => !isRadiation(code) || query.start >= "1984");
  const published = (code: string, date: string) => (toMs(date) > Date.now() - 3 * DAY_MS ? -999 : value(code, date));
  const series = (code: string) => Object.fromEntries(dates.map((date) => [date, published(code, date)]));
  const period = { time_standard: query["time-standard"] ?? "LST", start: query.start, end: dates.at(-1) };
  return {
    geometry: { type: "Point", coordinates: [+query.longitude, +query.latitude, elevation] },
    properties: { parameter: Object.fromEntries(codes.map((code) => [code, series(code)])) },
    header: { api: { version: "v2.9.7" }, fill_value: -999, ...period },
    messages: [],
    parameters: Object.fromEntries(codes.map((code) => [code, { units: UNITS[code] ?? "C" }])),
  };
}

/** `edit` changes each reply. Each request first uses the next status and body of `faults`, if there is one. */
export async function powerService(edit: (reply: ReturnType<typeof replyTo>) => unknown = () => {}) {
  const state = { requests: [], faults: [] as [number, string][], active: 0, mostActive: 0, delayMs: 0 };
  const url = await listen((request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://localhost");
    if (pathname !== "/api/temporal/daily/point") return response.writeHead(404).end("<html>Not found</html>");
    const query = Object.fromEntries(searchParams);
    state.requests.push(query);
    const isValid = Math.abs(+query.longitude) <= 180 && Math.abs(+query.latitude) <= 90 && query.start >= "1981";
    const fault = isValid ? state.faults.shift() : ([422, '{"detail":[{"msg":"Out of range"}]}'] as const);
    if (fault) return response.writeHead(fault[0]).end(fault[1]);
    const reply = replyTo(query);
    edit(reply);
    state.mostActive = Math.max(state.mostActive, ++state.active);
    setTimeout(() => {
      state.active--;
      response.end(JSON.stringify(reply));
    }, state.delayMs);
  });
  return Object.assign(state, { url });
}
