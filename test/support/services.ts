// Mock servers for the web services behind springtime's datasets, including their known faults.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { sequence } from "../../examples/write-grid.js";
import { writeClassic } from "./classic.js";
import { listen } from "./server.js";

const json = (body: unknown, status = 200) => ({ status, body: JSON.stringify(body) });
const NOT_FOUND = { status: 404, body: "<html>Not found</html>" };

/**
 * Starts a mock service. `respond` returns `{ status, headers, body }`. Each entry of `faults` changes one response to
 * a request whose method and path match `faultPattern`.
 */
async function service<State extends object>(initialState: State, respond: (request, state: State) => object) {
  const state = { ...initialState, requests: [], faults: [], faultPattern: /./, maxConcurrent: 0 };
  let active = 0;
  const url = await listen(async (incoming, response) => {
    const { pathname: path, searchParams: query } = new URL(incoming.url, "http://localhost");
    const request = { path, query, method: incoming.method, headers: incoming.headers, body: await text(incoming) };
    state.requests.push(request);
    state.maxConcurrent = Math.max(state.maxConcurrent, ++active);
    await new Promise((resolve) => setTimeout(resolve, 5));
    active--;
    const normal = respond(request, state);
    const fault = state.faultPattern.test(`${request.method} ${path}`) && state.faults.shift();
    const { status = 200, headers = {}, body = "" } = { ...normal, ...(fault ? fault(normal) : {}) };
    // Like the real services, send no Content-Length, so that only the body shows that a response is truncated.
    response.writeHead(status, headers).write(body);
    response.end();
  });
  return Object.assign(state, { url });
}

export const badResponses = {
  "an error page": () => ({ status: 200, body: "<!DOCTYPE html><html>Down for maintenance</html>" }),
  "an empty response": () => ({ status: 200, body: "" }),
  "a truncated response": ({ body }) => ({ body: Buffer.from(body).subarray(0, -3) }),
  "a 502": () => ({ status: 502, body: "Bad gateway" }),
};

const DAYMET = { dayl: "s", prcp: "mm/day", srad: "W/m^2", swe: "kg/m^2", tmax: "deg c", tmin: "deg c", vp: "Pa" };

/** Returns a Daymet single-pixel CSV in which every value is floor(latitude) - 30 + day of year / 100. */
export function pixelCsv(longitude: number, latitude: number, years: number[]) {
  const row = (year: number, day: number) =>
    `${year},${day}${`,${(Math.floor(latitude) - 30 + day / 100).toFixed(2)}`.repeat(7)}\n`;
  const header = `year,yday,${Object.entries(DAYMET).map(([name, units]) => `${name} (${units})`)}\n`;
  const preamble = `Latitude: ${latitude}  Longitude: ${longitude}\nX & Y: 0 0\nTile: 1\nElevation: 1 meters\nAll years\nHow to cite: x\n\n`;
  return preamble + header + years.flatMap((year) => sequence(1, 365, 1).map((day) => row(year, day))).join("");
}

/** Daymet's single-pixel service. It has data for 1980 to 2012, and no data east of 60 W. */
export const pixelService = () =>
  service({}, ({ path, query }) => {
    const longitude = Number(query.get("lon"));
    const latitude = Number(query.get("lat"));
    const published = sequence(1980, 33, 1);
    if (path !== "/single-pixel/api/data") return NOT_FOUND;
    if (longitude > -60) return json({ message: "Daymet Tile was not found with input lat and lon: 1, 2" }, 400);
    const requested = query.get("years").split(",").map(Number);
    return {
      body: pixelCsv(longitude, latitude, requested.every((year) => published.includes(year)) ? requested : published),
    };
  });

