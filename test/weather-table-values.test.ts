// WeatherTable: units, markers and implausible values, and the recipes that `info` suggests.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hasShared, SHARED, save, scratch } from "./support/files.js";
import { cli, codes, failure, readCsv, succeeds } from "./support/run.js";
import { dailyText, firstValues, loadDays } from "./support/weather-table.js";

const messages = (table) => table.warnings.map(({ message }) => message).join("\n");

test.for([
  ["tenths of a degree", dailyText("TMAX", [12, 155]), ["TMAX"], {}, /12 to 155 °C.*scale: 0\.1/],
  [
    "a known producer's tenths, however small",
    "STAID,SOUID,DATE,RR\n1,1,20210101,12\n",
    ["RR"],
    {},
    /ECA&D gives it in tenths/,
  ],
  ["Fahrenheit", dailyText("air_temp", [48.5, 71.2]), ["air_temp"], {}, /stored_?units: degF/i],
  ["a mild winter in Fahrenheit", dailyText("tmin", [31, 38, 36]), ["tmin"], {}, /degF/],
  ["kelvin", dailyText("t2m", [271.5, 280]), ["t2m"], {}, /kelvin/],
  ["-999", dailyText("wind", [3, -999]), ["wind"], {}, /-999 was taken as missing in wind/],
  [
    "-999 that missing does not list",
    dailyText("wind", [3, -999]),
    ["wind"],
    { missing: -1 },
    /-999, which was used as a number/,
  ],
  ["negative rain", dailyText("precipitation", [3, -1]), ["precipitation"], {}, /negative amounts/],
  [
    "a minimum above its maximum",
    dailyText("Tmin,Tmax", ["1,5", "6,5"]),
    ["Tmin", "Tmax"],
    {},
    /Tmin is above Tmax in 1 case, such as on 2021-01-02/,
  ],
  [
    "a swapped pair in a feature",
    dailyText("a,b", ["6,5"]),
    ["a", "b"],
    { features: [{ name: "heat", variable: ["a", "b"], operator: "degree_days", threshold: 0 }] },
    /a is above b/,
  ],
  ["a thousands separator", dailyText("pressure", ['"1,013"', 998]), ["pressure"], {}, /comma in pressure/],
])("%s does not pass silently", async ([, text, variables, options, warning]) => {
  expect(messages(await loadDays(text, { variables, ...options }))).toMatch(warning);
});

test("plausible values in other units give no warning", async () => {
  const text = dailyText("Min (°F),Max (K),rain [in]", ["50,290,0", "68,303,2"]);
  const variables = { low: { stored: "Min", units: "degC" }, high: { stored: "Max (K)" }, rain: { units: "mm" } };
  const table = await loadDays(text, { variables, resample: { frequency: "D" } });
  expect(firstValues(table, "low", 2)).toEqual([expect.closeTo(10), expect.closeTo(20)]);
  expect(firstValues(table, "rain", 2)).toEqual([0, 50.8]);
  expect(codes(table)).toEqual([]);
});

test("files whose headers state different units are refused", async () => {
  const error = await failure(loadDays([dailyText("t (°C)", [1]), dailyText("t (°F)", [33])], { variables: ["t"] }));
  expect(error.message).toMatch(/has t \(°C\), but .* has t \(°F\)/);
});

test("a text among the values is an error, unless it is listed as missing or bad rows are skipped", async () => {
  const text = dailyText("rain", [1, "T", 3]);
  expect((await failure(loadDays(text, { variables: ["rain"] }))).message).toMatch(/line 3: rain is "T", not a number/);
  for (const options of [{ missing: "T" }, { badRows: "skip" }])
    expect(firstValues(await loadDays(text, { variables: ["rain"], ...options }), "rain", 3)).toEqual([1, null, 3]);
});

test("a row with too many fields is an error, or is skipped", async () => {
  const text = dailyText("t", [1, "2,5", 3]);
  expect((await failure(loadDays(text, { variables: ["t"] }))).message).toMatch(/line 3: there are 3 fields/);
  expect(firstValues(await loadDays(text, { variables: ["t"], badRows: "skip" }), "t", 3)).toEqual([1, null, 3]);
});

test("a rate cannot be summed over a day's readings", async () => {
  const error = await failure(
    loadDays(dailyText("rain (mm/h)", [1]), { variables: { rain: { daily: "sum", units: "mm" } } }),
  );
  expect(error.message).toMatch(/cannot be summed/);
});

