// Observation files as services and spreadsheets export them: skipped rows, guessed columns, and their warnings.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadDataset, Observations, Table } from "../src/index.js";
import { save, scratch } from "./support/files.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";
import { workbook, zip } from "./support/workbook.js";

const load = (content, options = {}) =>
  new Observations({ file: save("observations", content), ...options }).load(silent);
const yearsAndDays = (table) => table.toObjects().map(({ year, day }) => [year, day]);
const warningText = ({ warnings }) => warnings.map(({ message }) => message).join("\n");
const point = [11.5, 50.5];

describe("rows", () => {
  const text =
    "year,doy,lon,lat,n\n2001,113,11.5,50.5,1\n2001,90,,,none\nNA,90,1,2,3\n1890,x,1,2,4\n2002,100,east,50,5\n";

  test("without coordinates or a year share one warning, and invalid rows are an error unless skipped", async () => {
    expect((await failure(load(text))).message).toMatch(/2 invalid rows.*badRows: skip.*line 5.*line 6/s);
    const table = await load(text, { badRows: "skip" });
    expect(table.toObjects()).toEqual([{ year: 2001, geometry: point, day: 113, n: 1 }]);
    expect(warningText(table)).toMatch(
      /2 invalid rows.*line 5: doy is "x".*\n.*2 rows.*line 3 \(no coordinates\), line 4 \(no year\)/,
    );
  });

  test("outside the years or the area never stop a run", async () => {
    expect(yearsAndDays(await load(text, { years: [2001, 2001] }))).toEqual([[2001, 113]]);
    const area = { name: "around", bbox: [11, 50, 12, 51] };
    expect((await failure(load(text, { area }))).message).toMatch(/1 invalid row.*line 6/s);
    expect(yearsAndDays(await load("date,lon,lat\n3/4/1890,1,2\n2001-04-23,1,2", { years: [2001, 2001] }))).toEqual([
      [2001, 113],
    ]);
  });

  test("whose fields have shifted are an error, even if they seem to be outside the area", async () => {
    const area = { name: "around", bbox: [11, 50, 12, 51] };
    expect((await failure(load("year,lon,lat\n2001,11,5,50,5", { area }))).message).toContain("5 fields");
  });
});

test.for([
  ["2001-04-23/2001-04-23", 2001, 113],
  ["2001-04-23T10:00/2001-05-20T11:00", 2001, null],
  ["2001-04-23/25", 2001, null],
  ["2001-04", 2001, null],
  ["April 2001", 2001, null],
  ["2001", 2001, null],
  ["2001-04-00", 2001, null],
  ["00.04.2001", 2001, null],
  ["23-Apr-49", 2049, 113],
  ["23.4.50", 1950, 113],
  ["2001-12-30/2002-01-02"],
  ["0000-00-00"],
])("the date %s is in %s on day %s", async ([date, year, day]) => {
  expect(yearsAndDays(await load(`date,n\n${date},1`, { point, twoDigitYearsFrom: 1950 }))).toEqual(
    year ? [[year, day]] : [],
  );
});

test.for([
  ["date\n23/04/01", "twoDigitYearsFrom"],
  ["year\n01", "twoDigitYearsFrom"],
  ["date\n0423", "not a date"],
  ["date\n2001/02", "not a date"],
  ["year,date\n2001,2004", "not a date in the year 2001"],
])("%j is rejected", async ([text, message]) => {
  expect((await failure(load(text, { point }))).message).toContain(message);
});

