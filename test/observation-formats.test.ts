// Observation files in other encodings, date formats, coordinate systems and layouts, and headers that mislead.
import { describe, expect, test } from "vitest";
import { Observations } from "../src/index.js";
import { save } from "./support/files.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";

const point = [10, 50];
const load = async (content, options = {}) =>
  new Observations({ file: save("o.csv", content), ...options }).load(silent);
const firstRow = async (content, options = {}) => (await load(content, { point, ...options })).toObjects()[0];
const refusal = async (content, options = {}) => (await failure(load(content, options))).message;

describe("date_format", () => {
  test.for([
    ["excel", "37001", 2001, 110],
    ["excel", "37001.75", 2001, 110],
    ["%d%m%Y", "1042001", 2001, 91],
    ["%Y%j", "2004366", 2004, 366],
    ["%d/%m/%y %H:%M:%S", "1/4/01 9:30:00", 2001, 91],
    ["%Y年%m月%d日", "2001年4月1日", 2001, 91],
    ["(%Y.%d.%m)", "(2001.01.04)", 2001, 91],
  ] as const)("%s reads %s", async ([dateFormat, text, year, day]) => {
    expect(await firstRow(`date\n${text}\n`, { dateFormat, twoDigitYearsFrom: 1950 })).toMatchObject({ year, day });
  });

  test("without a year in it, uses the year column", async () => {
    const table = await load("year,day\n2004,325\n2001,111\n", { point, columns: { date: "day" }, dateFormat: "%m%d" });
    expect([...table.numbers("day")]).toEqual([85, 11]);
  });

  test.for([
    ["date\n37001\n", {}, /dateFormat: excel/],
    ["year,day\n2001,418\n", {}, /dateFormat: "%m%d"/],
    ["date\n0431\n", { dateFormat: "%m%d" }, /no year column/],
    ["date\n31042001\n", { dateFormat: "%d%m%Y" }, /not a date in the dateFormat/],
    ["date\n1\n", { dateFormat: "%B %Y" }, /must be excel, or a pattern/],
    ["date\n1\n", { dateFormat: "%d%m%y" }, /twoDigitYearsFrom/],
  ] as const)("%j with %j is refused", async ([content, options, message]) => {
    expect(await refusal(content, { point, ...options })).toMatch(message);
  });
});

describe("crs", () => {
  // By the definition of UTM zone 32, an easting of 500 km is on 9 degrees east, and a northing of 0 on the equator.
  // The origin of New York Long Island, in US feet, is at 74 W, 40 10' N, and 984,250 feet east.
  test.for([
    ["x,y", "500000,0", "EPSG:25832", [9, 0]],
    ["lon,lat,Easting,Northing", "1,2,500000,0", 32632, [9, 0]],
    ["geometry", "POINT (984250 0)", "EPSG:2263", [-74, 40 + 1 / 6]],
  ] as const)("converts %s", async ([header, row, crs, expected]) => {
    const [{ geometry }] = (await load(`year,${header}\n2001,${row}\n`, { crs })).toObjects();
    expect(geometry).toEqual(expected.map((degrees) => expect.closeTo(degrees, 6)));
  });

  test.for(["x,y", "easting,northing"])("is named in the error for metres under %s", async (header) => {
    expect(await refusal(`year,${header}\n2001,571000,5540000\n`)).toMatch(/Set crs/);
  });

  test("refuses two pairs of columns, and warns about a separator for thousands", async () => {
    expect(await refusal("year,x,y,easting,northing\n2001,3,4,500000,0\n", { crs: 25832 })).toMatch(/x, easting/);
    expect(codes(await load("year;x;y\n2001;500.000;5400000\n", { crs: 25832 }))).toEqual(["COLUMN_GUESSED"]);
  });

  test("warns if the places look like degrees, and refuses an unknown code", async () => {
    expect(codes(await load("year,x,y\n2001,10.5,50.5\n", { crs: 25832 }))).toEqual(["COLUMN_GUESSED"]);
    expect(await refusal("year,x,y\n2001,1,2\n", { crs: 1 })).toMatch(/crs 1 cannot be used/);
  });
});

