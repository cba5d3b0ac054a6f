// Serves monthly weather for Germany over HTTP, from a prepared cache:
//   SPRINGTIME_CACHE_DIR=… node examples/server.js
//   curl 'http://127.0.0.1:8080/?lon=11.9&lat=50.65&year=2001'
import { createServer } from "node:http";
import { EOBS, germany } from "springtime-js";

const { PORT = 8080, GRID_RESOLUTION = "0.1deg" } = process.env;
const [firstYear, lastYear] = [2000, 2002];
const variables = ["mean_temperature", "minimum_temperature"];
// Use offline mode, so that a request cannot start a download of several gigabytes.
const eobs = new EOBS(
  { years: [firstYear, lastYear], area: germany, variables, gridResolution: GRID_RESOLUTION, resample: {} },
  { offline: true },
);
// Do not log warnings, because they are sent to the client with the table.
const quiet = { onWarning: () => {} };
let cube = await eobs.load();

// Without this limit, a place far outside Germany would get the weather of the closest cell on its edge.
const nearby = { maxDistanceKm: 25 };

async function weatherAt(record) {
  try {
    return await cube.extractRecords([record], nearby).toTable(quiet);
  } catch (error) {
    if (error.code !== "FILE_CHANGED") throw error;
    cube = await eobs.load();
    return cube.extractRecords([record], nearby).toTable(quiet);
  }
}

const server = createServer(async (request, response) => {
  const query = new URLSearchParams(request.url.split("?")[1]);
  const [lon, lat, year] = ["lon", "lat", "year"].map((name) => Number(query.get(name) || Number.NaN));
  const reply = (status, body) =>
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  if (year < firstYear || year > lastYear) return reply(404, { message: `The years are ${firstYear} to ${lastYear}.` });
  try {
    const table = await weatherAt({ year, geometry: [lon, lat] });
    reply(200, { rows: table.toObjects(), warnings: table.warnings });
  } catch ({ code, message }) {
    // Other error messages may contain file paths, which clients should not see.
    if (code === "BAD_RECIPE" || code === "BAD_ARGUMENT") reply(400, { code, message });
    else reply(500, { code });
  }
});

server.listen(Number(PORT), "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}/`));
