// The command `weather`, `addWeather` and `--output`, from an empty cache against stand-ins of the services.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { sequence, writeGrid } from "../examples/write-grid.js";
import { addWeather, loadDataset } from "../src/index.js";
import { eobsFile, filesIn, LATITUDES, LONGITUDES, save, scratch } from "./support/files.js";
import { saveMonths } from "./support/geotiff.js";
import { powerService } from "./support/power-service.js";
import { cli, codes, failure, readCsv, silent, succeeds } from "./support/run.js";
import { eobsServer } from "./support/server.js";
import { pixelService } from "./support/services.js";
import { dailyText, isoDate } from "./support/weather-table.js";

const GERMANY = "2001,10.125,50.125,lilac";
const KENYA = "2001,36.8,-1.3,lilac";

async function setUp(...rows: string[]) {
  const [eobs, daymet, power] = [await eobsServer(), await pixelService(), await powerService()];
  eobsFile(eobs.folder, "tg_ens_mean_0.1deg_reg_1995-2010_v33.0e.nc", 1995, 2010);
  const cwd = scratch();
  save("records.csv", `year,lon,lat,species\n${rows.join("\n")}\n`, cwd);
  const urls = { SPRINGTIME_EOBS_URL: eobs.url, SPRINGTIME_DAYMET_URL: daymet.url, SPRINGTIME_POWER_URL: power.url };
  const run = (...args: string[]) => cli(args, { cwd, env: { ...urls, SPRINGTIME_CACHE_DIR: join(cwd, "cache") } });
  const weather = async (...flags: string[]) => {
    const { stderr } = await succeeds(run("weather", "records.csv", "--output", "out.csv", ...flags));
    return { stderr, rows: readCsv(join(cwd, "out.csv")) };
  };
  return { cwd, run, weather };
}

describe("without flags, the weather comes from the first service that covers all places", () => {
  test("Germany", async () => {
    const { rows, stderr } = await (await setUp(GERMANY)).weather();
    expect(rows).toMatchObject([{ species: "lilac", "mean_temperature|3": "51.3", "mean_temperature|12": "52.2" }]);
    expect(stderr).toMatch(/Using E-OBS 33.0e \(Europe\), because it covers all places.*Downloading.* of [\d.]+ kB/s);
  });

  test("Tennessee", async () => {
    const { cwd, run, weather } = await setUp("2001,-84.3,35.9,dogwood");
    const { rows, stderr } = await weather();
    expect(stderr).toMatch(/Using Daymet.*because E-OBS does not cover all places.*About 20.0 kB of Daymet/s);
    save(
      "own.yaml",
      "dataset: Daymet\nyears: [2001, 2001]\npoints: [-84.3, 35.9]\nvariables: [tmin, tmax]\nresample: {}",
      cwd,
    );
    await succeeds(run("own.yaml", "--offline", "--output", "own.csv"));
    expect(rows).toEqual([{ ...readCsv(join(cwd, "own.csv"))[0], species: "dogwood" }]);
  });

  test("Kenya and Germany", async () => {
    const { rows, stderr } = await (await setUp(KENYA, GERMANY)).weather();
    expect(stderr).toContain("Using NASA POWER");
    // The stand-in's temperature is the month plus a hundredth of the day.
    expect(rows.map((row) => Number(row["mean_temperature|3"]))).toEqual(Array(2).fill(expect.closeTo(3.16, 6)));
  });
});

test("a place far outside E-OBS gets no value from its edge", async () => {
  const { rows, stderr } = await (await setUp(KENYA, GERMANY)).weather("--from", "eobs");
  expect(rows.map((row) => row["mean_temperature|3"])).toEqual(["", "51.3"]);
  expect(stderr).toContain("POINT_TOO_FAR");
});

test("the printed recipe gives the same table, with the number of the version and the sum of rain", async () => {
  const { cwd, run, weather } = await setUp(GERMANY, "2002,10.4,50.4,hazel", "2003,10.4,50.4,birch");
  const flags = ["--where", "species=lilac", "--where", "species=hazel", "--frequency", "Q"];
  const { stdout } = await succeeds(run("weather", "records.csv", "--print-recipe", ...flags));
  expect(stdout).toContain("version: 33.0e");
  expect(filesIn(cwd)).toEqual(["records.csv"]);
  expect((await weather(...flags)).rows.map(({ species }) => species)).toEqual(["lilac", "hazel"]);
  const again = await succeeds(run(save("printed.yaml", stdout, cwd), "--output", "-"));
  expect(again.stdout).toBe(readFileSync(join(cwd, "out.csv"), "utf8"));
  const rain = await weather("--from", "power", "--variables", "precipitation_amount,T2M");
  expect(rain.rows[0]["precipitation_amount|1"]).toBe("62");
});

