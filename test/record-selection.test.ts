// Choosing records with where and event, and counting days in seasons that cross New Year.
import { describe, expect, test } from "vitest";
import { sequence } from "../examples/write-grid.js";
import { loadDataset, NetCDF, Observations, PEP725Phenor, Table, Workflow } from "../src/index.js";
import { save, scratch } from "./support/files.js";
import { writeCell } from "./support/one-cell.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";

const VISITS = `Species,Phase,Plant,Date,Phenophase_Status,alt,lon,lat
Acer,Flowers,1,2001-03-01,0,90,10,50
Acer,Flowers,1,2001-04-27,1,90,10,50
Acer,Flowers,1,2001-04-20,1,90,10,50
ACER ,Flowers,2,2001-04-22,1,800,10,50
Acer,Flowers,1,2002-04-25,1,-9999,10,50
Acer,Fruit,1,2002-08-01,1,90,10,50
Betula,Flowers,3,2001-05-20,1,801,10,50
`;
const FLOWERING = { Species: "acer", Phase: "Flowers", Phenophase_Status: 1 };
const load = (content: string, options = {}) =>
  new Observations({ file: save("o.csv", content), ...options }).load(silent);
const days = async (content: string, options = {}) => [...(await load(content, options)).numbers("day")];
const yearsAndDays = (table) => table.toObjects().map(({ year, day }) => [year, day]);
const messages = (table) => table.warnings.map(({ message }) => message).join("\n");

describe("where", () => {
  test.for([
    ["text in any case, and a number", FLOWERING, [117, 110, 112, 115]],
    ["a list", { Plant: [2, "3"] }, [112, 140]],
    ["a range with both ends, without the missing marker", { alt: { max: 800 } }, [60, 117, 110, 112, 213]],
    ["the parsed year and day", { year: 2001, day: { min: 112, max: 117 } }, [117, 112]],
    ["a column name in another case", { species: "Betula" }, [140]],
  ])("keeps %s", async ([, where, expected]) => {
    expect(await days(VISITS, { where })).toEqual(expected);
  });

  test.for([
    [{ Species: "Acre" }, /no row has that value\. Did you mean Acer\?/],
    [{ Specie: "Acer" }, /no such column\. Did you mean Species\?/],
    [{ Species: { min: 1 } }, /does not hold plain numbers/],
    [{ alt: { min: 2, max: 1 } }, /min must not be above max/],
  ])("refuses %j", async ([where, message]) => {
    expect((await failure(async () => load(VISITS, { where }))).message).toMatch(message);
  });

  test("a number that no row has gives an empty table and a warning", async () => {
    const table = await load(VISITS, { where: { Plant: 9 }, missing: -9999 });
    expect(table.numRows).toBe(0);
    expect(codes(table)).toEqual(["NO_OBSERVATIONS"]);
  });

  test("rows that it drops cause no error or warning, and do not turn numbers into text", async () => {
    const junk = "Other,Flowers,x,someday,1,90,999,north\nOther,Flowers,1,03/04/2001,1,90,,\n";
    const table = await load(VISITS + junk, { where: { Species: "Betula" } });
    expect(table.toObjects()).toMatchObject([{ day: 140, Plant: 3 }]);
    expect(codes(table)).toEqual([]);
  });

  test("rows that it drops do not set the order of dates, or make a range ambiguous", async () => {
    const content = 'sp,date,alt\nb,04/23/2001,"1,250"\na,23/04/2001,90\n';
    expect(await days(content, { point: [10, 50], where: { alt: { max: 800 }, sp: "a" } })).toEqual([113]);
  });

  test("a number that matches several ids must be quoted", async () => {
    const content = "plot,year,day,lon,lat\n1.1,2001,90,10,50\n1.10,2001,99,10,50\n";
    expect((await failure(load(content, { where: { plot: 1.1 } }))).message).toMatch(/matches "1.1", "1.10"/);
    expect(await days(content, { where: { plot: "1.10" } })).toEqual([99]);
  });

  test("a range refuses numbers that may have a separator for thousands", async () => {
    const loading = load('year,day,lon,lat,alt\n2001,90,10.5,50,"1,250"\n', { where: { alt: { max: 800 } } });
    expect((await failure(loading)).message).toMatch(/plain numbers/);
  });

  test("applies to the columns of stations, and to typed files", async () => {
    const stations = { file: save("s.csv", "id,lon,lat,alt\na,10,50,90\nb,11,51,900\n"), key: "id" };
    expect(await days("id,year,day\na,2001,90\nb,2001,99\n", { stations, where: { alt: { min: 100 } } })).toEqual([99]);
    const file = `${scratch()}/o.parquet`;
    await (await load(VISITS)).write(file);
    const table = await new Observations({ file, where: { Species: "Betula", alt: { min: 801 } } }).load(silent);
    expect([...table.numbers("day")]).toEqual([140]);
  });

  test("column names keep their spelling in a recipe", async () => {
    const recipe = new Observations({ file: save("o.csv", VISITS), where: FLOWERING }).toRecipe();
    expect((await loadDataset(recipe).load(silent)).numRows).toBe(4);
  });
});