describe("the day", () => {
  test.for([
    ["year,bloom_date,bloom_doy\n2001,2001-04-23,113", 113, "bloom_doy was taken as the day"],
    ["year,floweringDate\n2001,2001-04-23", 113, "floweringDate was taken as the date"],
    ["year,obs_month,obs_day\n2001,4,23", 113, "obs_month was taken as the month"],
    ["year,M,day\n2001,4,23", 113, "M was taken as the month"],
    ["year,leaf_doy,bloom_doy\n2001,90,113", undefined, "If the day is in leaf_doy, bloom_doy"],
    ["year,planting_date\n2001,1990-03-01", undefined, "If the day is in planting_date"],
    ["year,frost_doy\n2001,-20", undefined, "If the day is in frost_doy"],
    ["year,when,day\n2001,Apr,23", 23, "The month may be in when"],
    ["year,month,doy\n2001,4,23", 23, "The month may be in month"],
    ["year,Eintrittsdatum,Jultag\n2016,20160420,110", 111, "Eintrittsdatum disagrees with year, Jultag"],
  ])("of %j is %s, with a warning", async ([text, day, message]) => {
    const table = await load(text, { point });
    expect(table.toObjects()[0].day).toEqual(day);
    expect(warningText(table)).toContain(message);
  });

  test("column that `columns` names takes precedence over the date", async () => {
    const table = await load("year,date,Jultag\n2016,20160420,110", { point, columns: { day: "Jultag" } });
    expect(yearsAndDays(table)).toEqual([[2016, 110]]);
    expect(codes(table)).toEqual(["DATES_DISAGREE"]);
  });

  test("column that `columns` names is a day of the year, with a warning if there is also a month", async () => {
    const table = await load("year,month,day\n2001,4,23", { point, columns: { day: "day" } });
    expect(yearsAndDays(table)).toEqual([[2001, 23]]);
    expect(warningText(table)).toContain("month");
  });

  test("is derived from a month column with an unusual name, and that column is kept", async () => {
    const table = await load("year,m,day,site\n2001,4,23,A", { point });
    expect(table.columnNames).toEqual(["year", "geometry", "day", "m", "site"]);
  });
});

describe("an export is read without options:", () => {
  test("GBIF, with partial dates and literal quotes", async () => {
    const rows = [
      "gbifID|locality|decimalLatitude|decimalLongitude|eventDate|day|month|year|dateIdentified",
      '1|"Old Mill|50.5|11.5|2001-04-23T00:00:00|23|4|2001|2020-01-05',
      '2|at 12"|50.5|11.5|2002-04||4|2002|',
      "3||50.5|11.5|2003-01-01T00:00:00|||2003|",
      "4||50.5|11.5|2004-04-01/2004-05-30|||2004|",
    ];
    const table = await load(zip({ "0000001-1.csv": rows.join("\n").replaceAll("|", "\t") }));
    expect(yearsAndDays(table)).toEqual([
      [2001, 113],
      [2002, null],
      [2003, null],
      [2004, null],
    ]);
    expect(codes(table)).toEqual([]);
    expect(table.column("locality").slice(0, 2)).toEqual(['"Old Mill', 'at 12"']);
  });

  test("iNaturalist", async () => {
    const header =
      "id,observed_on_string,observed_on,time_observed_at,latitude,longitude,private_latitude,private_longitude";
    const text = `${header}\n1,Mon Apr 23,2001-04-23,2001-04-24 03:00:00 UTC,50.5,11.5,,`;
    const table = await load(zip({ "observations-1.csv": text, "README.txt": "Exported" }));
    expect(table.toObjects()).toMatchObject([{ year: 2001, day: 113, geometry: point }]);
    expect(codes(table)).toEqual([]);
  });

  test("USA-NPN, in a zip with other tables", async () => {
    const header = "Site_ID,Latitude,Longitude,Mean_First_Yes_Year,Mean_First_Yes_DOY,Mean_Last_Yes_Year,Mean_AGDD";
    const files = {
      "ancillary_site_data.csv": "Site_ID,Latitude,Longitude\n1,40.5,-80.25",
      "site_phenometrics_data.csv": `${header}\n1,40.5,-80.25,2015,110,2015,-9999\n1,40.5,-80.25,-9999,-9999,2016,3`,
    };
    const table = await load(zip(files));
    expect(table.toObjects()).toMatchObject([{ year: 2015, day: 110, Mean_AGDD: null }]);
    expect(codes(table)).toEqual(["TABLES_NOT_READ", "ROWS_LEFT_OUT", "MISSING_GUESSED"]);
  });
});

test("`missing` confirms, replaces or turns off -9999", async () => {
  const read = async (missing) => {
    const table = await load("year,n\n2001,-9999.0\n2001,-99\n2001,NA", { point, missing });
    return { values: table.toObjects().map(({ n }) => n), warnings: codes(table) };
  };
  expect(await read(undefined)).toEqual({ values: [null, -99, null], warnings: ["MISSING_GUESSED"] });
  expect(await read([-9999, "-99"])).toEqual({ values: [null, null, null], warnings: [] });
  expect(await read([])).toEqual({ values: [-9999, -99, null], warnings: [] });
  expect([...(await load("year,n\n2001,?\n2001,2", { point, missing: "?" })).numbers("n")]).toEqual([Number.NaN, 2]);
});