describe("addWeather with the user's own files", () => {
  const records = [
    { year: 2001, geometry: [10.125, 50.125] },
    { year: 2001, geometry: [36.8, -1.3] },
  ];
  const load = (from: string, rows = records) => addWeather(rows, { from, ...silent });

  test("NetCDF in kelvin", async () => {
    const grid = { longitudes: LONGITUDES, latitudes: LATITUDES, from: "2001-01-01", to: "2001-12-31" };
    const table = await load(
      writeGrid(join(scratch(), "t.nc"), { name: "tas", units: "K", value: () => 280.15, ...grid }),
    );
    expect(table.toObjects()).toMatchObject([{ "tas|1": expect.closeTo(7, 4) }, { "tas|1": null }]);
  });

  test("GeoTIFF, whose dates and units are guesses", async () => {
    const table = await load(join(saveMonths(scratch(), [2001]), "*.tif"));
    expect(table.toObjects()).toMatchObject([{ "value|4": 104 }, { "value|4": null }]);
    expect(codes(table)).toEqual(["TIME_GUESSED", "SUSPECT_UNITS", "POINT_TOO_FAR"]);
  });

  test("a station's table", async () => {
    const from = save("station.csv", dailyText("lon,lat,tmin,tmax", Array(365).fill("10.1,50.1,2,9")));
    const table = await load(
      from,
      records.map((record) => ({ ...record, year: 2021 })),
    );
    expect(table.toObjects()).toMatchObject([{ "tmin|2": 2, "tmax|2": 9 }, { "tmin|2": null }]);
  });

  test("a name that is neither a service nor a file", async () => {
    expect((await failure(load("era5"))).message).toContain("not eobs, daymet or power, and matches no file");
  });
});

test.for([
  [["records.csv"], /is a table, not a recipe.*springtime-js weather records.csv/],
  [["weather", "records.csv", "--output", "out.xlsx"], /must be - or end in one of .csv/],
  [["weather", "records.csv", "--output", "records.csv"], /would replace the input/],
  [["weather", "records.csv", "--frequency", "W"], /7D for weeks/],
  [["weather", "records.csv", "--point", "11.9,"], /must be LONGITUDE,LATITUDE/],
  [["weather", "records.csv", "--column", "Bloom"], /must be MEANING=HEADER/],
])("%j is refused with advice", async ([args, message]) => {
  expect(await (await setUp(GERMANY)).run(...args)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

test("flags name a header, give the place and add several files, as the error advises", async () => {
  const { cwd, run, weather } = await setUp();
  save("records.csv", "Blühbeginn\n04/05/2001\n", cwd);
  const days = sequence(1, 365, 1).map((day) => isoDate(day, 2001));
  for (const [name, value] of Object.entries({ tmin: 2, tmax: 9 }))
    save(`${name}.csv`, `date,${name}\n${days.map((date) => `${date},${value}\n`).join("")}`, cwd);
  const from = ["--from", "tmin.csv", "--from", "tmax.csv"];
  const point = ["--point", "-72.2,42.5"];
  expect((await run("weather", "records.csv", ...from, ...point)).stderr).toMatch(/with --column date="<header>"/);
  const column = ["--column", "date=Blühbeginn"];
  expect((await run("weather", "records.csv", ...from, ...point, ...column)).stderr).toContain("Set --date-order");
  const { rows } = await weather(...from, ...point, ...column, "--date-order", "dmy");
  expect(rows).toMatchObject([{ geometry: "POINT (-72.2 42.5)", day: "124", "tmin|1": "2", "tmax|1": "9" }]);
  const options = { from: ["tmin.csv", "tmax.csv"], point: [0, 50], columns: { date: "Blühbeginn" }, baseDir: cwd };
  const table = await addWeather("records.csv", { ...options, dateOrder: "mdy", ...silent });
  expect(table.toObjects()).toMatchObject([{ day: 95, "tmin|1": 2, "tmax|1": 9 }]);
});

test("the months after the end of the weather are counted as missing", async () => {
  const days = sequence(1, 365 + 59, 1).map((day) => `${isoDate(day, 2001)},5\n`);
  const from = save("weather.csv", `date,tmax\n${days.join("")}`);
  const records = [2001, 2002, 2002].map((year) => ({ year, geometry: [10, 50] }));
  const { warnings } = await addWeather(records, { from, ...silent });
  // The weather ends on 28 February 2002, so two records lack ten months each.
  expect(warnings.find(({ code }) => code === "INCOMPLETE_PERIOD").message).toContain(": 20 values of tmax, whose");
});

test("no arguments print the help, and cache takes the usual flags", async () => {
  expect((await succeeds(cli([]))).stdout).toContain("springtime-js weather flowering.csv");
  await succeeds(cli(["cache", "--offline", "--quiet"]));
});

test.for([
  ["dataset: ERA5", /dataset: NetCDF/],
  ["dataset: E-OBS\nyears: [2023, 2023]", /Set version: latest, which is 33.0e/],
  [
    "dataset: E-OBS\nyears: [2001, 2001]\nfeatures: [{name: a, variable: b, operator: mean, base: 5}]",
    /Did you mean threshold/,
  ],
  ["dataset: AppEEARS", /product is missing/],
])("the error of %j helps", async ([recipe, message]) => {
  expect((await failure(() => loadDataset(`${recipe}\n`))).message).toMatch(message);
});

test("errors and warnings use the recipe's name of a dataset, and name version: latest", async () => {
  const { cwd, run } = await setUp("2024,10.1,50.1,lilac");
  const recipe = (weather) => {
    const datasets = {
      bloom: { dataset: "Observations", file: "records.csv" },
      weather: { dataset: "E-OBS", points: { source: "bloom" }, ...weather },
    };
    return save("recipe.yaml", JSON.stringify({ datasets }), cwd);
  };
  expect((await run(recipe({}))).stderr).toContain("version: latest");
  const features = [{ name: "a", variable: "mean_temperature", operator: "mean", to: { column: "sown" } }];
  expect((await run(recipe({ version: "latest", features }))).stderr).toContain("The table bloom has no column sown");
  const { stderr } = await run(recipe({ version: "31.0e" }));
  expect(stderr).toMatch(
    /the file of all years is next.*up to 5 GB.*no longer have this version: try version: latest/s,
  );
});
