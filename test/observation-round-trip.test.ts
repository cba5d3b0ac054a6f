// Property tests: observations are read back unchanged from every format, and a corrupt file gives a SpringtimeError.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { Observations, SpringtimeError, Table } from "../src/index.js";
import { save, scratch } from "./support/files.js";
import { silent } from "./support/run.js";
import { workbook, zip } from "./support/workbook.js";

const twoDigits = (number) => String(number).padStart(2, "0");
/** Coordinates are whole seconds of arc, so that every notation represents them exactly. */
const anyRecord = fc.record({
  year: fc.integer({ min: 1951, max: 2049 }),
  day: fc.integer({ min: 32, max: 365 }),
  x: fc.integer({ min: -179 * 3600, max: -1 }),
  y: fc.integer({ min: -89 * 3600, max: 89 * 3600 }),
  count: fc.option(fc.integer({ min: 0, max: 500 })),
  site: fc.constantFrom("Gößnitz", 'The "Old Mill", 2 km N', "a;b|c", "x < y & z"),
});
const dateOf = ({ year, day }) => new Date(Date.UTC(year, 0, day));
const yearMonthDay = (record) => [record.year, dateOf(record).getUTCMonth() + 1, dateOf(record).getUTCDate()];
const angle = (seconds, sides) => {
  const all = Math.abs(seconds);
  const side = sides[Number(seconds < 0)];
  return `${Math.floor(all / 3600)}°${twoDigits(Math.floor(all / 60) % 60)}'${twoDigits(all % 60)}"${side}`;
};

/** Each entry has a function that returns a record's cells by header, and the options needed to read them. */
const DATE_NOTATIONS = [
  [({ year, day }) => ({ year, doy: day })],
  [({ year, day }) => ({ First_Yes_Year: year, First_Yes_DOY: day, Last_Yes_Year: year, Last_Yes_DOY: 365 })],
  [({ year, day }) => ({ Jahr: year, budburstDoy: day })],
  [(record) => ({ year: record.year, m: yearMonthDay(record)[1], day: yearMonthDay(record)[2] })],
  [(record) => ({ observed_on: dateOf(record) })],
  [
    (record) => ({
      Referenzjahr: record.year,
      Eintrittsdatum: yearMonthDay(record).map(twoDigits).join(""),
      Jultag: record.day - 1,
    }),
  ],
  [
    (record) => ({
      eventDate: ["08:00", "09:30"].map((time) => `${yearMonthDay(record).map(twoDigits).join("-")}T${time}`).join("/"),
    }),
  ],
  [
    (record) => ({ date: `${yearMonthDay(record)[1]}/${yearMonthDay(record)[2]}/${twoDigits(record.year % 100)}` }),
    { dateOrder: "mdy", twoDigitYearsFrom: 1950 },
  ],
];
const COORDINATE_NOTATIONS = [
  ({ x, y }) => ({ decimalLongitude: x / 3600, decimalLatitude: y / 3600 }),
  ({ x, y }) => ({ lon: angle(x, "EW"), lat: angle(y, "NS") }),
  ({ x, y }) => ({ "Longitude..W.": -x / 3600, "Latitude..N.": y / 3600 }),
  ({ x, y }) => ({ WKT: `POINT (${x / 3600} ${y / 3600})` }),
];
const asText = (rows) =>
  rows.map((cells) => cells.map((cell) => (cell instanceof Date ? cell.toJSON().slice(0, 10) : (cell ?? ""))));
const csv = (rows, delimiter = ",") => Papa.unparse(asText(rows), { delimiter });
const tabs = (rows) =>
  asText(rows)
    .map((cells) => cells.join("\t"))
    .join("\n");
const objects = ([header, ...rows]) =>
  asText(rows).map((cells) =>
    Object.fromEntries(header.map((name, index) => [name, cells[index] === "" ? null : cells[index]])),
  );