test("encoding decodes a file, and is named if it is needed or wrong", async () => {
  const bytes = Buffer.from("year,site\n2001,\x8e\x52\x93\x63\n", "latin1");
  expect((await firstRow(bytes, { encoding: "shift_jis" })).site).toBe("山田");
  expect((await load(bytes, { point })).warnings[0].message).toMatch(/set encoding/);
  expect(await refusal(bytes, { point, encoding: "utf-8" })).toMatch(/not valid text in the encoding utf-8/);
  expect(await refusal(bytes, { point, encoding: "klingon" })).toMatch(/name of an encoding/);
});

test.for([
  ["a header that starts with #", '"#","Bloom_Date"\n"1","4/20/2001"\n'],
  ["columns with spaces between", 'Flowering at our site\n YEAR   DOY  site\n 2001   110  "a  b" \n'],
  ["R's write.table", '"year" "doy"\n"1" 2001 110\n'],
  ["a date with the digits of a clock", "date\n20010420233000\n"],
  ["Spanish headers", "Año;Día juliano\n2001;110\n"],
  ["a tree's TAG beside a date", "MONTH,TAG,DATE,YEAR\n4,7,2001-04-20,2001\n"],
  ["a German Tag beside a date", "Monat,Tag,Datum,Jahr\n4,20,2001-04-20,2001\n"],
  ["a row counter named ordinal", "year,bloom_doy,ordinal\n2001,110,1\n"],
  ["other columns that end in years", "bloom_date,pop2000,pop2010\n2001-04-20,1,2\n"],
  ["an ordinal day beside doy_adult", "year,doy_adult,ordinal\n2001,190,110\n"],
])("%s gives day 110", async ([, content]) => {
  expect(await firstRow(content)).toMatchObject({ year: 2001, day: 110 });
});

test.for([
  ["R's row numbers", '"X","site_lon","site_lat","year"\n3,10.5,50.5,2001\n'],
  ["R's row numbers beside x and y", "X,x,y,year\n1,10.5,50.5,2001\n"],
  ["a length in Spanish", "site_lon,site_lat,longitud,year\n10.5,50.5,3,2001\n"],
  ["X and Y", "X,Y,year\n10.5,50.5,2001\n"],
  ["Spanish headers", "Latitud;Longitud;Fecha\n50.5;10.5;2001-04-20\n"],
])("a file with %s has its place", async ([, content]) => {
  expect((await load(content)).toObjects()[0].geometry).toEqual([10.5, 50.5]);
});

test("between spaces, a short row is invalid", async () => {
  expect(await refusal("year plot doy\n2001 3 110\n2002 112\n", { point })).toMatch(/line 3: there are 2 fields/);
});

test("a column for each year is named as such", async () => {
  expect(await refusal("site,X2001,X2002\nA,110,112\n", { point })).toMatch(/column for each year/);
});

test("No is a label in Plot_No, but not in a count of days", async () => {
  const content = "year,Plot_No,Mean_NumDays_Since_Prior_No\n2001,1.10,-9999\n2002,1.1,3.5\n";
  expect(await firstRow(content)).toMatchObject({ Plot_No: "1.10", Mean_NumDays_Since_Prior_No: null });
});

test.for(["1.250,5", "1,250.5", "1,250", "1 250"])("%s keeps a column as text, with a warning", async (number) => {
  const table = await load(`year;alt\n2001;90\n2002;${number}\n`, { point });
  expect(table.column("alt")).toEqual(["90", number]);
  expect(table.warnings).toEqual([{ code: "COLUMN_GUESSED", message: expect.stringMatching(/alt was kept as text/) }]);
});

test("a station's date does not pass for the date of the visit", async () => {
  const stations = { file: save("s.csv", "plant,lon,lat,date\nA,10,50,2015-07-01\n"), key: "plant" };
  const table = await load("plant,date\nA,2001-04-20\n", { stations });
  expect(table.columnNames).toEqual(["year", "geometry", "day", "plant", "date_2"]);
});

test("skipping bad rows is not proposed if a whole column is misread", async () => {
  const content = `year,lon,lat,day\n${"2001,10,50,325\n".repeat(30)}${"2001,10,50,418\n".repeat(11)}`;
  expect((await succeeds(cli(["info", save("o.csv", content)]))).stdout).not.toMatch(/bad_rows/);
  expect(await refusal(content)).not.toMatch(/badRows/);
});
