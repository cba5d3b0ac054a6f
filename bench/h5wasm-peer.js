// Only reads the data of the lilac job, with h5wasm: node h5wasm-peer.js FIRST_STEP FILE...
// Prints the January 2000 mean of the first file at (11.9, 50.65), so that the reading can be checked.
import { basename } from "node:path";
import h5wasm from "h5wasm/node";

await h5wasm.ready;
const [first, ...paths] = process.argv.slice(2);

const means = paths.map((path) => {
  const file = new h5wasm.File(path, "r");
  const [latitudes, longitudes] = ["latitude", "longitude"].map((name) => file.get(name).value);
  const range = (axis, low, high) => [axis.findIndex((x) => x >= low), axis.findLastIndex((x) => x <= high) + 1];
  const rows = range(latitudes, 47.3024876979, 54.983104153);
  const columns = range(longitudes, 5.98865807458, 15.0169958839);
  const box = file.get(basename(path).slice(0, 2)).slice([[Number(first), Number(first) + 1096], rows, columns]);

  const nearest = (axis, x) => axis.findIndex((centre) => Math.abs(centre - x) <= 0.05);
  const width = columns[1] - columns[0];
  const height = rows[1] - rows[0];
  const cell = (nearest(latitudes, 50.65) - rows[0]) * width + nearest(longitudes, 11.9) - columns[0];
  return Array.from({ length: 31 }, (_, day) => box[day * width * height + cell]).reduce((a, b) => a + b) / 3100;
});
console.log(means[0]);
