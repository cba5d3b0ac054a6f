// Generates the synthetic sample: invented weather in the layouts of E-OBS and ERA5, and flowering dates that depend on
// that weather. The files go into examples/sample or the folder given as argument, never into your cache.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { zipSync } from "fflate";
import { sequence, writeGrid, writeHours } from "./write-grid.js";

const folder = process.argv[2] ?? fileURLToPath(new URL("sample", import.meta.url));
const DAY_MS = 86_400_000;

let seed = 2000;
function random() {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}

const isSea = (x, y) => (y > 53.75 && x < 8.5) || (y > 54.5 && x > 10.25);

function temperature(date, x, y) {
  const day = date.getTime() / DAY_MS;
  const season = -9 * Math.cos((2 * Math.PI * (day - 15)) / 365.25);
  const weather = 2.5 * Math.sin(day / 3.1 + x / 4) + 1.5 * Math.sin(day / 17 + y) + Math.sin(day / 97);
  return 9 - 0.5 * (y - 51) - 0.15 * (x - 10) + season + weather;
}

// The last file is the one that the command `weather` reads by default. It has the coarser cells too, to stay small.
// It has a cache of its own, because programs in test/released match all files in the first cache with a glob.
for (const [file, shift, cache = "cache"] of [
  ["tg_ens_mean_0.25deg_reg_1995-2010_v26.0e.nc", 0],
  ["tn_ens_mean_0.25deg_reg_1995-2010_v26.0e.nc", -4],
  ["tx_ens_mean_0.25deg_reg_1995-2010_v26.0e.nc", 4],
  ["tg_ens_mean_0.1deg_reg_1995-2010_v33.0e.nc", 0, "latest-cache"],
]) {
  writeGrid(join(folder, cache, "e-obs", file), {
    ...{ name: file.slice(0, 2), from: "1999-01-01", to: "2002-12-31" },
    ...{ longitudes: sequence(5.625, 40, 0.25), latitudes: sequence(46.875, 35, 0.25) },
    value: (date, x, y) => (isSea(x, y) ? null : temperature(date, x, y) + shift),
  });
}

const elevationGrid = {
  name: "elevation",
  units: "metres",
  scale: 1,
  longitudes: sequence(5.625, 40, 0.25),
  latitudes: sequence(46.875, 35, 0.25),
};
const elevation = (y) => Math.round(90 * (55.5 - y));
writeGrid(join(folder, "cache", "e-obs", "elev_ens_0.25deg_reg_v26.0e.nc"), {
  ...elevationGrid,
  value: (_, x, y) => (isSea(x, y) ? null : elevation(y)),
});

// Imitates a small ERA5-Land download, with 0.1 mm of rain in every hour.
const hours = {
  from: "2000-12-31",
  to: "2001-04-01",
  longitudes: sequence(11.8, 3, 0.1),
  latitudes: sequence(50.8, 3, -0.1),
};
const members = [
  [
    "t2m",
    { units: "K" },
    (date, x, y) => 273.15 + temperature(date, x, y) - 4 * Math.cos((date.getUTCHours() * Math.PI) / 12),
  ],
  ["tp", { units: "m", GRIB_stepType: "accum" }, (date) => (date.getUTCHours() || 24) / 10_000],
].map(([name, attributes, value]) => {
  const path = writeHours(join(folder, `${name}.nc`), { ...hours, name, attributes, value });
  const bytes = readFileSync(path);
  rmSync(path);
  return [`${name}.nc`, bytes];
});
writeFileSync(join(folder, "era5-land.zip"), zipSync(Object.fromEntries(members)));

// The last two stations trigger warnings: one is at sea, and the other is outside the area.
const inland = Array.from({ length: 118 }, () => [7.6 + 5.2 * random(), 47.8 + 5.7 * random()]);

/** The day on which the degree days above 5 °C reach `total`, give or take the plant's own head start. */
function floweringDay(x, y, year, total) {
  let day = 0;
  for (let degreeDays = 60 * random(); degreeDays < total; )
    degreeDays += Math.max(0, temperature(new Date(Date.UTC(year, 0, ++day)), x, y) - 5);
  return day;
}

const floweringRows = (places, total) =>
  places.flatMap(([x, y], station) =>
    [2000, 2001, 2002].map(
      (year) => `synthetic-${station + 1},${x.toFixed(3)},${y.toFixed(3)},${year},${floweringDay(x, y, year, total)}\n`,
    ),
  );
const rows = floweringRows([...inland, [7.9, 54.18], [15.6, 51.3]], 260);
writeFileSync(join(folder, "flowering.csv"), `station,lon,lat,year,day\n${rows.join("")}`);
const speciesRows = Object.entries({ lilac: 260, cherry: 160 }).flatMap(([species, total]) =>
  floweringRows(inland.slice(0, 20), total).map((row) => `${species},${row}`),
);
writeFileSync(join(folder, "species.csv"), `species,station,lon,lat,year,day\n${speciesRows.join("")}`);

// Two weather stations, with temperatures in tenths of a degree as many weather services give them.
const stationRows = [
  ["south", 8, 48.2],
  ["east", 11.3, 49.1],
].flatMap(([name, x, y]) =>
  sequence(Date.UTC(1999, 0, 1), 1461, DAY_MS).map((time) => {
    const [maximum, minimum] = [4, -4].map((shift) => Math.round(10 * (temperature(new Date(time), x, y) + shift)));
    return `${name},${x},${y},${new Date(time).toISOString().slice(0, 10)},${maximum},${minimum}\n`;
  }),
);
writeFileSync(join(folder, "station-weather.csv"), `station,lon,lat,date,TMAX,TMIN\n${stationRows.join("")}`);
writeFileSync(join(folder, "orchards.csv"), "year,lon,lat,alt\n2001,11.06,47.48,420\n2001,8.01,47.87,1100\n");
console.error(`Made a synthetic sample in ${folder}. Its values are invented.`);
