// Parsing observation files: encodings, delimiters, headers, dates and invalid rows.
import { expect, test } from "vitest";
import { Observations } from "../src/index.js";
import { save } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";

const CLEAN = "year,lon,lat,day,site,height\n2001,11.9,50.65,113,Gößnitz – Süd,1.5\n2004,-3.7,40.42,61,Madrid,\n";
const EXPECTED = [
  { year: 2001, geometry: [11.9, 50.65], day: 113, site: "Gößnitz – Süd", height: 1.5 },
  { year: 2004, geometry: [-3.7, 40.42], day: 61, site: "Madrid", height: null },
];
const load = (content, options = {}) =>
  new Observations({ file: save("observations.csv", content), ...options }).load(silent);
const withDates = (first, second) =>
  `date,lon,lat,site,height\n"${first}",11.9,50.65,Gößnitz – Süd,1.5\n"${second}",-3.7,40.42,Madrid,\n`;
const features = EXPECTED.map(({ geometry, ...properties }) => ({
  type: "Feature",
  properties,
  geometry: { type: "Point", coordinates: geometry },
}));

test.for(
  Object.entries({
    clean: CLEAN,
    "a byte-order mark": `\uFEFF${CLEAN}`,
    "UTF-16 with tabs": Buffer.from(`\uFEFF${CLEAN.replaceAll(",", "\t")}`, "utf16le"),
    "UTF-16, big-endian, unmarked": Buffer.from(CLEAN, "utf16le").swap16(),
    "Windows-1252": Buffer.from(CLEAN.replace("–", "\x96"), "latin1"),
    "UTF-8 with one stray byte": Buffer.concat([Buffer.from("Caf\xe9\n", "latin1"), Buffer.from(CLEAN)]),
    "CRLF and CR": CLEAN.replace("\n", "\r\n").replace("1.5\n", "1.5\r"),
    "semicolons and decimal commas": `sep=;\n${CLEAN.replaceAll(",", ";").replaceAll(".", ",")}`,
    "quoted decimal commas": CLEAN.replace(/-?\d+\.\d+/g, (number) => `"${number.replace(".", ",")}"`),
    "a title and empty rows": `Flowering, by "year\n\n,,,\n${CLEAN.replace("\n2004", "\n,,,,,\n \n2004")}\n\n`,
    "padding and an empty last column": CLEAN.replaceAll(",", " , ").replaceAll("\n", ",\n"),
    "other spellings": CLEAN.replace("year,lon,lat,day", "YEAR,Longitude (°E),Y,DOY"),
    "NA, a minus sign and degrees": CLEAN.replace("Madrid,", "Madrid,NA")
      .replace("-3.7", "3.7° W")
      .replace("2001", "2001.0"),
    "WKT points": CLEAN.replace("lon,lat", "geometry").replace(/(-?[\d.]+\.\d+),(\d+\.\d+)/g, "POINT ($1 $2)"),
    "year, month and day": CLEAN.replace("day", "month,day").replace("113", "4,23").replace("61", "March,1"),
    "a day of the month beside a date": CLEAN.replace("day", "date,day")
      .replace("113", "2001-04-23,23")
      .replace("61", "2004-03-01,1"),
    "short names for month and day": CLEAN.replace("day", "MM,DD").replace("113", "4,23").replace("61", "3,1"),
    "a comment that lists the columns": `# year, lon, lat, day, site, height\n${CLEAN}`,
    "ISO dates": withDates("2001-04-23", "2004-03-01T23:30:00+02:00"),
    "compact dates": withDates("20010423", "2004/3/1"),
    "dates with dots": withDates("23.04.2001", "1.3.2004"),
    "day-first dates": withDates("23/04/2001", "01/03/2004"),
    "month-first dates": withDates("4/23/2001 9:00 AM", "3/1/2004"),
    "month names": withDates("Monday, April 23rd, 2001", "1. März 2004"),
    GeoJSON: JSON.stringify({ type: "FeatureCollection", features }),
  }),
)("%s gives the clean result", async ([, content]) => {
  expect((await load(content)).toObjects()).toEqual(EXPECTED);
});

test("ambiguous dates give an error that suggests dateOrder", async () => {
  const content = withDates("03/04/2001", "01/03/2004");
  expect((await failure(load(content))).message).toMatch(/line 2: "03\/04\/2001" is ambiguous.*dateOrder/);
  expect([...(await load(content, { dateOrder: "dmy" })).column("day")]).toEqual([93, 61]);
  expect([...(await load(content, { dateOrder: "mdy" })).column("day")]).toEqual([63, 3]);
});

test("`columns` identifies headers that are not recognised", async () => {
  const content = "season,east,north,first,day\n2001,11.9,50.65,113,Monday\n";
  expect((await failure(load(content))).message).toContain("columns: {lon: <header>}");
  const columns = { year: "Season", lon: "east", lat: "north", day: "first" };
  expect((await load(content, { columns })).toObjects()).toEqual([
    { year: 2001, geometry: [11.9, 50.65], day: 113, day_2: "Monday" },
  ]);
  expect((await failure(load("year,lon,longitude,lat\n2001,1,2,3"))).message).toContain(
    "more than one column that could be lon",
  );
});

