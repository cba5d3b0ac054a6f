/** Adds columns of coordinates to a sheet whose file states its places elsewhere. */
import { type Sheet, toFields } from "../observations/sheet.js";

type PlaceOfRow = (row: number) => readonly [longitude: string | undefined, latitude: string | undefined];

const POWER_OR_DAYMET_PLACE = /\blatitude:? +(-?[\d.]+) +longitude:? +(-?[\d.]+)/i;

/** Returns a new sheet if the places are geometries or in the preamble. The caller must close its fields. */
export function withStatedPlaces(sheet: Sheet): Sheet | undefined {
  const { header, fields } = sheet;
  const placeOf = findStatedPlaces(sheet);
  if (!placeOf) return undefined;
  const rows = Uint32Array.from({ length: fields.numRows }, (_, row) => row);
  const places = Array.from(rows, placeOf);
  const columns = [
    ...header.map((_, column) => fields.textsAt(column, rows)),
    ...[0, 1].map((axis) => places.map((place) => place[axis] ?? "")),
  ];
  const extendedHeader = [...header, "longitude", "latitude"];
  return {
    ...sheet,
    header: extendedHeader,
    places: undefined,
    fields: toFields(extendedHeader, columns, rows.length),
  };
}

function findStatedPlaces({ header, fields, places, preamble = [] }: Sheet): PlaceOfRow | undefined {
  if (places) return (row) => [String(places.longitudes[row]), String(places.latitudes[row])];
  const [, latitude, longitude] = POWER_OR_DAYMET_PLACE.exec(preamble.join("\n")) ?? [];
  if (latitude) return () => [longitude, latitude];

  // Open-Meteo puts a table of its places above the data. With several places, both tables start with an id.
  const [placeHeader, ...placeRows] = preamble.filter(Boolean).map((line) => line.split(","));
  if (placeHeader?.join().startsWith("latitude,longitude,") && placeRows.length === 1)
    return () => [placeRows[0]?.[1], placeRows[0]?.[0]];
  if (!placeHeader?.join().startsWith("location_id,latitude,longitude,") || header[0] !== "location_id")
    return undefined;
  const placesById = new Map(placeRows.map(([id, y, x]) => [id, [x, y] as const]));
  return (row) => placesById.get(fields.textsAt(0, Uint32Array.of(row))[0]) ?? [undefined, undefined];
}