/** Returns a Daymet NetCDF file in which every value is column + row / 10,000. `prcp` also adds the time index. */
export function daymetGrid(variable: string, year: number, [columns, rows, times]: number[][], metresPerUnit = 1) {
  const start = (Date.UTC(year, 0, 1) - Date.UTC(1950, 0, 1)) / 864e5;
  const timestamp = (step: number) =>
    start + (times.length === 365 ? step + 0.5 : times.length === 12 ? 15 + 30.4 * step : 182.5);
  const axis = (name: string, values: number[]) => [
    name,
    values.map((value) => value / metresPerUnit),
    { units: metresPerUnit === 1 ? "m" : "km", standard_name: `projection_${name}_coordinate` },
  ];
  const values = times.flatMap((step) =>
    rows.flatMap((row) => columns.map((column) => column + row / 1e4 + (variable === "prcp" ? step : 0))),
  );
  const path = writeClassic(
    { time: times.length, y: rows.length, x: columns.length },
    {
      x: axis(
        "x",
        columns.map((column) => -4_560_250 + 1000 * column),
      ),
      y: axis(
        "y",
        rows.map((row) => 4_984_000 - 1000 * row),
      ),
      time: ["time", times.map(timestamp), { units: "days since 1950-01-01 00:00:00" }],
      [variable]: ["time y x", values, { grid_mapping: "lambert_conformal_conic", coordinates: "lat lon" }],
    },
  );
  return readFileSync(path);
}

export const ACCOUNT = { EARTHDATA_USERNAME: "user", EARTHDATA_PASSWORD: 'se cr:et"pass' };
const BASIC = `Basic ${btoa(Object.values(ACCOUNT).join(":"))}`;

/** Daymet's OPeNDAP server (`grids`), and the Earthdata login server that it redirects to. */
export async function earthdata() {
  const login = await service({}, ({ query, headers }) =>
    headers.authorization === BASIC
      ? { status: 302, headers: { location: query.get("back") } }
      : { status: 401, body: "Denied" },
  );
  const grids = await service({}, ({ path, query, headers }) => {
    if (path === "/logged-in")
      return { status: 302, headers: { location: query.get("to"), "set-cookie": "session=1; Path=/" } };
    if (headers.cookie !== "session=1" && headers.authorization !== "Bearer good-token") {
      const back = `${grids.url}logged-in?${new URLSearchParams({ to: `${path}?${query}` })}`;
      return { status: 302, headers: { location: `${login.url}oauth?${new URLSearchParams({ back })}` } };
    }
    const granules = [
      /C2532426483-ORNL_CLOUD\/granules\/Daymet_Daily_V4R1.daymet_v4_daily_na_(\w+)_(\d+).nc.dap.nc4$/,
      /C2532007210-ORNL_CLOUD\/granules\/Daymet_Monthly_V4R1.daymet_v4_(\w+)_mon(?:avg|ttl)_na_(\d+).nc.dap.nc4$/,
      /C2531982907-ORNL_CLOUD\/granules\/Daymet_Annual_V4R1.daymet_v4_(\w+)_ann(?:avg|ttl)_na_(\d+).nc.dap.nc4$/,
    ];
    const [, variable, year] = granules.map((pattern) => pattern.exec(path)).find(Boolean) ?? [];
    if (!(Number(year) <= 2012)) return NOT_FOUND;
    const indices = ["x", "y", "time"].map((name) => {
      const [, first, last] = new RegExp(`/${name}\\[(\\d+):1:(\\d+)\\]`).exec(query.get("dap4.ce")).map(Number);
      return sequence(first, last - first + 1, 1);
    });
    return { body: daymetGrid(variable, Number(year), indices) };
  });
  return { login, grids };
}

export function npnRecord(year: number, longitude: number, latitude: number, day: number, overrides = {}) {
  const days = { first_yes_year: year, first_yes_doy: day, last_yes_year: year, last_yes_doy: day + 10 };
  return {
    site_id: 1,
    latitude,
    longitude,
    state: "MO",
    species_id: 36,
    common_name: 'a "common", lilac',
    phenophase_id: 483,
    ...days,
    ...overrides,
  };
}