describe("coordinates", () => {
  test.for([
    ["lon", "W 11°30.6′", -11.51],
    ["lon", "-0:30:00", -0.5],
    ["lon", "11 30 36 E", 11.51],
    ["lon_west", "11.5", -11.5],
    ["Longitude..W.", "-11.5", -11.5],
    ["Longitude (E/W)", "11.5", 11.5],
  ])("%s of %s is %d", async ([header, text, degrees]) => {
    expect((await load(`year,lat,${header}\n2001,50.5,${text}`)).column("geometry")[0][0]).toBeCloseTo(degrees, 10);
  });

  test.for(["11°60'", "11.5°30'", "-11°30'W", "11°30'N", "11°30'O"])("the longitude %s is rejected", async (text) => {
    expect((await failure(load(`year,lat,lon\n2001,50.5,${text}`))).message).toContain("not a longitude");
  });

  test("that are missing give an error with both options and the headers", async () => {
    const { message } = await failure(load('"",TREE,STAGE\n1,oak,open\n'));
    expect(message).toMatch(/point: .*stations: .*headers are: TREE, STAGE/);
  });

  test("in integer columns X and Y give a warning", async () => {
    expect(warningText(await load("year,X,Y\n2001,12,18"))).toContain("X and Y were taken as degrees");
    expect(codes(await load("year,X,Y\n2001,12,18", { columns: { lon: "X", lat: "Y" } }))).toEqual([]);
  });
});

describe("stations", () => {
  const list =
    "id,lon,lat,name\n01,1,1,A\n1,2,2,B\n007,3,3,C\n7,3,3,C again\n8,4,4,D\n8,5,5,E\n9,east,5,F\n10,6,6,G\n10,6,6,H";
  const at = (...ids) =>
    load(`id,year,name\n${ids.map((id) => `${id},2001,tree`).join("\n")}`, {
      stations: { file: save("list.csv", list), key: "id" },
    });

  test("match exactly, then without leading zeros; unknown and repeated stations are reported", async () => {
    const table = await at("1", "01", "0010", "77");
    expect(table.toObjects().map(({ geometry: [x], name, name_2 }) => [x, name, name_2])).toEqual([
      [2, "tree", "B"],
      [1, "tree", "A"],
      [6, "tree", "G"],
    ]);
    expect(warningText(table)).toMatch(
      /is missing 1 station.*: 77\.\n.*repeats 1 station.*: 0010\..*\n.*line 5 \(no coordinates\)/,
    );
  });

  test("with conflicting or invalid coordinates are an error if a record uses them", async () => {
    expect((await failure(at(8, 9))).message).toMatch(
      /station 8 is repeated with different coordinates.*station 9 has an invalid row/s,
    );
  });

  test("may have a key of two columns, and their file is listed in the recipe and the provenance", async () => {
    const folder = scratch();
    save("observations.csv", "plot,tree,year\nA,2,2001\nB,2,\n", folder);
    save("trees.csv", "tree,plot,e,n\n2,B,1,2\n2,A,3,4\n", folder);
    const text =
      "dataset: Observations\nfile: observations.csv\nstations: {file: trees.csv, key: [plot, tree], columns: {lon: e, lat: n}}";
    await succeeds(cli([save("recipe.yaml", text, folder), "--output-dir", join(folder, "out"), "--report"]));
    const read = (name) => readFileSync(join(folder, "out", name), "utf8");
    expect(read("data.csv")).toBe("year,geometry,plot,tree\n2001,POINT (3 4),A,2\n");
    const { inputs, warnings } = JSON.parse(read("provenance.json"));
    expect(inputs[0].files.length).toBe(2);
    expect(warnings[0].code).toBe("ROWS_LEFT_OUT");
    expect(read("report.html")).toContain("line 3 (no year)");
    expect((await loadDataset(read("recipe.yaml")).load(silent)).numRows).toBe(1);
  });
});