describe("event", () => {
  test.for([
    [{ take: "first", by: ["Plant"] }, [110, 112, 115]],
    [{ take: "last", by: ["Plant"] }, [117, 112, 115]],
    [{ take: "first" }, [110, 115]],
  ])("%j", async ([event, expected]) => {
    expect(await days(VISITS, { where: FLOWERING, event })).toEqual(expected);
  });

  test("warns if it merges plants", async () => {
    expect(messages(await load(VISITS, { where: FLOWERING, event: { take: "first" } }))).toMatch(/Plant.*event\.by/);
  });

  test("keeps places apart, and prefers a row with a day", async () => {
    const rows = "year,day,lon,lat\n2001,,10,50\n2001,90,10,50\n2001,95,10,51\n";
    expect(await days(rows, { event: { take: "first" } })).toEqual([90, 95]);
  });

  test("warns if it chooses among phases or 'no' visits, but not if a plant has one species", async () => {
    const text = messages(await load(VISITS, { event: { take: "first", by: ["Plant"] } }));
    expect(text).toMatch(/differ in Phase/);
    expect(text).toMatch(/where: \{Phenophase_Status: 1\}/);
    expect(text).not.toMatch(/differ in Species/);
  });
});

test("info lists species, phases and statuses, and suggests a recipe that gives events", async () => {
  const { stdout } = await succeeds(cli(["info", save("o.csv", VISITS)]));
  expect(stdout).toMatch(/Species: Acer \(6\), Betula \(1\)/);
  const table = await loadDataset(stdout.slice(stdout.indexOf("dataset:"))).load(silent);
  expect([...table.numbers("day")]).toEqual([110, 112, 115]);
});

