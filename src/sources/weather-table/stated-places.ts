/** Adds columns of coordinates to a sheet whose file states its places elsewhere. */
import { type Sheet, toFields } from "../observations/sheet.js";

const NUMBER = String.raw`(-?\d+(?:\.\d+)?)`;
/** The place in the preambles of POWER and Daymet, and in the one-row table above Open-Meteo's data. */
const PLACE_PATTERNS = [
  new RegExp(String.raw`\blatitude:? +${NUMBER} +longitude:? +${NUMBER}`, "i"),
  new RegExp(String.raw`^latitude,longitude,elevation,.*\n${NUMBER},${NUMBER},.*\n*$`),
];

/** Returns a new sheet if the places are geometries or in the preamble. The caller must close its fields. */
export function withStatedPlaces(sheet: Sheet): Sheet | undefined {
  const { header, fields, places, preamble = [] } = sheet;
  const [, latitude, longitude] =
    PLACE_PATTERNS.map((pattern) => pattern.exec(preamble.join("\n"))).find(Boolean) ?? [];
  if (!places && latitude === undefined) return undefined;
  const rows = Uint32Array.from({ length: fields.numRows }, (_, row) => row);
  const columns = [
    ...header.map((_, column) => fields.textsAt(column, rows)),
    Array.from(rows, (row) => longitude ?? String(places?.longitudes[row])),
    Array.from(rows, (row) => latitude ?? String(places?.latitudes[row])),
  ];
  const extendedHeader = [...header, "longitude", "latitude"];
  return {
    ...sheet,
    header: extendedHeader,
    places: undefined,
    fields: toFields(extendedHeader, columns, rows.length),
  };
}
