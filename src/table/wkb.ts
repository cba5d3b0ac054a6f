/** Encodes and decodes points as well-known binary (WKB), which both GeoParquet and GeoArrow use. */
import { type Column, type PointColumn, pointColumn } from "./columns.js";

/** The size of a WKB point: one byte for the byte order, four for the geometry type, and two float64 coordinates. */
export const POINT_BYTES = 21;

export function encodePoints({ longitudes, latitudes }: PointColumn): Buffer {
  const bytes = Buffer.alloc(longitudes.length * POINT_BYTES);
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  for (let row = 0, start = 0; row < longitudes.length; row++, start += POINT_BYTES) {
    // Byte order 1 is little-endian, and geometry type 1 is a point.
    bytes[start] = 1;
    bytes[start + 1] = 1;
    view.setFloat64(start + 5, longitudes[row] as number, true);
    view.setFloat64(start + 13, latitudes[row] as number, true);
  }
  return bytes;
}

/** Decodes `length` points that {@link encodePoints} wrote. */
export function decodePoints(bytes: Uint8Array, length: number): PointColumn {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const readCoordinates = (offset: number): Float64Array =>
    Float64Array.from({ length }, (_, row) => view.getFloat64(row * POINT_BYTES + offset, true));
  return pointColumn(readCoordinates(5), readCoordinates(13));
}

/** Decodes a WKB point in either byte order, and ignores its height. Returns undefined for any other geometry. */
export function decodePoint(bytes: Uint8Array): [number, number] | undefined {
  if (bytes.length < POINT_BYTES) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const littleEndian = bytes[0] === 1;
  // The types 1001, 2001 and 3001 are points with a height, a measure, or both.
  if (view.getUint32(1, littleEndian) % 1000 !== 1) return undefined;
  return [view.getFloat64(5, littleEndian), view.getFloat64(13, littleEndian)];
}

/** Returns GeoParquet's `geo` metadata. It has no `crs`, which means longitude and latitude on WGS 84. */
export function geoMetadata(columns: readonly Column[]): [string, string][] {
  if (!columns.some((column) => column.kind === "point")) return [];
  const geometry = { encoding: "WKB", geometry_types: ["Point"] };
  return [["geo", JSON.stringify({ version: "1.1.0", primary_column: "geometry", columns: { geometry } })]];
}