describe("a workbook", () => {
  const rows = (year) => [
    ["year", "lon", "lat"],
    [year, 1, 2],
  ];

  test("with several tables needs `sheet`", async () => {
    const book = workbook({ 2021: rows(2021), Spring: rows(2022) });
    expect((await failure(load(book))).message).toContain("2021, Spring. Choose one with sheet");
    for (const [sheet, year] of [
      [2021, 2021],
      ["spring", 2022],
      [2, 2022],
    ]) {
      expect([...(await load(book, { sheet })).numbers("year")]).toEqual([year]);
    }
    expect((await failure(load(book, { sheet: "Sprung" }))).message).toContain("Did you mean Spring?");
  });

  test("gives a formula's stored value, and a date as it is written", async () => {
    const cells = [
      { xml: ' t="d"><v>2001-04-23T00:00:00</v>' },
      { xml: "><f>1+1</f><v>7</v>" },
      { xml: ' t="e"><f>1/0</f><v>#DIV/0!</v>' },
    ];
    const file = save("book.xlsx", workbook({ A: [["date", "n", "ratio"], cells] }));
    const recipe = save("recipe.yaml", JSON.stringify({ dataset: "Observations", file, point }));
    const folder = scratch();
    await succeeds(cli([recipe, "--output-dir", folder], { env: { TZ: "Asia/Tokyo" } }));
    expect(readFileSync(join(folder, "data.csv"), "utf8")).toContain("2001,POINT (11.5 50.5),113,7,\n");
  });

  test("with a long gap names an invalid row by its number in the file", async () => {
    const sheet = [
      ["year", "lon", "lat"],
      [2001, 10, 50],
    ];
    sheet[4999] = ["soon", 10, 50];
    expect((await failure(load(workbook({ A: sheet })))).message).toContain("row 5000 of A");
  });

  test("or archive above the size limits is rejected before it is unpacked", async () => {
    const withImpossibleRow = workbook({ A: [...rows(2001), [{ at: "A1048577", xml: "><v>1</v>" }]] });
    const diagonal = Array.from({ length: 10_000 }, (_, index) => [
      {
        at: `${"ABCDEFGHIJ"[index % 10]}${"ABCDEFGHIJ"[Math.floor(index / 10) % 10]}A${100 * (index + 1)}`,
        xml: "><v>1</v>",
      },
    ]);
    const withHugeSize = (bytes) => {
      // The first member's unpacked size, in the central directory.
      bytes.writeUInt32LE(600_000_000, bytes.indexOf("PK\x01\x02", 0, "latin1") + 24);
      return bytes;
    };
    for (const file of [
      withImpossibleRow,
      workbook({ A: diagonal }),
      withHugeSize(workbook({ A: rows(2001) })),
      withHugeSize(zip({ "a.csv": "year" })),
    ]) {
      expect((await failure(load(file))).code).toBe("TOO_LARGE");
    }
  });
});

test.for(["parquet", "arrow"])("a %s file written by Table is read back with its types", async (ending) => {
  const rows = [
    { year: 2001, geometry: point, day: 113, plot: 1.1, code: "12", "t|1": 1e-7 },
    { year: 2002, geometry: [-3, 4], day: null, plot: null, code: null, "t|1": null },
  ];
  const file = join(scratch(), `table.${ending}`);
  await Table.from(rows).write(file);
  expect((await new Observations({ file }).load()).toObjects()).toEqual(rows);
});

test.for([
  ["it's.shp", "\0\0\x27\x0a", /shapefile.*ogr2ogr .* '.*it'\\''s\.shp'$/],
  ["a.gpkg", "SQLite format 3\0", /GeoPackage.*ogr2ogr/],
  ["a.xls", "\xd0\xcf\x11\xe0", /\.xls or password-protected workbook.*soffice/],
  ["a.zip", zip({ "a.shp": "", "a.dbf": "" }).toString("latin1"), /contains a shapefile.*vsizip/],
])("the error for %s names the format and a command that converts it", async ([name, start, message]) => {
  expect((await failure(new Observations({ file: save(name, Buffer.from(start, "latin1")) }).load())).message).toMatch(
    message,
  );
});

test("info shows how a file would be read, and a recipe that runs", async () => {
  const file = save(
    "observations.zip",
    zip({ "a.csv": "lat,long,year,bloom_doy\n50.5,11.5,2001,113\n,,2002,90\n50,x,2003,90" }),
  );
  const { stdout } = await succeeds(cli(["info", file]));
  expect(stdout).toMatch(/place +long, lat\nyear +year: 2001 to 2001\nday +bloom_doy\nrows +1 of 3 rows/);
  expect(yearsAndDays(await loadDataset(stdout.slice(stdout.indexOf("dataset:"))).load(silent))).toEqual([[2001, 113]]);
  const withoutCoordinates = await succeeds(cli(["info", save("trial.csv", "date,tree\n2001-04-23,T1")]));
  expect(withoutCoordinates.stdout).toMatch(/place +none found.*day +date.*# point: /s);
});
