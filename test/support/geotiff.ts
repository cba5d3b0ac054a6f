// Writes simple GeoTIFF files for the tests: little-endian, tiled, float32, in longitudes and latitudes.
import { deflateSync } from "node:zlib";
import { save } from "./files.js";

const TYPES = { text: [2, Uint8Array], short: [3, Uint16Array], long: [4, Uint32Array], double: [12, Float64Array] };

/** `value(column, row, band)` counts from the north-west. The default grid has 8 x 8 cells from 10° E and 52° N. */
export function geotiffBytes(value, options = {}) {
  const {
    west = 10,
    north = 52,
    cell = 0.25,
    width = 8,
    height = 8,
    tile = 16,
    bands = 1,
    descriptions = [],
  } = options;
  const tiles = [];
  for (let band = 0; band < bands; band++)
    for (let top = 0; top < height; top += tile)
      for (let left = 0; left < width; left += tile) {
        const values = new Float32Array(tile * tile);
        for (let i = 0; i < values.length; i++) values[i] = value(left + (i % tile), top + Math.floor(i / tile), band);
        tiles.push(deflateSync(values, { level: 1 }));
      }
  let end = 8;
  const place = ({ length }) => {
    end += length;
    return end - length;
  };
  const items = descriptions.map(
    (text, band) => `<Item name="DESCRIPTION" sample="${band}" role="description">${text}</Item>`,
  );
  const tags = [
    [256, "long", [width]],
    [257, "long", [height]],
    [258, "short", Array(bands).fill(32)],
    [259, "short", [options.compression ?? 8]],
    [262, "short", [1]],
    [277, "short", [bands]],
    [284, "short", [2]],
    [322, "short", [tile]],
    [323, "short", [tile]],
    [324, "long", tiles.map(place)],
    [325, "long", tiles.map(({ length }) => length)],
    [339, "short", Array(bands).fill(3)],
    [33_550, "double", [cell, cell, 0]],
    [33_922, "double", [0, 0, 0, west, north, 0]],
    // The keys say: geographic, pixel is area, EPSG:4326.
    [34_735, "short", [1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326]],
    [42_112, "text", Buffer.from(`<GDALMetadata>${items.join("")}</GDALMetadata>\0`)],
  ];
  const longValues = [];
  const entries = tags.map(([id, type, values]) => {
    const [code, Type] = TYPES[type];
    const bytes = Buffer.from(Type.from(values).buffer);
    const entry = Buffer.alloc(12);
    entry.writeUInt16LE(id, 0);
    entry.writeUInt16LE(code, 2);
    entry.writeUInt32LE(values.length, 4);
    if (bytes.length <= 4) bytes.copy(entry, 8);
    else entry.writeUInt32LE(place(longValues[longValues.push(bytes) - 1]), 8);
    return entry;
  });
  const header = Buffer.from("II*\0\0\0\0\0");
  header.writeUInt32LE(end, 4);
  return Buffer.concat([header, ...tiles, ...longValues, Buffer.of(entries.length, 0), ...entries, Buffer.alloc(4)]);
}

export function saveGeotiff(folder: string, name: string, value, options = {}) {
  return save(name, geotiffBytes(value, options), folder);
}

/** Saves `pr_MM_YYYY.tif` for each month. A cell holds 100 * (year - 2000) + month + column / 8. */
export function saveMonths(folder: string, years: number[]) {
  for (const year of years)
    for (let month = 1; month <= 12; month++) {
      const name = `pr_${String(month).padStart(2, "0")}_${year}.tif`;
      saveGeotiff(folder, name, (column) => 100 * (year - 2000) + month + column / 8);
    }
  return folder;
}