test.for([
  ["2002,eleven,50,100,x,", 'line 7: lon is "eleven", not a longitude'],
  ["2002,4500000,5600000,100,x,", "line 7: (4500000, 5600000) is not a longitude and latitude"],
  ["02,11,50,100,x,", 'line 7: year is "02"'],
  ["2002,11,50,366,x,", "line 7: 2002 has no day 366"],
  ["2002,11,50,-366,x,", 'line 7: day is "-366"'],
  ["2002,11,9,50,6,100,x,1", "line 7: there are 8 fields, but the header has 6"],
  ['2002,11,50,100,"x,\n2003,11,50,100,y,', "line 7: a quote is not closed"],
])("the error for the invalid row %s gives its line", async ([row, message]) => {
  const error = await failure(load(`A title\n${CLEAN.replace("Madrid", '"Two\nlines"')}\n${row}\n`));
  expect(error.code).toBe("BAD_OBSERVATIONS");
  expect(error.message).toContain(message);
});

test.for([
  ["", "is empty"],
  ["PK\x03\x04", "corrupt archive"],
  [withDates("2001-02-30", "23/04/01"), /2 invalid rows.*line 2.*line 3/s],
  [
    JSON.stringify({ features: [features[0], { ...features[1], geometry: { type: "Polygon" } }] }),
    "feature 2: its geometry is {",
  ],
  [JSON.stringify({ features, crs: { properties: { name: "EPSG:25832" } } }), "EPSG:4326"],
])("the error for an unreadable file gives the cause: %s", async ([content, message]) => {
  expect((await failure(load(content))).message).toMatch(message);
});

test("other columns stay text if they contain codes or possible thousands separators", async () => {
  const table = await load(
    'year,x,y,code,id,count,country\n2001,1.5,2,007,12345678901234567890,"1,234",NA\n2001,1,2,8,1,5,DE\n',
  );
  expect(table.toObjects()[0]).toEqual({
    year: 2001,
    geometry: [1.5, 2],
    code: "007",
    id: "12345678901234567890",
    count: "1,234",
    country: "NA",
  });
});

test("a short row, a guessed encoding and an empty selection give warnings", async () => {
  expect(codes(await load(`${CLEAN}2005,1,2`))).toEqual(["SHORT_ROWS"]);
  expect(codes(await load(Buffer.from(CLEAN, "latin1")))).toEqual(["ENCODING_GUESSED"]);
  expect(codes(await load(CLEAN, { years: [1990, 1991] }))).toEqual(["NO_OBSERVATIONS"]);
});

test("years and area select rows, including those on the boundary", async () => {
  expect((await load(CLEAN, { years: [2004, 2004] })).toObjects()).toEqual([EXPECTED[1]]);
  expect((await load(CLEAN, { area: { name: "edge", bbox: [0, 50.65, 11.9, 60] } })).toObjects()).toEqual([
    EXPECTED[0],
  ]);
  expect((await load(CLEAN, { area: { name: "0 to 360", bbox: [350, -10, 359, 60] } })).toObjects()).toEqual([
    EXPECTED[1],
  ]);
});

test("a day of the month and a day of the year are never confused silently", async () => {
  expect((await failure(load("x,y,year,month,day\n1,2,2001,4,23\n1,2,2002,5,2\n1,2,2003,4,32"))).message).toMatch(
    /1 invalid row.*line 4/s,
  );
  expect(codes(await load("lon,lat,year,day,date\n1,2,2001,24,2001-04-23"))).toEqual(["DATES_DISAGREE"]);
  expect((await load("x,y,year,tag,date\n1,2,2001,17,2001-04-23")).toObjects()).toMatchObject([{ day: 113, tag: 17 }]);
  expect((await load("x,y,year,m,d\n1,2,2001,4,23", { columns: { month: "m", day: "d" } })).toObjects()).toMatchObject([
    { day: 113 },
  ]);
  expect((await load("x,y,year,month,day,date\n1,2,2001,4,113,soon")).toObjects()).toMatchObject([
    { day: 113, month: 4, date: "soon" },
  ]);
});

test("multi-line headers, western longitudes, labels and GeoJSON ids are preserved", async () => {
  const table = await load('"Plot\nid",year,Longitude (°W),lat,treatment\n1.1,2001,8.5,52,none\n1.10,2001,8.5,52,NA');
  expect(table.toObjects()[1]).toEqual({ year: 2001, geometry: [-8.5, 52], "Plot\nid": "1.10", treatment: "NA" });
  expect((await load(JSON.stringify({ ...features[0], id: "tree 7" }))).column("id")).toEqual(["tree 7"]);
});

test("ditto marks that enclose a row in quotes give a warning", async () => {
  expect(codes(await load('lon,lat,year,by\n1,2,2001,Ann\n1,2,2002,"\n1,2,2003,"\n'))).toEqual(["ROWS_IN_QUOTES"]);
});

test("GeoJSON coordinates may be text, and a feature without a geometry is left out", async () => {
  const quoted = { ...features[0], geometry: { type: "Point", coordinates: ["11.9", "50.65"] } };
  const table = await load(JSON.stringify({ features: [quoted, { ...features[1], geometry: null }] }));
  expect(table.toObjects()).toEqual([EXPECTED[0]]);
  expect(codes(table)).toEqual(["ROWS_LEFT_OUT"]);
});
