// Writes a daily grid the way E-OBS stores it, for the sample and the tests. It uses h5wasm, not our own writer.
import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import h5wasm from "h5wasm/node";

await h5wasm.ready;

const DAY_MS = 86_400_000;
const EPOCH = Date.UTC(1950, 0, 1);
const FILL = -9999;

export function steps(first, count, step) {
  return Array.from({ length: count }, (_, index) => first + index * step);
}

/** `value(date, longitude, latitude)` gives the real value, or null for none. Without `from`, there is no time. */
export function writeGrid(path, { name, from, to, longitudes, latitudes, value, scale = 0.01, units = "Celsius" }) {
  const dates = from ? steps(Date.parse(from), (Date.parse(to) - Date.parse(from)) / DAY_MS + 1, DAY_MS) : [0];
  const axes = [
    ...(from ? [["time", dates.map((date) => (date - EPOCH) / DAY_MS), "days since 1950-01-01 00:00"]] : []),
    ["latitude", latitudes, "degrees_north"],
    ["longitude", longitudes, "degrees_east"],
  ];
  const data = new Int16Array(dates.length * latitudes.length * longitudes.length);
  let index = 0;
  for (const date of dates.map((time) => new Date(time))) {
    for (const latitude of latitudes) {
      for (const longitude of longitudes) {
        const real = value(date, longitude, latitude);
        data[index++] = real === null ? FILL : Math.round(real / scale);
      }
    }
  }

  mkdirSync(dirname(path), { recursive: true });
  const file = new h5wasm.File(path, "w");
  file.create_attribute("comment", "Synthetic values, not observations");
  const shape = axes.map(([, values]) => values.length);
  const chunks = from ? [1, ...shape.slice(1)] : shape;
  const variable = file.create_dataset({ name, data, shape, chunks, compression: "gzip", compression_opts: 1 });
  variable.create_attribute("units", units);
  variable.create_attribute("scale_factor", Float32Array.of(scale));
  variable.create_attribute("_FillValue", Int16Array.of(FILL));
  axes.forEach(([axis, values, axisUnits], dimension) => {
    const coordinate = file.create_dataset({ name: axis, data: Float64Array.from(values) });
    coordinate.create_attribute("units", axisUnits);
    coordinate.make_scale(axis);
    variable.attach_scale(dimension, `/${axis}`);
  });
  file.close();
  return path;
}
