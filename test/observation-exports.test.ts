// Files as services and spreadsheets deliver them: what is left out, what is guessed, and what is said of that.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadDataset, Observations, Table } from "../src/index.js";
import { save, scratch } from "./support/files.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";
import { workbook, zip } from "./support/workbook.js";

const load = (content, options = {}) => new Observations({ file: save("seen", content), ...options }).load(silent);
const times = (table) => table.toObjects().map(({ year, day }) => [year, day]);
const said = ({ warnings }) => warnings.map(({ message }) => message).join("\n");
const point = [11.5, 50.5];

describe("rows", () => {
  const text =
    "year,doy,lon,lat,n\n2001,113,11.5,50.5,1\n2001,90,,,none\nNA,90,1,2,3\n1890,x,1,2,4\n2002,100,east,50,5\n";

  test("without a place or year are counted in one warning, and bad ones are an error unless skipped", async () => {
    expect((await failure(load(text))).message).toMatch(/2 bad rows.*badRows: skip.*line 5.*line 6/s);
    const table = await load(text, { badRows: "skip" });
    expect(table.toObjects()).toEqual([{ year: 2001, geometry: point, day: 113, n: 1 }]);
    expect(said(table)).toMatch(/2 bad rows.*line 5: doy is "x".*\n.*2 rows.*line 3 \(no place\), line 4 \(no year\)/);
  });

  test("outside the years or the area never stop a run", async () => {
    expect(times(await load(text, { years: [2001, 2001] }))).toEqual([[2001, 113]]);
    const area = { name: "around", bbox: [11, 50, 12, 51] };
    expect((await failure(load(text, { area }))).message).toMatch(/1 bad row.*line 6/s);
    expect(times(await load("date,lon,lat\n3/4/1890,1,2\n2001-04-23,1,2", { years: [2001, 2001] }))).toEqual([
      [2001, 113],
    ]);
  });

  test("whose fields have shifted are not taken to lie outside the area", async () => {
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
  expect(times(await load(`date,n\n${date},1`, { point, twoDigitYearsFrom: 1950 }))).toEqual(year ? [[year, day]] : []);
});

test.for([
  ["date\n23/04/01", "twoDigitYearsFrom"],
  ["year\n01", "twoDigitYearsFrom"],
  ["date\n0423", "not a date"],
  ["date\n2001/02", "not a date"],
  ["year,date\n2001,2004", "not a date in the year 2001"],
])("%j is refused", async ([text, words]) => {
  expect((await failure(load(text, { point }))).message).toContain(words);
});

describe("the day", () => {
  test.for([
    ["year,bloom_date,bloom_doy\n2001,2001-04-23,113", 113, "bloom_doy was taken as the day"],
    ["year,floweringDate\n2001,2001-04-23", 113, "floweringDate was taken as the date"],
    ["year,obs_month,obs_day\n2001,4,23", 113, "obs_month was taken as the month"],
    ["year,M,day\n2001,4,23", 113, "M was taken as the month"],
    ["year,leaf_doy,bloom_doy\n2001,90,113", undefined, "If it is in leaf_doy, bloom_doy"],
    ["year,planting_date\n2001,1990-03-01", undefined, "If it is in planting_date"],
    ["year,frost_doy\n2001,-20", undefined, "If it is in frost_doy"],
    ["year,when,day\n2001,Apr,23", 23, "when may be its month"],
    ["year,month,doy\n2001,4,23", 23, "month may be its month"],
    ["year,Eintrittsdatum,Jultag\n2016,20160420,110", 111, "Eintrittsdatum disagrees with year, Jultag"],
  ])("of %j is %s, with a warning", async ([text, day, words]) => {
    const table = await load(text, { point });
    expect([table.toObjects()[0].day, said(table)]).toEqual([day, expect.stringContaining(words)]);
  });

  test("that a key names wins over the date", async () => {
    const table = await load("year,date,Jultag\n2016,20160420,110", { point, columns: { day: "Jultag" } });
    expect([times(table), codes(table)]).toEqual([[[2016, 110]], ["DATES_DISAGREE"]]);
  });

  test("keeps its column if that had no usual name", async () => {
    const table = await load("year,m,day,site\n2001,4,23,A", { point });
    expect(table.columnNames).toEqual(["year", "geometry", "day", "m", "site"]);
  });
});

describe("an export needs no key:", () => {
  test("GBIF's, with its partial dates and literal quotes", async () => {
    const rows = [
      "gbifID|locality|decimalLatitude|decimalLongitude|eventDate|day|month|year|dateIdentified",
      '1|"Old Mill|50.5|11.5|2001-04-23T00:00:00|23|4|2001|2020-01-05',
      '2|at 12"|50.5|11.5|2002-04||4|2002|',
      "3||50.5|11.5|2003-01-01T00:00:00|||2003|",
      "4||50.5|11.5|2004-04-01/2004-05-30|||2004|",
    ];
    const table = await load(zip({ "0000001-1.csv": rows.join("\n").replaceAll("|", "\t") }));
    expect([times(table), codes(table)]).toEqual([
      [
        [2001, 113],
        [2002, null],
        [2003, null],
        [2004, null],
      ],
      [],
    ]);
    expect(table.column("locality").slice(0, 2)).toEqual(['"Old Mill', 'at 12"']);
  });

  test("iNaturalist's", async () => {
    const header =
      "id,observed_on_string,observed_on,time_observed_at,latitude,longitude,private_latitude,private_longitude";
    const text = `${header}\n1,Mon Apr 23,2001-04-23,2001-04-24 03:00:00 UTC,50.5,11.5,,`;
    const table = await load(zip({ "observations-1.csv": text, "README.txt": "Exported" }));
    expect([table.toObjects(), codes(table)]).toMatchObject([[{ year: 2001, day: 113, geometry: point }], []]);
  });

  test("USA-NPN's, among its other files", async () => {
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
    return [...table.toObjects().map(({ n }) => n), ...codes(table)];
  };
  expect(await read(undefined)).toEqual([null, -99, null, "MISSING_GUESSED"]);
  expect(await read([-9999, "-99"])).toEqual([null, null, null]);
  expect(await read([])).toEqual([-9999, -99, null]);
  expect([...(await load("year,n\n2001,?\n2001,2", { point, missing: "?" })).numbers("n")]).toEqual([Number.NaN, 2]);
});

describe("places", () => {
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

  test.for(["11°60'", "11.5°30'", "-11°30'W", "11°30'N", "11°30'O"])("the longitude %s is refused", async (text) => {
    expect((await failure(load(`year,lat,lon\n2001,50.5,${text}`))).message).toContain("not a longitude");
  });

  test("that are lacking name both keys, and the real headers", async () => {
    const { message } = await failure(load('"",TREE,STAGE\n1,oak,open\n'));
    expect(message).toMatch(/point: .*stations: .*headers are: TREE, STAGE/);
  });

  test("in whole x and y are doubted", async () => {
    expect(said(await load("year,X,Y\n2001,12,18"))).toContain("X and Y were taken as degrees");
    expect(codes(await load("year,X,Y\n2001,12,18", { columns: { lon: "X", lat: "Y" } }))).toEqual([]);
  });
});

describe("stations", () => {
  const list =
    "id,lon,lat,name\n01,1,1,A\n1,2,2,B\n007,3,3,C\n7,3,3,C again\n8,4,4,D\n8,5,5,E\n9,east,5,F\n10,6,6,G\n10,6,6,H";
  const at = (...ids) =>
    load(`id,year,name\n${ids.map((id) => `${id},2001,own`).join("\n")}`, {
      stations: { file: save("list.csv", list), key: "id" },
    });

  test("match as written, then without zeros; unknown and repeated ones are reported", async () => {
    const table = await at("1", "01", "0010", "77");
    expect(table.toObjects().map(({ geometry: [x], name, name_2 }) => [x, name, name_2])).toEqual([
      [2, "own", "B"],
      [1, "own", "A"],
      [6, "own", "G"],
    ]);
    expect(said(table)).toMatch(/lacks 1 station.*: 77\.\n.*repeats 1 station.*: 0010\.\n.*line 5 \(no place\)/);
  });

  test("with two places or a bad one are an error, if they are used", async () => {
    expect((await failure(at(8, 9))).message).toMatch(
      /station 8 is repeated with different places.*station 9 has a bad row/s,
    );
  });

  test("may have two shared columns, and their file is in the recipe and the provenance", async () => {
    const folder = scratch();
    save("seen.csv", "plot,tree,year\nA,2,2001\nB,2,\n", folder);
    save("trees.csv", "tree,plot,e,n\n2,B,1,2\n2,A,3,4\n", folder);
    const text =
      "dataset: Observations\nfile: seen.csv\nstations: {file: trees.csv, key: [plot, tree], columns: {lon: e, lat: n}}";
    await succeeds(cli([save("recipe.yaml", text, folder), "--output-dir", join(folder, "out"), "--report"]));
    const read = (name) => readFileSync(join(folder, "out", name), "utf8");
    expect(read("data.csv")).toBe("year,geometry,plot,tree\n2001,POINT (3 4),A,2\n");
    const { inputs, warnings } = JSON.parse(read("provenance.json"));
    expect([inputs[0].files.length, warnings[0].code]).toEqual([2, "ROWS_LEFT_OUT"]);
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

  test("or archive beyond the limits is refused before it is unpacked", async () => {
    const stray = workbook({ A: [...rows(2001), [{ at: "XFD1048576", xml: "><v>1</v>" }]] });
    const claiming = (bytes) => {
      // The first member's unpacked size, in the central directory.
      bytes.writeUInt32LE(600_000_000, bytes.indexOf("PK\x01\x02", 0, "latin1") + 24);
      return bytes;
    };
    for (const file of [stray, claiming(workbook({ A: rows(2001) })), claiming(zip({ "a.csv": "year" }))]) {
      expect((await failure(load(file))).code).toBe("TOO_LARGE");
    }
  });
});

test.for(["parquet", "arrow"])("our own %s comes back with its types", async (ending) => {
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
  ["a.xls", "\xd0\xcf\x11\xe0", /\.xls workbook.*soffice/],
  ["a.zip", zip({ "a.shp": "", "a.dbf": "" }).toString("latin1"), /holds a shapefile.*vsizip/],
])("%s is named, with a command that converts it", async ([name, start, words]) => {
  expect((await failure(new Observations({ file: save(name, Buffer.from(start, "latin1")) }).load())).message).toMatch(
    words,
  );
});

test("info shows how a file would be read, and a recipe that runs", async () => {
  const file = save(
    "seen.zip",
    zip({ "a.csv": "lat,long,year,bloom_doy\n50.5,11.5,2001,113\n,,2002,90\n50,x,2003,90" }),
  );
  const { stdout } = await succeeds(cli(["info", file]));
  expect(stdout).toMatch(/place +long, lat\nyear +year: 2001 to 2001\nday +bloom_doy\nrows +1 of 3 rows/);
  expect(times(await loadDataset(stdout.slice(stdout.indexOf("dataset:"))).load(silent))).toEqual([[2001, 113]]);
  const placeless = await succeeds(cli(["info", save("trial.csv", "date,tree\n2001-04-23,T1")]));
  expect(placeless.stdout).toMatch(/place +none found.*day +date.*# point: /s);
});