describe("the recipe that info suggests", () => {
  /** Runs the suggested recipe, and returns a value from the first row of its table. */
  async function suggestedValue(file: string, column: string) {
    const { stdout } = await succeeds(cli(["info", file]));
    const recipe = `${stdout.slice(stdout.indexOf("dataset: WeatherTable"))}\npoints: [10, 50]\n`;
    const output = scratch();
    const { stderr } = await succeeds(cli([save("recipe.yaml", recipe), "--output-dir", output]));
    expect(stderr).not.toMatch(/SUSPECT_UNITS|MISSING_GUESSED|COLUMN_GUESSED/);
    const text = readCsv(join(output, "data.csv"))[0][column];
    return text === "" ? null : Number(text);
  }

  test.for([
    [
      "a GHCN-Daily file without a header",
      "USW00094728,20140101,TMAX,61,,,W,2400\nUSW00094728,20140101,WT01,1,,,W,\n",
      "tmax|1",
      6.1,
    ],
    [
      "its failed quality check",
      "USW00094728,20140101,TMAX,61,,,W,\nUSW00094728,20140102,TMAX,400,,X,W,\nUSW00094728,20140103,TMAX,50,,,W,\n",
      "tmax|2",
      null,
    ],
    [
      "a failed check in GHCN's attributes",
      'STATION,DATE,LATITUDE,LONGITUDE,TMIN,TMIN_ATTRIBUTES\nA,2014-01-01,50,10,61,",,S"\nA,2014-01-02,50,10,70,",I,S"\nA,2014-01-03,50,10,50,"H,,S"\n',
      "tmin|2",
      null,
    ],
    [
      "today's DWD file",
      "STATIONS_ID;MESS_DATUM;QN_3; RSK; TMK;eor\n 44;20140101; 3;-999; 2.5;eor\n 44;20140102; 3; 1.0;-999;eor\n",
      "tmean|2",
      null,
    ],
    [
      "NOAA's monthly summaries without a scale",
      "STATION,DATE,LATITUDE,LONGITUDE,TAVG\nA,2014-01,50,10,1.25\nA,2014-02,50,10,2\n",
      "tmean|1",
      1.25,
    ],
    ["KNMI's trace of rain", "# STN,YYYYMMDD, TG, RH\n\n260,20140101, -1, -1\n", "rain|1", 0],
    ["KNMI's temperature of -0.1", "# STN,YYYYMMDD, TG, RH\n\n260,20140101, -1, -1\n", "tmean|1", -0.1],
    [
      "Daymet's rain per day",
      "Latitude: 50  Longitude: 10\nyear,yday,prcp (mm/day),tmax (deg c)\n2014,1,4.5,1\n",
      "rain|1",
      4.5,
    ],
  ])("reads %s", async ([, text, column, expected]) => {
    expect(await suggestedValue(save("weather.txt", text), column)).toBe(expected);
  });

  // The expected values are those in the first row of each file, converted by hand.
  test.skipIf(!hasShared).for([
    ["POWER_Point_Daily_20220101_20220201_037d98N_023d73E_LST.csv", "tmin|1", 7.65],
    ["TG_STAID000162.txt", "tmean|1", 6.8],
    ["chillr-KA_weather.csv", "tmin|1", -0.9],
    ["en_climate_daily_BC_1163781_2014_P1D.csv", "rain|1", 0.2],
    ["etmgeg_260.txt", "rain|1", 4.7],
    ["ghcn-access-JA000047759.csv", "tmax|1", 9],
    ["ghcn-cdo-fahrenheit.csv", "rain|132", 6.604],
    ["ghcn-long-USW00094728.csv", "tmin|1", -4.3],
    ["hobo-20024354.csv", "tmax|98", null],
    ["meteoswiss-smn_D_recent_BAS.csv", "tmin|1", 7.9],
    ["open-meteo-52.55N13.41E38m.csv", "tmax|293", 7.278],
    ["produkt_klima_Tageswerte_20150802_20170201_03987.txt", "tmax|214", 30],
    ["silo-8137.csv", "tmin|152", 5.5],
  ])("reads %s", async ([name, column, expected]) => {
    const value = await suggestedValue(join(SHARED, "data", "weather-tables", name), column);
    expect(value).toEqual(expected === null ? null : expect.closeTo(expected, 3));
  });

  test("a daily series of visits with a species is still observations", async () => {
    const file = save("visits.csv", dailyText("species,Tmax", Array(40).fill("lilac,12")));
    expect((await succeeds(cli(["info", file]))).stdout).toContain("dataset: Observations");
  });

  test("records that have a column of temperatures are still observations", async () => {
    const file = save("records.csv", "lon,lat,date,temperature\n10,50,2001-04-23,12\n11,50,2002-04-20,14\n");
    expect((await succeeds(cli(["info", file]))).stdout).toContain("dataset: Observations");
  });
});
