// Monthly weather over HTTP, from a prepared cache:
//   SPRINGTIME_CACHE_DIR=… node examples/server.js
//   curl 'http://127.0.0.1:8080/?lon=11.9&lat=50.65&year=2001'
import { createServer } from "node:http";
import { EOBS } from "springtime-js";

const { PORT = 8080, GRID_RESOLUTION = "0.1deg" } = process.env;

const server = createServer(async (request, response) => {
  const query = new URLSearchParams(request.url.split("?")[1]);
  const [lon, lat, year] = ["lon", "lat", "year"].map((name) => Number(query.get(name) || Number.NaN));
  const gone = new AbortController();
  response.on("close", () => response.writableFinished || gone.abort());
  const reply = (status, body) =>
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  try {
    const variables = ["mean_temperature", "minimum_temperature"];
    const options = {
      years: [year, year],
      variables,
      gridResolution: GRID_RESOLUTION,
      points: [lon, lat],
      resample: {},
    };
    // Offline, so that a request cannot start a download of gigabytes.
    const table = await new EOBS(options, { offline: true }).load({ signal: gone.signal, onWarning: () => {} });
    reply(200, { rows: table.toObjects(), warnings: table.warnings });
  } catch ({ code, message }) {
    // Other messages hold paths, which are not for clients.
    if (code === "BAD_RECIPE") reply(400, { code, message });
    else reply(code === "OFFLINE" ? 404 : 500, { code });
  }
});

server.listen(Number(PORT), "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}/`));
