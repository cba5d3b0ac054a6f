// WeatherTable: stations, times, gaps and files that are split. weather-table-values.test.ts has the checks of values.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fitModels, loadDataset, NetCDF, Observations, Table, WeatherTable } from "../src/index.js";
import { writeClassic } from "./support/classic.js";
import { hasShared, SHARED, save, scratch } from "./support/files.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";
import { dailyText, firstValues, isoDate, loadDays } from "./support/weather-table.js";

const TOTAL = [{ name: "total", variable: "t", operator: "sum", to: "01-02" }];
const TWO_STATIONS =
  "site,lon,lat,date,t\n007,10,50,2021-01-01,1\n007,10,50,2021-01-02,2\nB,11,50,2021-01-01,10\nB,11,50,2021-01-02,20\n";
const records = (text: string) => new Observations({ file: save("records.csv", text) }).load(silent);
const totals = (table) => table.toObjects().map(({ total }) => total);

test("a table and the same series as NetCDF give equal results", async () => {
  const cases = fc.record({
    seed: fc.integer({ min: 1, max: 1e6 }),
    stationCount: fc.integer({ min: 1, max: 4 }),
    decimals: fc.constantFrom(0, 1, 3),
    gapShare: fc.constantFrom(0, 0.002, 0.2),
    splitBy: fc.constantFrom("none", "station", "year"),
    isLong: fc.boolean(),
    isShuffled: fc.boolean(),
    conversion: fc.constantFrom(
      { storedUnits: "degC" },
      { storedUnits: "degF", units: "degC" },
      { storedUnits: "degC", scale: 0.1 },
    ),
    frequency: fc.constantFrom("M", "8D", "Y"),
    operator: fc.constantFrom("mean", "sum", "max", "median"),
    minCoverage: fc.constantFrom(1, 0.7),
  });
  await fc.assert(
    fc.asyncProperty(
      cases,
      async ({ seed, stationCount, decimals, gapShare, splitBy, isLong, isShuffled, conversion, ...resample }) => {
        const noise = (...keys) => Math.abs(Math.sin(keys.reduce((sum, key) => sum * 1.618 + key, seed)) * 1e5) % 1;
        const days = Array.from({ length: 731 }, (_, day) => day);
        const stations = Array.from({ length: stationCount }, (_, station) => station);
        const isGap = (day, station) => day > 0 && day < 730 && noise(day, station, 5) < gapShare;
        const value = (day, station) =>
          isGap(day, station) ? Number.NaN : +(30 * noise(day, station) - 5).toFixed(decimals);
        const netcdf = writeClassic(
          { time: days.length, station: stationCount },
          {
            time: ["time", days, { units: "days since 2019-01-01" }],
            lon: ["station", stations.map((station) => 10 + station / 4), { units: "degrees_east" }],
            lat: ["station", stations.map(() => 50), { units: "degrees_north" }],
            t: [
              "time station",
              days.flatMap((day) => stations.map((station) => value(day, station))),
              { coordinates: "lon lat" },
            ],
          },
        );
        const rowsByFile = {};
        const pairs = stations.flatMap((station) => days.map((day) => [day, station]));
        if (isShuffled) pairs.sort((a, b) => noise(...a, 1) - noise(...b, 1));
        for (const [day, station] of pairs) {
          // A gap is an absent row on even days, and an empty field on odd days.
          if (isGap(day, station) && day % 2 === 0) continue;
          const date = isoDate(day + 1, 2019);
          const start = `${10 + station / 4},50,${date}`;
          const text = isGap(day, station) ? "" : value(day, station);
          const key = { none: 0, station, year: date.slice(0, 4) }[splitBy];
          rowsByFile[key] ??= [];
          rowsByFile[key].push(...(isLong ? [`${start},T,${text}`, `${start},other,T`] : [`${start},${text}`]));
        }
        const folder = scratch();
        for (const [key, rows] of Object.entries(rowsByFile))
          save(`${key}.csv`, `lon,lat,date,${isLong ? "element," : ""}t\n${rows.join("\n")}\n`, folder);

        const { minCoverage } = resample;
        const features = [
          {
            name: "heat",
            variable: "t",
            operator: "degree_days",
            threshold: 1.5,
            from: "11-01",
            to: "03-01",
            minCoverage,
          },
          { name: "frost", variable: "t", operator: "days_below", threshold: 0, minCoverage },
        ];
        const common = {
          points: [
            [10.05, 50.1],
            [10.6, 50],
          ],
          resample,
          features,
          keepGridLocation: true,
        };
        const expected = await new NetCDF({ files: netcdf, variables: { t: conversion }, ...common }).load(silent);
        const variables = { t: { ...conversion, ...(isLong && { where: { element: "T" } }) } };
        const table = await new WeatherTable({ files: join(folder, "*.csv"), variables, ...common }).load(silent);
        const numbers = (result) => result.toObjects().flatMap((row) => Object.values(row).flat());
        expect(numbers(table)).toEqual(
          numbers(expected).map((number) => (number === null ? null : expect.closeTo(number, 6))),
        );
      },
    ),
    { seed: 27, numRuns: 40 },
  );
});