async function writeTable(rows, ending) {
  const path = join(scratch(), `table.${ending}`);
  await Table.from(objects(rows)).write(path);
  return readFileSync(path);
}
const FILE_FORMATS = {
  csv: (rows) => Buffer.from(csv(rows)),
  dwd: (rows) => Buffer.from(`${csv(rows, ";").replaceAll("\r\n", "\r\r\n")}\r\r\n\x1a\r\r\n\x1a`, "latin1"),
  tabs: (rows) => Buffer.from(tabs(rows)),
  gzip: (rows) => gzipSync(csv(rows)),
  zip: (rows) =>
    zip({ "README.txt": "year,lon,lat", "data/rows.csv": csv(rows), "search.csv": "key,value\nspecies,36" }),
  xlsx: (rows) => workbook({ Notes: [["Collected by the garden"]], Data: [["A title"], [], ...rows] }),
  darwinCore: ([header, ...rows]) => {
    const fields = header.map((name, index) => `<field index="${index}" term="http://rs.tdwg.org/dwc/terms/${name}"/>`);
    const core = `<core fieldsTerminatedBy="\\t" fieldsEnclosedBy=""><files><location>o.txt</location></files>${fields.join("")}</core>`;
    return zip({
      "meta.xml": `<archive>${core}</archive>`,
      "o.txt": tabs(rows),
      "verbatim.txt": tabs([header, ...rows]),
    });
  },
  parquet: (rows) => writeTable(rows, "parquet"),
  arrow: (rows) => writeTable(rows, "arrow"),
  geojson: (rows) => writeTable(rows, "geojson"),
};
const anyInput = fc.record({
  records: fc.array(anyRecord, { minLength: 1, maxLength: 5 }),
  time: fc.constantFrom(...DATE_NOTATIONS),
  place: fc.constantFrom(...COORDINATE_NOTATIONS),
  file: fc.constantFrom(...Object.keys(FILE_FORMATS)),
  missing: fc.constantFrom(null, -9999),
  withStations: fc.boolean(),
});
const toRows = (cells) => [Object.keys(cells[0]), ...cells.map(Object.values)];

async function write({ records, time: [time, timeOptions], place, file, missing, withStations }) {
  const cells = records.map((record, row) => {
    return {
      ...(withStations ? { station: row + 1 } : place(record)),
      ...time(record),
      count: record.count ?? missing,
      site: record.site,
    };
  });
  const listed = records.map((record, row) => ({ ID: `00${row + 1}`, ...place(record) })).reverse();
  const stations = withStations
    ? { file: save("stations", await FILE_FORMATS[file](toRows(listed))), key: ["station", "ID"] }
    : undefined;
  return { bytes: await FILE_FORMATS[file](toRows(cells)), options: { ...timeOptions, stations } };
}

test("a table is read back unchanged from every file format and every notation of coordinates and dates", async () => {
  const roundTrips = async (input) => {
    const { bytes, options } = await write(input);
    const table = await new Observations({ file: save("observations", bytes), ...options }).load(silent);
    const found = table.toObjects().map(({ year, day, geometry: [x, y], count, site }) => {
      return { year, day, x: Math.round(x * 3600), y: Math.round(y * 3600) + 0, count, site };
    });
    expect(found).toEqual(input.records);
  };
  await fc.assert(fc.asyncProperty(anyInput, roundTrips), { seed: 14, numRuns: 400 });
});

test("a damaged file is either read or rejected with an error that names the file", async () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.uint8Array({ maxLength: 3 })), {
    minLength: 1,
    maxLength: 4,
  });
  const outcomes = new Set();
  const readsOrRejects = async (input, edits) => {
    let { bytes, options } = await write(input);
    for (const [place, removed, added] of edits) {
      const at = place % bytes.length;
      bytes = Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + (removed || added.length))]);
    }
    const error = await new Observations({ file: save("damaged", bytes), ...options }).load(silent).then(
      () => {},
      (thrown) => thrown,
    );
    outcomes.add(error?.code);
    if (error) {
      expect(error).toBeInstanceOf(SpringtimeError);
      expect(error.message).toMatch(/damaged|stations/);
    }
  };
  await fc.assert(fc.asyncProperty(anyInput, damage, readsOrRejects), { seed: 14, numRuns: 600 });
  expect(outcomes.has("INTERNAL")).toBe(false);
  expect([...outcomes]).toEqual(expect.arrayContaining([undefined, "BAD_FILE", "BAD_OBSERVATIONS"]));
});

test("no single wrong byte in an Arrow file, which has no checksums, hangs or crashes the reader", async () => {
  const valid = await writeTable(
    [
      ["year", "lon", "lat"],
      [2001, 1.5, 2],
    ],
    "arrow",
  );
  const folder = scratch();
  const outcomes = new Set();
  for (let at = 0; at < valid.length; at++) {
    const file = save("damaged", Buffer.from(valid).fill(valid[at] === 0 ? 127 : 0, at, at + 1), folder);
    outcomes.add(
      await new Observations({ file }).load(silent).then(
        () => "read",
        ({ code }) => code,
      ),
    );
  }
  expect(["read", "BAD_FILE", "BAD_OBSERVATIONS", "TOO_LARGE"]).toEqual(expect.arrayContaining([...outcomes]));
  expect(outcomes).toContain("BAD_FILE");
});