describe("seasons", () => {
  const point = [10, 50];

  test("season_start moves late days to the next year, before years and event apply", async () => {
    const dates = "date\n2011-08-31\n2011-09-01\n2012-08-31\n2012-09-01\n2012-12-31\n2013-01-01\n";
    const options = { point, seasonStart: "09-01" };
    expect(yearsAndDays(await load(dates, options))).toEqual([
      [2011, 243],
      [2012, -121],
      [2012, 244],
      [2013, -121],
      [2013, 0],
      [2013, 1],
    ]);
    const last = await load(dates, { ...options, years: [2013, 2013], event: { take: "last" } });
    expect(yearsAndDays(last)).toEqual([[2013, 1]]);
  });

  test("a season that starts on 1 January is the calendar year", async () => {
    expect(yearsAndDays(await load("date\n2011-12-31\n", { point, seasonStart: "01-01" }))).toEqual([[2011, 365]]);
  });

  test.for([
    ["a day below 1 beside its date", "year,doy,date\n2011,-3,2010-12-28\n", {}],
    ["a year and a date that columns names", "s,d\n2011,2010-12-28\n", { columns: { year: "s", date: "d" } }],
    ["the season's year beside a date", "year,date\n2011,2010-12-28\n", { seasonStart: "09-01" }],
  ])("%s needs no warning", async ([, content, options]) => {
    const table = await load(content as string, { point, ...(options as object) });
    expect(yearsAndDays(table)).toEqual([[2011, -3]]);
    expect(codes(table)).toEqual([]);
  });

  test.for([
    ["0 alone is unknown", "0", {}, [Number.NaN], ["MISSING_GUESSED"]],
    ["0 beside negative days is a day", "0\n2001,-4", {}, [0, -4], []],
    ["0 in a season is a day", "0", { seasonStart: "09-01" }, [0], []],
    [
      "0 and -99 beside a calendar's days warn",
      "0\n2001,-99\n2001,360",
      { seasonStart: "09-01" },
      [Number.NaN, -99, -5],
      ["MISSING_GUESSED", "MISSING_GUESSED"],
    ],
    ["-99 may be a marker", "-99", {}, [-99], ["MISSING_GUESSED"]],
    ["-99 as a marker", "-99", { missing: -99 }, [Number.NaN], []],
    ["a fraction", "110.5", {}, [110.5], []],
  ])("%s", async ([, rows, options, expected, warnings]) => {
    const table = await load(`year,doy\n2001,${rows}\n`, { point, ...(options as object) });
    expect([...table.numbers("day")]).toEqual(expected);
    expect(codes(table)).toEqual(warnings);
  });

  test("a season that the file names for its first year stays together", async () => {
    const options = { point, seasonStart: "07-01", columns: { year: "s", date: "d" }, where: { Year: 2011 } };
    expect(yearsAndDays(await load("s,d\n2010,2010-12-28\n2010,2011-01-05\n", options))).toEqual([
      [2011, -3],
      [2011, 5],
    ]);
  });

  test.for([
    ["a fraction beside a month", "year,month,day\n2011,4,12.5\n"],
    ["an invalid day that may be in the selected season", "year,doy\n2010,35O\n"],
  ])("%s is an error", async ([, content]) => {
    const error = await failure(load(content, { point, seasonStart: "07-01", years: [2011, 2011] }));
    expect(error.code).toBe("BAD_OBSERVATIONS");
  });

  test("info suggests season_start", async () => {
    const { stdout } = await succeeds(cli(["info", save("o.csv", "date\n2010-12-28\n2011-01-05\n")]));
    expect(stdout).toMatch(/season_start: "07-0\d"/);
  });

  test("PEP725 takes where, event and season_start", async () => {
    const files = save(
      "export.csv",
      `s_id;lon;lat;alt;species;phase_id;year;day
1;10;50;90;Corylus avellana;60;2010;362
1;10;50;90;Corylus avellana;60;2011;20
2;11;50;900;Corylus avellana;60;2011;50
`,
    );
    const options = { where: { alt: { max: 800 } }, event: { take: "first", by: ["pep_id"] }, seasonStart: "09-01" };
    const table = await new PEP725Phenor({ species: "Corylus", files, ...options }).load(silent);
    expect(table.toObjects()).toEqual([{ year: 2011, geometry: [10, 50], day: -3 }]);
  });
});

describe("a Table of records", () => {
  const records = Table.from([101.5, 101.4, 0, -3.5].map((day) => ({ year: 2002, geometry: [10, 50], day })));
  const weather = (points) =>
    new NetCDF({
      files: writeCell(sequence(0, 730, 1), Array(730).fill(1)),
      variables: ["v"],
      points,
      features: [{ name: "days", variable: "v", operator: "sum", from: "11-01", to: { column: "day" } }],
    });

  // November and December have 61 days. A window's end is rounded to the nearest day, halves up.
  test.for([
    ["a dataset of a workflow", () => new Workflow({ datasets: { records, weather: weather({ source: "records" }) } })],
    ["points", () => weather(records)],
    ["both", () => new Workflow({ datasets: { mine: records, weather: weather(records) } })],
  ] as const)("is %s", async ([, make]) => {
    const table = await make().load(silent);
    expect(table.columnNames).toEqual(["year", "geometry", "day", "days"]);
    expect([...table.numbers("days")]).toEqual([163, 162, 61, 58]);
    expect(await make().download()).toHaveLength(1);
    expect(() => make().toRecipe()).toThrow(/cannot hold a Table/);
  });
});