describe("stations", () => {
  const load = (text: string, options) =>
    new WeatherTable({ files: save("w.csv", text), variables: ["t"], features: TOTAL, ...options }).load(silent);

  test("match gives two records at one place their own stations, and warns about an unknown id", async () => {
    const file = save("records.csv", "plot,lon,lat,year\nB,10,50,2021\n7,10,50,2021\nC,10,50,2021\n");
    const weather = { dataset: "WeatherTable", files: save("w.csv", TWO_STATIONS), variables: ["t"], features: TOTAL };
    const recipe = {
      datasets: {
        records: { dataset: "Observations", file },
        weather: { ...weather, points: { source: "records" }, match: ["plot", "site"] },
      },
    };
    const table = await loadDataset(JSON.stringify(recipe)).load(silent);
    expect(totals(table)).toEqual([30, 3, null]);
    expect(table.warnings).toEqual([
      { code: "UNKNOWN_STATION", message: expect.stringMatching(/^1 record .* plot: C\./) },
    ]);
  });

  test("match works without coordinates, and for plain objects", async () => {
    const cube = await load("site,date,t\nA,2021-01-01,1\nA,2021-01-02,2\nB,2021-01-01,10\nB,2021-01-02,20\n", {
      match: "site",
    });
    const rows = ["B", "A"].map((site) => ({ year: 2021, geometry: [0, 0], site }));
    expect(totals(await cube.extractRecords(rows).toTable(silent))).toEqual([30, 3]);
    expect([...cube.coords.longitude]).toEqual([Number.NaN, Number.NaN]);
    expect(() => cube.extractPoints([0, 0])).toThrow(/needs records/);
    expect(() => cube.extractRecords(rows, { keepGridLocation: true })).toThrow(/no distinct coordinates/);
    expect((await failure(cube.toNetCDF(join(scratch(), "a.nc")))).message).toMatch(/no distinct coordinates/);
    expect((await failure(cube.extractRecords([{ year: 2021, geometry: [0, 0] }]).toTable())).message).toMatch(
      /match names site/,
    );
  });

  test("one station without a place serves points anywhere, and one with a place warns about far points", async () => {
    const points = [
      [-70, -30],
      [10, 50],
    ];
    const anywhere = await load(dailyText("t", [1, 2]), { points });
    expect(totals(anywhere)).toEqual([3, 3]);
    expect(codes(anywhere)).toEqual([]);
    expect(codes(await load(dailyText("t", [1, 2]), { points, point: [10, 50] }))).toEqual(["POINT_OUTSIDE"]);
    expect(totals(await load(dailyText("t", [1, 2]), { points, point: [10, 50], maxDistanceKm: 5 }))).toEqual([
      null,
      3,
    ]);
  });

  test("several stations without places are never taken for one, even if their dates do not overlap", async () => {
    const text = "station,date,t\nA,2021-01-01,1\nB,2021-01-02,2\nB,2021-01-01,\n";
    for (const options of [{}, { point: [10, 50] }])
      expect((await failure(load(text, { points: [10, 50], ...options }))).message).toMatch(
        /several stations \(A, B\)/,
      );
    expect(firstValues(await loadDays(text, { variables: ["t"], where: { station: "B" } }), "t", 2)).toEqual([null, 2]);
  });

  test("stations takes the coordinates from a second file", async () => {
    const stations = { file: save("stations.csv", "id,lon,lat\n7,10,50\nB,20,50\n"), key: ["site", "id"] };
    const table = await load(TWO_STATIONS, {
      stations,
      points: [
        [11, 50],
        [20, 50],
      ],
      maxDistanceKm: 100,
    });
    expect(totals(table)).toEqual([3, 30]);
  });

  test.for([
    [
      "POWER",
      (x) =>
        `-BEGIN HEADER-\nLocation: Latitude  50.0   Longitude ${x} \n-END HEADER-\nYEAR,MO,DY,t\n2021,1,1,${x}\n2021,1,2,1\n`,
    ],
    ["Daymet", (x) => `Latitude: 50  Longitude: ${x}\nTile: 1\n\nyear,yday,t (deg c)\n2021.0,1.0,${x}\n2021.0,2.0,1\n`],
    [
      "Open-Meteo",
      (x) => `latitude,longitude,elevation,timezone\n50,${x},38.0,GMT\n\ntime,t (°C)\n2021-01-01,${x}\n2021-01-02,1\n`,
    ],
  ])("the place in a preamble of %s tells the files apart", async ([, text]) => {
    const table = await loadDays([text(-3.5), text(12)], {
      variables: ["t"],
      features: TOTAL,
      points: [
        [12, 50],
        [-3.5, 50],
      ],
    });
    expect(totals(table)).toEqual([13, -2.5]);
  });

  test("Open-Meteo's table of several places gives each id its place", async () => {
    const text =
      "location_id,latitude,longitude,elevation\n0,50,10,5\n1,50,12,5\n\nlocation_id,time,t (°C)\n0,2021-01-01,1\n1,2021-01-01,2\n";
    expect(firstValues(await loadDays(text, { variables: ["t"], points: [12, 50] }), "t", 1)).toEqual([2]);
  });

  test("match refuses ids that differ only as text, if the records have them as numbers", async () => {
    const points = await records("site,lon,lat,year\n1.1,10,50,2021\n1.10,10,50,2021\n");
    const error = await failure(load("site,date,t\n1.1,2021-01-01,1\n1.10,2021-01-01,2\n", { points, match: "site" }));
    expect(error.message).toMatch(/1\.1 and 1\.10 are the same id/);
  });

  test("files with and without coordinates cannot be mixed", async () => {
    const error = await failure(loadDays([TWO_STATIONS, dailyText("t", [1])], { variables: ["t"] }));
    expect(error.message).toMatch(/1\.csv has no coordinates, but other files do/);
  });

  test("a Parquet file with geometries is read like a text file", async () => {
    const rows = [
      [10, 1, 1],
      [10, 2, 2],
      [11, 1, 10],
      [11, 2, 20],
    ].map(([x, day, t]) => ({ year: 2021, geometry: [x, 50], day, t }));
    const files = join(scratch(), "weather.parquet");
    await Table.from(rows).write(files);
    expect(
      totals(
        await new WeatherTable({
          files,
          variables: ["t"],
          features: TOTAL,
          points: [
            [11, 50],
            [10, 50],
          ],
        }).load(silent),
      ),
    ).toEqual([30, 3]);
  });

  test("shards with match give the table and the warnings of a single run", async () => {
    const folder = scratch();
    save("w.csv", TWO_STATIONS + TWO_STATIONS.replaceAll("2021", "2022").replace(/.*\n/, ""), folder);
    save("r.csv", "site,lon,lat,year\nB,0,0,2021\nC,0,0,2021\n7,0,0,2022\nD,0,0,2022\n", folder);
    const weather = {
      dataset: "WeatherTable",
      files: "w.csv",
      variables: ["t"],
      features: TOTAL,
      points: { source: "r" },
      match: "site",
    };
    const recipe = save(
      "recipe.yaml",
      JSON.stringify({ datasets: { r: { dataset: "Observations", file: "r.csv" }, weather } }),
      folder,
    );
    const [whole, sharded] = [scratch(), scratch()];
    await succeeds(cli([recipe, "--output-dir", whole]));
    for (const shard of ["0/2", "1/2"]) await succeeds(cli([recipe, "--output-dir", sharded, "--shard", shard]));
    const { stderr } = await succeeds(cli(["merge", sharded]));
    expect(readFileSync(join(sharded, "data.csv"), "utf8")).toBe(readFileSync(join(whole, "data.csv"), "utf8"));
    expect(stderr.match(/\d+ records? got missing/g)).toEqual(["2 records got missing"]);
  });

  test("a fit uses the station of each record", async () => {
    // Station A adds 10 degree days a day and B adds 5, so a total of 500 falls on days 50 and 100.
    const years = [2001, 2002, 2003, 2004, 2005, 2006];
    const days = Array.from({ length: 3000 }, (_, day) => isoDate(day + 1, 2000));
    const files = save("w.csv", `site,date,t\n${days.map((date) => `A,${date},15\nB,${date},10\n`).join("")}`);
    const points = await records(
      `site,lon,lat,year,day\n${years.map((year) => `A,1,50,${year},50\nB,1,50,${year},100\n`).join("")}`,
    );
    const weather = new WeatherTable({ files, variables: { t: { storedUnits: "degC" } }, points, match: "site" });
    const { models } = await fitModels(weather, { models: ["degree_days"], ...silent });
    expect(models[0].rmse).toBeLessThan(0.01);
  });
});