export const npnService = (records: object[]) =>
  service({ records }, ({ path, method, body }, { records }) => {
    if (path === "/species/getSpecies.json") {
      const all = [
        [36, "common lilac", "Syringa", "vulgaris", "Deciduous broadleaf"],
        [35, "Red Rothomagensis lilac", "Syringa", "chinensis", "Deciduous broadleaf"],
        [7, "ocotillo", "Fouquieria", "splendens", "Drought deciduous broadleaf"],
      ];
      return json(
        all.map(([species_id, common_name, genus, species, functional_type]) => ({
          species_id,
          common_name,
          genus,
          species,
          functional_type,
          species_type: [{}],
        })),
      );
    }
    if (path === "/phenophases/getPhenophases.json") {
      const all = { 483: "Leaves ", 498: "Colored leaves", 471: "Falling leaves", 501: "Open flowers" };
      return json(Object.entries(all).map(([id, phenophase_name]) => ({ phenophase_id: Number(id), phenophase_name })));
    }
    const form = new URLSearchParams(body);
    if (path !== "/observations/getSummarizedData.json" || method !== "POST") return NOT_FOUND;
    if (!form.get("request_src")) return {};
    const requested = (key: string) =>
      [...form].filter(([name]) => name.startsWith(`${key}[`)).map(([, id]) => Number(id));
    const within = (value: number, low: string, high: string) =>
      !form.has(low) || (value >= +form.get(low) && value <= +form.get(high));
    const matches = (record) =>
      form.get("start_date") === `${record.first_yes_year}-01-01` &&
      ["species_id", "phenophase_id"].every(
        (key) => requested(key).length === 0 || requested(key).includes(record[key]),
      ) &&
      within(record.latitude, "bottom_left_x1", "upper_right_x2") &&
      within(record.longitude, "bottom_left_y1", "upper_right_y2");
    return json(records.filter(matches));
  });

export const phenocamService = () =>
  service({}, ({ path }) => {
    const regions = [
      ["oak", "DB", 1],
      ["oak", "EN", 1000],
      ["oak barn", "DB", 1000],
      ["lost", "GR", 1000],
    ];
    const place = (site) => ({ lon: site === "lost" ? -100 : -72, lat: 42 + site.length / 10 });
    if (path === "/webcam/roi/roilistinfo/") {
      return json(
        regions.map(([site, veg_type, roi_id_number]) => ({
          site,
          ...place(site),
          veg_type,
          roi_id_number,
          first_date: "2009-01-01",
          description: null,
        })),
      );
    }
    if (path === "/webcam/network/siteinfo/") {
      return json(
        ["oak", "oak barn"].map((site) => ({
          site,
          ...place(site),
          active: true,
          site_acknowledgements: `Thanks,\n"${site}" – é`,
        })),
      );
    }
    const [, number, kind] =
      /^\/data\/archive\/(?:oak|oak%20barn)\/ROI\/.*_[A-Z]+_(\d{4})_(3day|roistats).csv$/.exec(path) ?? [];
    if (kind === "roistats")
      return { body: "#\ndate,local_std_time,doy,filename,solar_elev,gcc\n2010-01-02,12:01:00,2,a.jpg,20,0.25\n" };
    const rows = [2009, 2010, 2011].map(
      (year) => `${year}-01-02,${year},2,9,a.jpg,70,0.${number}\n${year}-01-05,${year},5,0,None,NA,-9999\n`,
    );
    return kind
      ? { body: `#\n# Site: "x\n#\ndate,year,doy,image_count,midday_filename,midday_r,gcc_90\n${rows.join("")}` }
      : NOT_FOUND;
  });

const LAYERS = {
  "MCD12Q2.061": {
    Greenup: { Units: "Day", FillValue: 32767, ScaleFactor: 1, AddOffset: "", ValidMin: 11138, ValidMax: 32766 },
  },
  "MCD15A2H.061": {
    Lai_500m: { Units: "m^2/m^2", FillValue: 255, ScaleFactor: 0.1, ValidMin: 0, ValidMax: 10, DataType: "int16" },
  },
};

/**
 * Returns the name and content of a task's result file. The day of year of green-up is floor(latitude). The leaf area
 * index is 1.5, 2.5, and then two different fill values.
 */
