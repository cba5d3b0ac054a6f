// Writes grids in the formats of E-OBS and ERA5, for the sample and the tests. It uses h5wasm rather than
// springtime-js's writer.
import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import h5wasm from "h5wasm/node";

await h5wasm.ready;

const DAY_MS = 86_400_000;
const EPOCH = Date.UTC(1950, 0, 1);
const FILL = -9999;

export function sequence(first, count, step) {
  return Array.from({ length: count }, (_, index) => first + index * step);
}

/**
 * Writes a daily grid. `value(date, longitude, latitude)` returns the unpacked value, or null if it is missing. Without
 * `from`, the grid has no time axis. Values are packed into 16 bits, unless `float32` is set.
 */
export function writeGrid(path, { name, from, to, value, scale = 0.01, units = "Celsius", float32, ...grid }) {
  const dates = from ? sequence(Date.parse(from), (Date.parse(to) - Date.parse(from)) / DAY_MS + 1, DAY_MS) : [0];
  const time = from && ["time", dates.map((date) => (date - EPOCH) / DAY_MS), "days since 1950-01-01 00:00"];
  const Type = float32 ? Float32Array : Int16Array;
  const data = computeValues(Type, dates, grid, (date, x, y) => {
    const unpacked = value(date, x, y);
    return unpacked === null ? FILL : float32 ? unpacked : Math.round(unpacked / scale);
  });
  const attributes = { units, ...(!float32 && { scale_factor: Float32Array.of(scale) }), _FillValue: Type.of(FILL) };
  return write(path, { name, time, data, attributes, stepsInChunk: 1, ...grid });
}

/** Writes an hourly grid in ERA5's format, for all days from `from` to `to`. */
export function writeHours(path, { name, from, to, value, attributes, ...grid }) {
  const dates = sequence(Date.parse(from), (24 * (Date.parse(to) - Date.parse(from))) / DAY_MS + 24, DAY_MS / 24);
  const time = ["valid_time", dates.map((date) => date / 1000), "seconds since 1970-01-01"];
  return write(path, {
    name,
    time,
    data: computeValues(Float32Array, dates, grid, value),
    attributes,
    stepsInChunk: 24,
    ...grid,
  });
}

function computeValues(Type, dates, { longitudes, latitudes }, value) {
  const data = new Type(dates.length * latitudes.length * longitudes.length);
  let index = 0;
  for (const date of dates.map((time) => new Date(time))) {
    for (const latitude of latitudes)
      for (const longitude of longitudes) data[index++] = value(date, longitude, latitude);
  }
  return data;
}

function write(path, { name, time, longitudes, latitudes, data, attributes, stepsInChunk }) {
  const axes = [
    ...(time ? [time] : []),
    ["latitude", latitudes, "degrees_north"],
    ["longitude", longitudes, "degrees_east"],
  ];
  mkdirSync(dirname(path), { recursive: true });
  const file = new h5wasm.File(path, "w");
  file.create_attribute("comment", "Synthetic values, not observations");
  const shape = axes.map(([, values]) => values.length);
  const chunks = time ? [stepsInChunk, ...shape.slice(1)] : shape;
  const variable = file.create_dataset({ name, data, shape, chunks, compression: "gzip", compression_opts: 1 });
  for (const [key, value] of Object.entries(attributes)) variable.create_attribute(key, value);
  axes.forEach(([axis, values, axisUnits], dimension) => {
    const coordinate = file.create_dataset({ name: axis, data: Float64Array.from(values) });
    coordinate.create_attribute("units", axisUnits);
    coordinate.make_scale(axis);
    variable.attach_scale(dimension, `/${axis}`);
  });
  file.close();
  return path;
}