describe("times", () => {
  const readings = (hours, format = (day, hour) => `${isoDate(day)} ${hour}:00`) =>
    hours
      .flatMap((hoursOfDay, index) => hoursOfDay.map((hour) => `${format(index + 1, hour)},${hour + index}\n`))
      .join("");
  const ALL = [0, 6, 12, 18];

  test.for([
    ["a date with a clock", "time", undefined, {}],
    ["a zone, which is ignored", "time", (day, hour) => `${isoDate(day)}T${`${hour}`.padStart(2, "0")}:00+09:00`, {}],
    ["DWD's digits", "MESS_DATUM", (day, hour) => `2021010${day}${`${hour}`.padStart(2, "0")}`, {}],
    ["a column of hours", "YEAR,MO,DY,HR", (day, hour) => `2021,1,${day},${hour}`, {}],
    ["a column of clock times", "Date,Time", (day, hour) => `${isoDate(day)},${hour}:00:00`, {}],
    ["hours and minutes as one number", "date,time", (day, hour) => `${isoDate(day)},${100 * hour + 30}`, {}],
    ["decimal hours", "date,Hour", (day, hour) => `${isoDate(day)},${hour + 0.5}`, {}],
    ["a column of minutes", "date,hour,minute", (day, hour) => `${isoDate(day)},${hour},15`, {}],
    [
      "serial numbers just below the full hour",
      "date",
      (day, hour) => 44196 + day + hour / 24 - 1e-10,
      { dateFormat: "excel" },
    ],
    ["hours from 1 to 24", "YYYYMMDD,HH", (day, hour) => `2021010${day},${hour + 6}`, {}],
    [
      "a 12-hour clock",
      "date",
      (day, hour) => `01/0${day}/21 ${hour % 12 || 12}:00 ${hour < 12 ? "AM" : "PM"}`,
      { dateFormat: "%m/%d/%y %I:%M %p" },
    ],
    ["a spreadsheet's serial numbers", "date", (day, hour) => 44196 + day + hour / 24, { dateFormat: "excel" }],
  ])("daily combines readings that have %s", async ([, header, format, options]) => {
    const variables = Object.fromEntries(["mean", "min", "max", "sum"].map((daily) => [daily, { stored: "t", daily }]));
    const table = await loadDays(`${header},t\n${readings([ALL, ALL], format)}`, { variables, ...options });
    expect(Object.keys(variables).map((name) => firstValues(table, name, 2))).toEqual([
      [9, 10],
      [0, 1],
      [18, 19],
      [36, 40],
    ]);
  });

  test("a day that lacks a reading is missing, unless fill_gaps bridges that reading", async () => {
    const text = `time,t\n${readings([ALL, [0, 6, 18], ALL])}`;
    const variables = { t: { daily: "mean" } };
    const table = await loadDays(text, { variables });
    expect(firstValues(table, "t", 3)).toEqual([9, null, 11]);
    expect(table.warnings[0].message).toMatch(/missing on 1 day with only some/);
    expect(firstValues(await loadDays(text, { variables, fillGaps: 1 }), "t", 3)).toEqual([9, 10, 11]);
  });

  test.for([readings([ALL]), "2021-01-01 03:10,0.2\n2021-01-01 03:20,0.2\n"])(
    "readings within a day need daily",
    async (rows) => {
      expect((await failure(loadDays(`time,t\n${rows}`, { variables: ["t"] }))).message).toMatch(
        /several readings of t on 2021-01-01.*daily/,
      );
    },
  );

  test("a logger may change its interval", async () => {
    const hourly = Array.from({ length: 24 }, (_, hour) => hour);
    const text = `time,t\n${readings([...Array(30).fill(ALL), hourly, hourly.filter((hour) => hour % 8 < 4), hourly])}`;
    const maxima = firstValues(await loadDays(text, { variables: { t: { daily: "max" } } }), "t", 33);
    expect([maxima[0], ...maxima.slice(-3)]).toEqual([18, 53, null, 55]);
  });

  test("monthly and daily files cannot be mixed", async () => {
    const error = await failure(
      loadDays(["year,month,t\n2020,1,1\n2020,2,1\n", dailyText("t", [1, 2])], { variables: ["t"] }),
    );
    expect(error.message).toMatch(/has one value a month, but other files have days/);
  });

  test("a repeated step is an error unless its values agree", async () => {
    const variables = ["t"];
    expect(
      firstValues(await loadDays([dailyText("t", [1, 2]), dailyText("t", ["", "2.0", 3])], { variables }), "t", 3),
    ).toEqual([1, 2, 3]);
    const error = await failure(loadDays([dailyText("t", [1, 2]), dailyText("t", [1, 5])], { variables }));
    expect(error.message).toMatch(/two values for 2021-01-02: 2, and 5 in .*weather 1\.csv/);
    const repeatedHour = loadDays(`time,t\n${readings([ALL])}2021-01-01 6:00,7\n`, {
      variables: { t: { daily: "max" } },
    });
    expect((await failure(repeatedHour)).message).toMatch(/two values for 2021-01-01 06:00/);
  });

  test("days of 0 and below lie before New Year", async () => {
    const features = [{ name: "total", variable: "t", operator: "sum", from: "12-29", to: "01-01" }];
    const table = await loadDays("year,doy,t\n2021,-2,1\n2021,-1,2\n2021,0,4\n2021,1,8\n", {
      variables: ["t"],
      years: [2021, 2021],
      features,
    });
    expect(totals(table)).toEqual([15]);
  });

  test.for([
    ["year,month", "2021,"],
    ["date", "2021-0"],
  ])("a table with %s and no day has monthly steps", async ([header, start]) => {
    const text = `${header},t\n${[1, 2, 3].map((month) => `${start}${month},${month}\n`).join("")}`;
    expect(
      firstValues(await loadDays(text, { variables: ["t"], resample: { frequency: "Q", operator: "sum" } }), "t", 1),
    ).toEqual([6]);
  });

  test("fill_gaps fills only short gaps between values, and never precipitation", async () => {
    const text = dailyText(
      "t,rain",
      ["", 1, "", "", 4, "", "", "", 8, ""].map((value) => `${value},${value}`),
    );
    const table = await loadDays(text, { variables: ["t", "rain"], fillGaps: 2 });
    expect(firstValues(table, "t", 10)).toEqual([null, 1, 2, 3, 4, null, null, null, 8, null]);
    expect(firstValues(table, "rain", 5)).toEqual([null, 1, null, null, 4]);
    expect(table.warnings[0]).toEqual({
      code: "GAPS_FILLED",
      message: "Filled 2 missing values of t with a straight line.",
    });
  });

  test("an invalid date names its line and file, unless where drops its row", async () => {
    const texts = ["date,q,t\n2021-01-01,0,1\n", "date,q,t\n2021-01-02,0,2\n2021-02-30,9,3\n"];
    expect((await failure(loadDays(texts, { variables: ["t"] }))).message).toMatch(
      /line 3 of .*weather 1\.csv: date is "2021-02-30"/,
    );
    expect(firstValues(await loadDays(texts, { variables: ["t"], where: { q: 0 } }), "t", 2)).toEqual([1, 2]);
  });
});