function resultOf({ task_type, task_name, params: { coordinates, geo, layers, dates } }) {
  const { product } = layers[0];
  const [first, last] = dates[0].yearRange;
  const years = sequence(first, last - first + 1, 1);
  const greenup = (year: number, latitude: number) => Date.UTC(year, 0, Math.floor(latitude)) / 864e5;
  if (task_type === "area") {
    const [[west, south], , [east, north]] = geo.features[0].geometry.coordinates[0];
    const lon = sequence(west + 0.25, 2 * (east - west), 0.5);
    const lat = sequence(north - 0.25, 2 * (north - south), -0.5);
    const values = years.flatMap((year) => lat.flatMap((y) => lon.flatMap(() => [greenup(year, y), 32767])));
    const variables = {
      time: [
        "time",
        years.map((year) => (Date.UTC(year, 0, 1) - Date.UTC(2000, 0, 1)) / 864e5),
        { units: "days since 2000-01-01", calendar: "julian" },
      ],
      lat: ["lat", lat, { units: "degrees_north" }],
      lon: ["lon", lon, { units: "degrees_east" }],
      Greenup: ["time lat lon Num_Modes", values, { _FillValue: 32767, units: "days since 1-1-1970" }],
    };
    const path = writeClassic({ time: years.length, lat: lat.length, lon: lon.length, Num_Modes: 2 }, variables);
    return [`${product}_500m_aid0001.nc`, readFileSync(path)];
  }
  const isYearly = product === "MCD12Q2.061";
  const rowSuffixes = (year: number, latitude: number) =>
    isYearly
      ? [`01-01,${greenup(year, latitude)}.0,32767.0`]
      : ["01-01,1.5", "01-09,2.5", "01-17,255.0", "02-02,254.0"];
  const rows = coordinates
    .toReversed()
    .flatMap(({ longitude, latitude }) =>
      years.flatMap((year) =>
        rowSuffixes(year, latitude).map((suffix) => `${latitude},${longitude},${year}-${suffix}\n`),
      ),
    );
  const header = `Latitude,Longitude,Date,${isYearly ? "MCD12Q2_061_Greenup_0,MCD12Q2_061_Greenup_1" : "MCD15A2H_061_Lai_500m"}\n`;
  return [`${task_name}-${product.replace(".", "-")}-results.csv`.replaceAll("_", "-"), header + rows.join("")];
}

/**
 * The AppEEARS API and the file store that it redirects to. Each poll moves a task to the next entry of `statuses`.
 * `custom` adds a product, and is the result of every task.
 */
export async function appeearsService(custom?: { product: string; layers: object; csv: string }) {
  const initialState = { tasks: [], statuses: ["queued", "processing", "done"], token: "token-1", maxYears: 100 };
  const layerLists = { ...LAYERS, ...(custom && { [custom.product]: custom.layers }) };
  const fileOf = (task) => (custom ? ["custom-results.csv", custom.csv] : resultOf(task));
  const store = await service({}, ({ path, headers }) =>
    headers.authorization ? { status: 400 } : { body: fileOf(initialState.tasks[path.slice(1)])[1] },
  );
  const api = await service(initialState, ({ path, method, headers, body }, { tasks, statuses, token, maxYears }) => {
    const [, , kind, id, file] = path.split("/");
    if (kind === "product")
      return json(
        id ? layerLists[id] : Object.keys(layerLists).map((name) => ({ ProductAndVersion: name, Resolution: "500m" })),
      );
    if (kind === "login")
      return headers.authorization === BASIC && method === "POST"
        ? json({ token, expiration: "2999-01-01T00:00:00Z" })
        : json({ message: "No" }, 401);
    if (headers.authorization !== `Bearer ${token}`) return json({ message: "Expired" }, 403);
    if (method === "POST") {
      const task = { ...JSON.parse(body), task_id: String(tasks.length), status: "pending", polls: 0 };
      if (task.params.coordinates?.length > 500) return json({ message: "Too many" }, 400);
      const [first, last] = task.params.dates[0].yearRange;
      if (last - first >= maxYears) return json({ message: "The request exceeds the maximum size by 57%." }, 400);
      tasks.push({ ...task, created: new Date().toISOString().replace("Z", "") });
      return json({ task_id: task.task_id, status: "pending" }, 202);
    }
    if (!id) return json([{ odd: true }, ...tasks.toReversed()]);
    const task = tasks[id];
    if (kind === "status") return json({ progress: { summary: 40 } });
    if (kind === "task") return json(Object.assign(task, { status: statuses[task.polls++] ?? statuses.at(-1) }));
    if (file) return { status: 302, headers: { location: `${store.url}${id}?signature=signed-secret` } };
    const [file_name, content] = fileOf(task);
    return json({
      files: [
        { file_id: "r", file_name: "README.md" },
        { file_id: "f", file_name, sha256: createHash("sha256").update(content).digest("hex") },
      ],
    });
  });
  return { api, store };
}