describe("files", () => {
  test("files may be split by variable, and a condition applies to the files that have its column", async () => {
    const texts = [dailyText("TN,Q_TN", ["1,0", "2,1"]), dailyText("TX", [5, 6]), dailyText("wind", [1])];
    const table = await loadDays(texts, { variables: ["TN", "TX"], where: { Q_TN: 0 } });
    expect([firstValues(table, "TN", 2), firstValues(table, "TX", 2)]).toEqual([
      [1, null],
      [5, 6],
    ]);
    expect(codes(table)).toContain("TABLES_NOT_READ");
    expect((await failure(loadDays(texts, { variables: ["TN"], where: { Q_TX: 0 } }))).message).toMatch(
      /no column Q_TX\. Did you mean Q_TN/,
    );
    expect((await failure(loadDays(texts, { variables: ["TG"] }))).code).toBe("UNKNOWN_VARIABLE");
  });

  test("a file that is read in batches keeps its values, quoted line breaks and line numbers", async () => {
    const dayCount = 40_000;
    const note = `"${"remark\n".repeat(60)}"`;
    const rows = Array.from({ length: dayCount }, (_, day) => `${isoDate(day + 1, 1901)},${note},${day % 7}\n`);
    const text = `A title\ndate,note,t\n${rows.join("")}`;
    const options = {
      variables: ["t"],
      features: [{ name: "total", variable: "t", operator: "sum", minCoverage: 0.1 }],
    };
    const sum = totals(await loadDays(text, options)).reduce((sum, total) => sum + total);
    expect(sum).toBe(rows.reduce((sum, _, day) => sum + (day % 7), 0));
    expect((await failure(loadDays(`${text}2020-01-01,,T\n`, options))).message).toContain(
      `line ${61 * dayCount + 3}: t is "T"`,
    );
  });

  test.skipIf(!hasShared)("Washington's two files and pyPhenology's layout give the values in their rows", async () => {
    const folder = join(SHARED, "data", "studies");
    const tenths = { scale: 0.1, storedUnits: "degC" };
    const options = { variables: { tmin: tenths, tmax: tenths }, points: [-77, 38.9], years: [1945, 1945] };
    const [row] = (
      await new WeatherTable({ files: join(folder, "ghcn_washingtondc_*"), ...options }).load(silent)
    ).toObjects();
    expect([row["tmin|182"], row["tmax|183"]]).toEqual([24.4, 33.9]);
    const cube = await new WeatherTable({
      files: join(folder, "vaccinium_temperature.csv"),
      variables: ["temperature"],
      match: "site_id",
    }).load(silent);
    const [first] = (
      await cube.extractRecords([{ year: 1989, geometry: [0, 0], site_id: 1 }]).toTable(silent)
    ).toObjects();
    // Day -65 of 1990 is day 300 of 1989.
    expect([first["temperature|300"], first["temperature|301"]]).toEqual([13.1, 13.26]);
  });
});
