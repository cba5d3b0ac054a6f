// A program written against the release 9d4ef8c (0.2.0). It uses every export, option and method added since 5730b94.
// Every later release must compile and run it unchanged. It runs offline, in a copy of the synthetic sample.
// It does not depend on the wording of messages, on full lists of warnings, or on the last digits of floats.
import {
  Appeears,
  type AppeearsOptions,
  type Area,
  type ColumnNames,
  type Coordinates,
  Cube,
  type Dataset,
  type DateOrder,
  Daymet,
  type DaymetOptions,
  type DaymetVariable,
  EOBS,
  type EOBSOptions,
  type EOBSVariable,
  type ErrorCode,
  type Feature,
  type FeatureOperator,
  type Fit,
  type FitErrors,
  type FitOptions,
  type FittedModel,
  type Frequency,
  fitModels,
  type GriddedOptions,
  type GridResolution,
  type HeightCorrection,
  loadDataset,
  type ModelName,
  type NamedIds,
  type NearestOptions,
  NetCDF,
  type NetCDFOptions,
  type NetCDFVariable,
  Observations,
  type ObservationsOptions,
  type Operator,
  type OwnDay,
  type PEP725Column,
  PEP725Phenor,
  Phenocam,
  type PhenocamOptions,
  type Point,
  type Points,
  type Preparation,
  type ProductType,
  RNPN,
  type RNPNOptions,
  type Row,
  RPPO,
  type RPPOOptions,
  type RunOptions,
  type Settings,
  SpringtimeError,
  Table,
  type TableOptions,
  type TableOrCube,
  type Warning,
  type WarningCode,
  Workflow,
  type WorkflowOptions,
  type Years,
} from "springtime-js";

// The program compiles without Node's types, so it declares the few functions that it needs.
interface FileSystem {
  mkdirSync(path: string, options: { recursive: true }): void;
  writeFileSync(path: string, content: string | Uint8Array): void;
}
const fs: FileSystem = await import("node:fs" as string);

function save(path: string, lines: readonly string[]): string {
  fs.mkdirSync(`./${path}`.replace(/\/[^/]*$/, ""), { recursive: true });
  fs.writeFileSync(path, `${lines.join("\n")}\n`);
  return path;
}

function same(what: string, actual: unknown, expected: unknown): void {
  if (JSON.stringify(actual) === JSON.stringify(expected)) return;
  throw new Error(`${what} is ${JSON.stringify(actual)}, not ${JSON.stringify(expected)}`);
}

function near(what: string, actual: number | null | undefined, expected: number, tolerance = 1e-3): void {
  if (typeof actual === "number" && Math.abs(actual - expected) <= tolerance) return;
  throw new Error(`${what} is ${actual}, not within ${tolerance} of ${expected}`);
}

function warns(what: string, warnings: readonly Warning[], expected: WarningCode): void {
  if (!warnings.some(({ code }) => code === expected)) throw new Error(`${what} has no warning ${expected}`);
}

async function fails(what: string, work: Promise<unknown>, expected: ErrorCode): Promise<void> {
  const thrown = await work.catch((error: unknown) => error);
  same(`the error of ${what}`, thrown instanceof SpringtimeError && thrown.code, expected);
}

const NO_SERVER = "http://127.0.0.1:9/";
const settings: Settings = {
  cacheDir: "cache",
  offline: true,
  eobsUrl: NO_SERVER,
  pep725Url: NO_SERVER,
  npnUrl: NO_SERVER,
  phenocamUrl: NO_SERVER,
  appeearsUrl: NO_SERVER,
  daymetUrl: NO_SERVER,
  daymetGridsUrl: NO_SERVER,
  earthdataLoginUrl: NO_SERVER,
};
const run: RunOptions = { onWarning: () => {} };

/** Checks that the dataset's recipe gives a dataset of the same class with the same options. */
function checkRecipe(what: string, dataset: Dataset): void {
  const again = loadDataset(dataset.toRecipe(), settings);
  same(`the class of ${what} from its recipe`, again.constructor === dataset.constructor, true);
  for (const [key, value] of Object.entries(dataset.options))
    same(`${key} of ${what} from its recipe`, new Map(Object.entries(again.options)).get(key), value);
}

const range = (first: number, last: number): number[] => Array.from({ length: last - first + 1 }, (_, i) => first + i);
const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const mean = (values: readonly number[]): number => sum(values) / values.length;
const first = (table: Table, column: string): number | undefined => table.numbers(column)[0];

/** The formula of examples/make-sample.js. `dayOfYear` is 1 at the start of 1 January, and may have a fraction. */
function temperature(year: number, dayOfYear: number, [x, y]: Point): number {
  const day = Date.UTC(year, 0, 1) / 86_400_000 + dayOfYear - 1;
  const season = -9 * Math.cos((2 * Math.PI * (day - 15)) / 365.25);
  const weather = 2.5 * Math.sin(day / 3.1 + x / 4) + 1.5 * Math.sin(day / 17 + y) + Math.sin(day / 97);
  return 9 - 0.5 * (y - 51) - 0.15 * (x - 10) + season + weather;
}

const town: Point = [11.9, 50.65];
const townCell: Point = [11.875, 50.625];
const years: Years = [2001, 2001];
const gridResolution: GridResolution = "0.25deg";
const variable: EOBSVariable = "mean_temperature";
const pair = ["minimum_temperature", "maximum_temperature"] as const;
const newEngland: Area = { name: "NewEngland", bbox: [-73, 42, -71, 44] };

/** The daily means of 2001 as the sample stores them. The minimum is 4 degrees lower, and the maximum 4 higher. */
function dailyMeans(firstDay: number, lastDay: number, cell: Point = townCell): number[] {
  return range(firstDay, lastDay).map((day) => Math.round(100 * temperature(2001, day, cell)) / 100);
}

/** The first day of 2001 on which the sum of the daily rates reaches the total. */
function dayReached(total: number, rate: (dailyMean: number) => number): number {
  const rates = dailyMeans(1, 365).map(rate);
  return rates.findIndex((_, index) => sum(rates.slice(0, index + 1)) >= total) + 1;
}

async function tables(): Promise<void> {
  const rows: Row[] = [
    { year: 2001, geometry: town, day: 120, name: "lilac" },
    { year: 2002, geometry: town },
  ];
  const table: Table = Table.from(rows);
  const filled = [rows[0], { ...rows[1], day: null, name: null }];
  const iterated: Row[] = [...table];
  same("iterated rows", iterated, filled);
  same("toJSON", table.toJSON(), filled);
  const days: Float64Array = table.numbers("day");
  same("a number", days[0], 120);
  same("a missing number", Number.isNaN(days[1]), true);
  await fails("numbers of a text column", (async () => table.numbers("name"))(), "BAD_ARGUMENT");

  const includeCols: PEP725Column[] = ["year", "geometry", "day", "bbch"];
  const files = save("pep.csv", ["s_id;lon;lat;species;phase_id;year;day", "1;10;50;Syringa vulgaris;60;2001;120"]);
  const lilac = await new PEP725Phenor({ species: "Syringa vulgaris", includeCols, files }, settings).load(run);
  same("the PEP725 phase", first(lilac, "bbch"), 60);
}

async function cubes(): Promise<void> {
  const productType: ProductType = "ensemble_mean";
  const frequency: Frequency = "M";
  const operator: Operator = "max";
  const gridded: GriddedOptions = { years, points: town, resample: { frequency, operator } };
  const options: EOBSOptions = { ...gridded, productType, gridResolution };
  const either: TableOrCube = await new EOBS(options, settings).load(run);
  if (!(either instanceof Table)) throw new Error("points did not give a table");
  near("January's maximum", first(either, "mean_temperature|1"), Math.max(...dailyMeans(1, 31)));
  const units: string | undefined = either.units["mean_temperature|1"];
  same("units", units, "Celsius");

  const exact = { years, gridResolution, resample: {} } satisfies EOBSOptions;
  const cube: Cube<EOBSVariable> = await new EOBS(exact, settings).load(run);
  same("a cube's sizes in JSON", cube.toJSON().sizes, { year: 1, timeinyear: 12, latitude: 35, longitude: 40 });
  same("a cube's variables in JSON", cube.toJSON().variables, [variable]);
  const coords: Coordinates = cube.coords;
  same("the first longitude", coords.longitude[0], 5.625);
  const atTown = cube.extractPoints(town);
  same("a point cube's sizes in JSON", atTown.toJSON().sizes, { year: 1, timeinyear: 12, geometry: 1 });
  same("a point cube's variables in JSON", atTown.toJSON().variables, [variable]);
  const long: TableOptions = { ...run, layout: "long" };
  same("long rows", (await atTown.toTable(long)).numRows, 12);

  const warnings: Warning[] = [];
  const misspelt = { onWarning: (warning: Warning) => void warnings.push(warning), layuot: "long" };
  await atTown.toTable(misspelt);
  warns("a misspelt option", warnings, "UNKNOWN_OPTION");
}

async function heatAndChill(): Promise<void> {
  const heat = { variable: pair, operator: "degree_days", threshold: 5, cap: 12, to: "05-31" } as const;
  const chillOperators = ["chill_hours", "chill_units", "chill_portions"] satisfies FeatureOperator[];
  const features: Feature[] = [
    { ...heat, name: "average", method: "average" },
    { ...heat, name: "clamp", method: "clamp" },
    { ...heat, name: "sine", method: "sine" },
    { name: "onset", variable: pair, operator: "day_reached", threshold: 5, total: 200 },
    ...chillOperators.flatMap((operator): Feature[] => [
      { name: `march_${operator}`, variable: pair, operator, from: "03-01", to: "03-31" },
      { name: `july_${operator}`, variable: pair, operator, from: "07-01", to: "07-31" },
    ]),
  ];
  const dataset = new EOBS({ years, gridResolution, variables: pair, points: town, features }, settings);
  checkRecipe("E-OBS with pairs", dataset);
  const table: Table = await dataset.load(run);

  const excess = (value: number): number => Math.min(Math.max(value, 5), 12) - 5;
  const phases = range(1, 2000).map((step) => (2 * Math.PI * step) / 2000);
  const underSine = (value: number): number => mean(phases.map((phase) => excess(value + 4 * Math.sin(phase))));
  const means = dailyMeans(1, 151);
  near("average", first(table, "average"), sum(means.map(excess)));
  near("clamp", first(table, "clamp"), sum(means.map((value) => (excess(value - 4) + excess(value + 4)) / 2)));
  near("sine", first(table, "sine"), sum(means.map(underSine)), 0.01);
  const onset = dayReached(200, (value) => Math.max(0, value - 5));
  same("onset", first(table, "onset"), onset);

  // A plain sine comes close to the idealised day, so the sums agree to within a tenth of the month's 744 hours.
  const hourlySum = (days: number[], weight: (value: number) => number): number =>
    sum(days.map((value) => 24 * mean(phases.map((phase) => weight(value + 4 * Math.sin(phase))))));
  const chillHour = (value: number): number => Number(value >= 0 && value <= 7.2);
  // The Utah model (Richardson et al. 1974) has a weight for each band of temperature.
  const utahLimits = [1.4, 2.4, 9.1, 12.4, 15.9, 18];
  const utahWeights = [0, 0.5, 1, 0.5, 0, -0.5];
  const utah = (value: number): number => utahWeights[utahLimits.findIndex((limit) => value <= limit)] ?? -1;
  for (const [month, days] of Object.entries({ march: dailyMeans(60, 90), july: dailyMeans(182, 212) })) {
    near(`chill hours in ${month}`, first(table, `${month}_chill_hours`), hourlySum(days, chillHour), 74);
    near(`chill units in ${month}`, first(table, `${month}_chill_units`), hourlySum(days, utah), 74);
  }
  // The dynamic model gives less than 1 portion a day.
  near("chill portions in March", first(table, "march_chill_portions"), 23, 8);
  near("chill portions in July", first(table, "july_chill_portions"), 0, 2);
}

async function windows(): Promise<void> {
  const cube = await new EOBS({ years, gridResolution }, settings).load(run);
  const from: OwnDay = { column: "day", offset: -9 };
  const to: OwnDay = { column: "day", offset: 2 };
  const around = cube.withFeatures([{ name: "around", variable, operator: "mean", from, to }]);
  const table = await around.extractRecords([{ year: 2001, geometry: town, day: 100 }]).toTable(run);
  near("the mean around a record's day", first(table, "around"), mean(dailyMeans(91, 102)));
}

async function models(): Promise<void> {
  const sigmoid = (z: number): number => 1 / (1 + Math.exp(z));
  const fromFive = (value: number): number => (value >= 5 ? value : 0);
  const parameters: Record<ModelName, Record<string, number>> = {
    thermal_time: { t1: 1, T: 5, F: 400 },
    degree_days: { t1: 1, T: 5, F: 200 },
    photothermal: { t1: 1, T: 5, F: 120 },
    uniforc: { t1: 1, b: -1, c: 8, F: 20 },
    // The first day meets both chill requirements, so only forcing decides.
    unichill: { t0: 1, C: 0.1, a_c: 0, b_c: 0, c_c: 0, b_f: -1, c_f: 8, F: 20 },
    sequential: { t0: 1, c_t_min: -25, c_t_opt: 0, c_t_max: 20, C: 0.1, f_t: 5, F: 400 },
    alternating: { t1: 1, threshold: 5, a: 300, b: 100, c: 0 },
    linear: { time_start: 1, time_length: 59, intercept: 130, slope: -3 },
  };
  const features = (Object.keys(parameters) as ModelName[]).map(
    (model): Feature => ({ name: model, variable, operator: "model", model, parameters: parameters[model] }),
  );
  const table = await new EOBS({ years, gridResolution, points: town, features }, settings).load(run);
  const thermalTime = dayReached(400, fromFive);
  const degreeDays = dayReached(200, (value) => Math.max(0, value - 5));
  const uniforc = dayReached(20, (value) => sigmoid(8 - value));
  same("thermal_time", first(table, "thermal_time"), thermalTime);
  same("degree_days", first(table, "degree_days"), degreeDays);
  // About 60% of a spring day is light, and 120 is 60% of 200.
  near("photothermal", first(table, "photothermal"), degreeDays, 3);
  same("uniforc", first(table, "uniforc"), uniforc);
  same("unichill", first(table, "unichill"), uniforc);
  same("sequential", first(table, "sequential"), thermalTime);
  same("alternating", first(table, "alternating"), thermalTime);
  near("linear", first(table, "linear"), 130 - 3 * mean(dailyMeans(1, 60)));
}

async function places(): Promise<void> {
  const january = (cell: Point): number => mean(dailyMeans(1, 31, cell));
  // The town lies a tenth of a cell east and north of its cell's centre.
  const alongRow = (y: number): number => 0.9 * january([11.875, y]) + 0.1 * january([12.125, y]);
  const bilinear: NearestOptions = { interpolation: "bilinear" };
  const monthly = { years, gridResolution, resample: {} };
  const between = await new EOBS({ ...monthly, ...bilinear, points: town }, settings).load(run);
  near("bilinear", first(between, "mean_temperature|1"), 0.9 * alongRow(50.625) + 0.1 * alongRow(50.875));

  // The first orchard lies at 420 m, in a cell whose height is 90 * (55.5 - 47.375) m, rounded.
  const inCell = january([11.125, 47.375]);
  const metresBelowCell = 731 - 420;
  const orchards = new Observations({ file: "orchards.csv" }, settings);
  const points: Points = { source: "orchards" };
  const weather = new EOBS({ ...monthly, points, heightCorrection: { column: "alt" } }, settings);
  const preparation: Preparation = { dropna: true };
  const options: WorkflowOptions<Table> = { datasets: { orchards, weather }, preparation, experiment: {} };
  const corrected: Table = await new Workflow<Table>(options).load(run);
  near("the default lapse rate", first(corrected, "mean_temperature|1"), inCell + 0.0065 * metresBelowCell);

  const heightCorrection: HeightCorrection = { column: "alt", rate: 0.01, heights: "elevation" };
  const files = ["cache/e-obs/tg_*.nc", "cache/e-obs/elev_*.nc"];
  const cube = await new NetCDF({ files, variables: ["tg"], years, resample: {} }, settings).load(run);
  const atOrchards = cube.extractRecords(await orchards.load(run), { interpolation: "nearest", heightCorrection });
  near("a given lapse rate", first(await atOrchards.toTable(run), "tg|1"), inCell + 0.01 * metresBelowCell);
}

/** Writes a NetCDF-3 file of one variable `v` on a 2 x 2 grid in metres, which names no projection. */
function saveProjectedGrid(path: string, x: number[], y: number[], values: number[]): string {
  const int = (value: number): number[] => [...new Uint8Array(Uint32Array.of(value).buffer)].reverse();
  const double = (value: number): number[] => [...new Uint8Array(Float64Array.of(value).buffer)].reverse();
  const letter = (text: string): number[] => [...int(1), text.charCodeAt(0), 0, 0, 0];
  const inMetres = [
    ...int(12),
    ...int(1),
    ...int(5),
    ...new TextEncoder().encode("units\0\0\0"),
    ...int(2),
    ...letter("m"),
  ];
  const noAttributes = [...int(0), ...int(0)];
  const entry = (name: string, dimensions: number[], attributes: number[], count: number, begin: number): number[] => [
    ...letter(name),
    ...[dimensions.length, ...dimensions].flatMap(int),
    ...attributes,
    ...[6, 8 * count, begin].flatMap(int),
  ];
  const header = (begin: number): number[] => [
    ...new TextEncoder().encode("CDF\x01"),
    ...[0, 10, 2].flatMap(int),
    ...["y", "x"].flatMap((name) => [...letter(name), ...int(2)]),
    ...noAttributes,
    ...[11, 3].flatMap(int),
    ...entry("y", [0], inMetres, 2, begin),
    ...entry("x", [1], inMetres, 2, begin + 16),
    ...entry("v", [0, 1], noAttributes, 4, begin + 32),
  ];
  fs.writeFileSync(path, Uint8Array.from([...header(header(0).length), ...[...y, ...x, ...values].flatMap(double)]));
  return path;
}

async function netcdf(): Promise<void> {
  const celsius = (daily: NetCDFVariable["daily"]): NetCDFVariable => ({ stored: "t2m", units: "degC", daily });
  const cell: Point = [11.9, 50.7];
  const options = {
    files: "era5-land.zip",
    variables: {
      tmin: celsius("min"),
      tmax: celsius("max"),
      tmean: celsius("mean"),
      t2m: { daily: "sum" },
      rain: { stored: "tp", units: "mm", accumulation: "since_midnight" },
      asSteps: { stored: "tp", units: "mm", accumulation: "step" },
    },
    utcOffset: 1,
    years,
    points: cell,
  } satisfies NetCDFOptions;
  const era5 = new NetCDF(options, settings);
  checkRecipe("ERA5", era5);
  const table: Table = await era5.load(run);
  // The local 10 January runs from 23:00 UTC on the day before.
  const hours = range(-1, 22).map(
    (hour) => temperature(2001, 10 + hour / 24, cell) - 4 * Math.cos((hour * Math.PI) / 12),
  );
  near("the daily minimum", first(table, "tmin|10"), Math.min(...hours));
  near("the daily maximum", first(table, "tmax|10"), Math.max(...hours));
  near("the daily mean", first(table, "tmean|10"), mean(hours));
  near("the daily sum", first(table, "t2m|10"), sum(hours) + 24 * 273.15, 0.01);
  near("rain since midnight", first(table, "rain|10"), 2.4);
  near("running totals read as steps", first(table, "asSteps|10"), sum(range(1, 24)) / 10);
  same("converted units", table.units["rain|10"], "mm");

  // The data ends on 1 April, so it holds 91 of the 120 days of this window.
  const partial: Feature = { name: "partial", variable: "rain", operator: "max", to: "04-30", minCoverage: 0.5 };
  const withGap = await new NetCDF({ ...options, features: [partial] }, settings).load(run);
  near("a window with a gap", first(withGap, "partial"), 2.4);

  const daily = new NetCDF({ files: "cache/e-obs/tg_*.nc", variables: ["tg"], years, step: "day" }, settings);
  const extracts: string[] = await daily.prepare(run);
  same("extracts", extracts.length, 1);
  const cube: Cube = await daily.load(run);
  near("a value after prepare", first(await cube.extractPoints(town).toTable(run), "tg|10"), mean(dailyMeans(10, 10)));
  for (const step of ["month", "quarter", "year", "none"] as const)
    checkRecipe(`step ${step}`, new NetCDF({ files: "any.nc", variables: ["v"], step }, settings));

  await cube.resample({ frequency: "M" }).toNetCDF("months.nc", run);
  const perDay: NetCDFVariable = { stored: "tg", accumulation: "per_day" };
  const totals = await new NetCDF({ files: "months.nc", variables: { perDay }, points: town }, settings).load(run);
  near("a month's total from its mean", first(totals, "perDay|1"), sum(dailyMeans(1, 31)));

  // In UTM zone 32, 9 degrees east is x = 500 km, and 50 degrees north is about y = 5,539 km.
  const files = saveProjectedGrid("utm.nc", [400_000, 500_000], [5_540_000, 5_640_000], [1, 2, 3, 4]);
  for (const crs of [25832, "EPSG:25832"]) {
    const projected = await new NetCDF({ files, variables: ["v"], crs }, settings).load(run);
    same("x", [...(projected.coords.x ?? [])], [400_000, 500_000]);
    same("y", [...(projected.coords.y ?? [])], [5_540_000, 5_640_000]);
    near("a projected cell's longitude", projected.coords.longitude[1], 9);
    same("a projected cell's value", first(await projected.extractPoints([9, 50]).toTable(run), "v"), 2);
  }

  const remote = new NetCDF({ files: `${NO_SERVER}grid.nc`, variables: ["tg"] }, settings);
  await fails("an address that is not cached", remote.load(run), "OFFLINE");
}

async function observations(): Promise<void> {
  const columns: ColumnNames = { date: "seen" };
  const dateOrder: DateOrder = "dmy";
  const options: ObservationsOptions = {
    file: save("garden.csv", ["seen,count", "03/02/99,7", "04/02/01,-1", "never,3"]),
    columns,
    dateOrder,
    point: town,
    missing: [-1, "none"],
    twoDigitYearsFrom: 1950,
    badRows: "skip",
  };
  const garden = new Observations(options, settings);
  checkRecipe("Observations", garden);
  const table = await garden.load(run);
  same("two-digit years", [...table.numbers("year")], [1999, 2001]);
  same("days", [...table.numbers("day")], [34, 35]);
  same("the one place", table.column("geometry"), [town, town]);
  same("a missing count", table.toObjects()[1]?.count, null);
  warns("a file with an invalid row", table.warnings, "ROWS_LEFT_OUT");
  const strict = new Observations({ ...options, missing: -1, badRows: "error" }, settings);
  await fails("an invalid row", strict.load(run), "BAD_OBSERVATIONS");

  const file = save("visits.csv", ["plot,year,day", "b,2001,120"]);
  const plots = save("plots.csv", ["code,across,up,soil", "a,10,50,sand", "b,11,51,clay"]);
  const stations = { file: plots, key: ["plot", "code"], columns: { lon: "across", lat: "up" } } as const;
  const [visit] = await new Observations({ file, stations }, settings).load(run);
  same("a station's place", visit?.geometry, [11, 51]);
  same("a station's other column", visit?.soil, "clay");
  const sharedKey = { file: save("sites.csv", ["plot,lon,lat", "b,12,52"]), key: "plot" };
  const [atSite] = await new Observations({ file, stations: sharedKey }, settings).load(run);
  same("the place by a shared key", atSite?.geometry, [12, 52]);

  for (const format of ["parquet", "arrow"]) {
    await Table.from([{ year: 2001, geometry: town, day: 120 }]).write(`typed.${format}`);
    const typed = await new Observations({ file: `typed.${format}` }, settings).load(run);
    same(`observations from ${format}`, typed.toObjects(), [{ year: 2001, geometry: town, day: 120 }]);
  }

  // A zip of a.csv and b.csv, each with one observation: day 100 and day 110.
  const zip = [
    "UEsDBBQAAAAAAAAAIVCmOc+xIAAAACAAAAAFAAAAYS5jc3Z5ZWFyLGxvbixsYXQsZGF5CjIwMDEsMTAsNTAsMTAwClBLAwQUAAAA",
    "AAAAACFQkVMNsCAAAAAgAAAABQAAAGIuY3N2eWVhcixsb24sbGF0LGRheQoyMDAxLDEwLDUwLDExMApQSwECFAAUAAAAAAAAACFQ",
    "pjnPsSAAAAAgAAAABQAAAAAAAAAAAAAAAAAAAAAAYS5jc3ZQSwECFAAUAAAAAAAAACFQkVMNsCAAAAAgAAAABQAAAAAAAAAAAAAA",
    "AABDAAAAYi5jc3ZQSwUGAAAAAAIAAgBmAAAAhgAAAAAA",
  ].join("");
  fs.writeFileSync(
    "two.zip",
    Uint8Array.from(atob(zip), (character) => character.charCodeAt(0)),
  );
  for (const sheet of ["b.csv", 2])
    same(`sheet ${sheet}`, first(await new Observations({ file: "two.zip", sheet }, settings).load(run), "day"), 110);
}

async function daymet(): Promise<void> {
  save("cache/daymet/daymet_-72.5_42.5_2001_2001.csv", [
    "Latitude: 42.5  Longitude: -72.5",
    "year,yday,tmax (deg c),tmin (deg c)",
    ...range(1, 365).map((day) => `2001,${day},${day / 10},-2`),
  ]);
  const variables: DaymetVariable[] = ["tmin", "tmax"];
  const pixel = new Daymet({ years, points: [-72.5, 42.5], variables, resample: { operator: "max" } }, settings);
  const table: Table = await pixel.load(run);
  near("Daymet's tmax in January", first(table, "tmax|1"), 3.1);
  near("Daymet's tmin in December", first(table, "tmin|12"), -2);
  same("Daymet's files", (await pixel.download(run)).length, 1);
  same("Daymet's raw data is a cube", (await pixel.rawLoad(run)) instanceof Cube, true);
  same("the default mosaic", pixel.options.mosaic, "na");
  same("Daymet's default frequency", pixel.options.frequency, "daily");

  const options: DaymetOptions = {
    years,
    area: newEngland,
    points: [[-72.5, 42.5]],
    variables: ["dayl", "prcp", "srad", "swe", "tmax", "tmin", "vp"],
    mosaic: "na",
    frequency: "daily",
    resample: { frequency: "Q" },
    features: [{ name: "heat", variable: ["tmin", "tmax"], operator: "degree_days", threshold: 5 }],
    keepGridLocation: true,
    nearest: "valid",
    maxDistanceKm: 5,
    interpolation: "bilinear",
  };
  const grids = new Daymet(options, settings);
  checkRecipe("Daymet", grids);
  await fails("Daymet's grids", grids.load(run), "OFFLINE");
  const hawaii: Area = { name: "Hawaii", bbox: [-156, 19, -155, 20] };
  checkRecipe("monthly Daymet", new Daymet({ years, area: hawaii, mosaic: "hi", frequency: "monthly" }, settings));
  const puertoRico: Area = { name: "PuertoRico", bbox: [-67, 18, -66, 18.4] };
  checkRecipe("annual Daymet", new Daymet({ years, area: puertoRico, mosaic: "pr", frequency: "annual" }, settings));
}

async function rnpn(): Promise<void> {
  const records = [
    "latitude,longitude,species_id,phenophase_id,first_yes_year,first_yes_doy,last_yes_year,last_yes_doy",
    ...[100, 102, 110].map((day) => `42.5,-72.5,36,373,2010,${day},2010,${day + 20}`),
  ];
  save("cache/rnpn/rnpn_npn_data_y_2010_lilac_leaves_NewEngland.csv", records);
  const phenophaseIds: NamedIds = { name: "leaves", items: [373] };
  const options: RNPNOptions = {
    years: [2010, 2010],
    speciesIds: { name: "lilac", items: [36] },
    phenophaseIds,
    area: newEngland,
  };
  const dataset = new RNPN(options, settings);
  const table: Table = await dataset.load(run);
  same("USA-NPN", table.toObjects(), [{ year: 2010, geometry: [-72.5, 42.5], leaves_doy: 102 }]);
  same("raw USA-NPN rows", (await dataset.rawLoad(run)).numRows, 3);
  same("USA-NPN files", (await dataset.download(run)).length, 1);
  const lastDays = { min: 120, max: 130, mean: 124, median: 122 };
  for (const aggregationOperator of ["min", "max", "mean", "median"] as const) {
    const last = new RNPN({ ...options, useFirst: false, aggregationOperator }, settings);
    checkRecipe("RNPN", last);
    near(
      `the ${aggregationOperator} last day`,
      first(await last.load(run), "leaves_doy"),
      lastDays[aggregationOperator],
    );
  }

  save("cache/rnpn/phenophases.csv", ["phenophase_id,phenophase_name", "373,Leaves"]);
  save("cache/rnpn/species.csv", [
    "species_id,common_name,genus,species,functional_type",
    "36,common lilac,Syringa,vulgaris,Deciduous broadleaf",
  ]);
  save("cache/rnpn/rnpn_npn_data_y_2010_common lilac_Leaves.csv", records);
  save("cache/rnpn/rnpn_npn_data_y_2010_Deciduous broadleaf_Leaves.csv", records);
  for (const speciesIds of ["common lilac", { name: "common lilac" }, { functionalType: "Deciduous broadleaf" }]) {
    const byName = new RNPN({ years: [2010, 2010], speciesIds, phenophaseIds: "Leaves" }, settings);
    checkRecipe("RNPN by names", byName);
    same("USA-NPN by names", first(await byName.load(run), "Leaves_doy"), 102);
  }
  await fails("another year of USA-NPN", new RNPN({ ...options, years: [2011, 2011] }, settings).load(run), "OFFLINE");
}

async function rppo(): Promise<void> {
  const records = [
    "dayOfYear,year,latitude,longitude,genus,termID,source",
    "100,2010,42.5,-72.5,Syringa,obo:PPO_0002313,synthetic",
    "110,2010,42.5,-72.5,Syringa,obo:PPO_0002313,synthetic",
    '300,2010,42.5,-72.5,Syringa,"obo:PPO_0002313,obo:PPO_0002317",synthetic',
    "90,2010,42.5,-72.5,Acer,obo:PPO_0002313,synthetic",
    "80,2010,30,-90,Syringa,obo:PPO_0002313,synthetic",
    "70,2011,42.5,-72.5,Syringa,obo:PPO_0002313,synthetic",
  ];
  const options: RPPOOptions = {
    years: [2010, 2010],
    genus: "Syringa",
    termID: "obo:PPO_0002313",
    area: newEngland,
    limit: 6,
    timeLimit: 60,
    excludeTerms: ["obo:PPO_0002317"],
    inferEvent: "first_yes_day",
    files: save("ppo.csv", records),
  };
  const dataset = new RPPO(options, settings);
  checkRecipe("RPPO", dataset);
  const table: Table = await dataset.load(run);
  same("PPO's first days", [...table.numbers("dayOfYear")], [100]);
  warns("a PPO file of as many rows as the limit", table.warnings, "LIMIT_REACHED");
  same("raw PPO rows", (await dataset.rawLoad(run)).numRows, 6);
  same("PPO files", (await dataset.download(run)).length, 1);
  const last = new RPPO({ ...options, files: ["ppo.csv"], inferEvent: "last_yes_day" }, settings);
  same("PPO's last days", [...(await last.load(run)).numbers("dayOfYear")], [110]);
}

async function phenocam(): Promise<void> {
  save("cache/phenocam/roi_data.csv", [
    "site,lat,lon,veg_type,roi_id_number,first_date",
    "forest,42.5,-72.5,DB,1000,2009-01-01",
    "forest,42.5,-72.5,DB,2000,2009-01-01",
    "forest,42.5,-72.5,EN,1000,2009-01-01",
    "forestedge,42.6,-72.5,DB,1000,2009-01-01",
  ]);
  save("cache/phenocam/site_meta_data.csv", ["site,lat,lon,site_acknowledgements", "forest,42.5,-72.5,Synthetic"]);
  save("cache/phenocam/served/forest_DB_1000_3day.csv", [
    "date,year,doy,midday_filename,gcc_mean,gcc_90",
    "2009-05-02,2009,122,a.jpg,0.25,0.3",
    "2010-05-02,2010,122,b.jpg,0.35,0.4",
  ]);
  const options: PhenocamOptions = {
    years: [2010, 2010],
    site: "forest$",
    area: newEngland,
    vegType: "DB",
    roiId: 1000,
    frequency: "3",
    variables: ["gcc_90"],
  };
  const dataset = new Phenocam(options, settings);
  checkRecipe("Phenocam", dataset);
  const table: Table = await dataset.load(run);
  same("PhenoCam dates", table.column("datetime"), ["2010-05-02"]);
  same("PhenoCam sites", table.column("site"), ["forest"]);
  same("PhenoCam regions", table.column("roi_id_number"), ["1000"]);
  same("PhenoCam vegetation", table.column("veg_type"), ["DB"]);
  near("greenness", first(table, "gcc_90"), 0.4);
  same("raw PhenoCam rows", (await dataset.rawLoad(run)).numRows, 2);
  same("PhenoCam files", (await dataset.download(run)).length, 1);
  const respelt = new Phenocam({ ...options, roiId: "1000", frequency: 3 }, settings);
  same("PhenoCam rows with the other spellings", (await respelt.load(run)).numRows, 1);
  for (const frequency of ["1", 1, "roistats"] as const)
    await fails(`frequency ${frequency}`, new Phenocam({ ...options, frequency }, settings).load(run), "OFFLINE");
}

async function appeears(): Promise<void> {
  // springtime's name for the file has the SHA-1 of "[[9.1, 49.1]]". 10 April 2010 is day 14,709 since 1970.
  save("cache/appeears/MCD12Q2-2010-2010-Greenup-36147d7177d0a4821e2d89a9ef953742d723be65-MCD12Q2-061-results.csv", [
    "Latitude,Longitude,Date,MCD12Q2_061_Greenup",
    "49.1,9.1,2010-01-01,14709",
  ]);
  const product = { years: [2010, 2010], product: "MCD12Q2", version: "061", layers: ["Greenup"] } as const;
  const atPoint = new Appeears({ ...product, points: [9.1, 49.1] }, settings);
  const table: Table = await atPoint.load(run);
  same("the day of green-up", first(table, "Greenup"), 100);
  same("the stored date of green-up", first(await atPoint.rawLoad(run), "Greenup|1"), 14_709);
  same("AppEEARS files", (await atPoint.download(run)).length, 1);

  const options: AppeearsOptions = {
    ...product,
    points: [[9.1, 49.1]],
    area: { name: "Box", bbox: [9, 49, 10, 50] },
    inferDateOffset: false,
    resample: { frequency: "Y", operator: "max" },
  };
  const inArea = new Appeears(options, settings);
  checkRecipe("Appeears", inArea);
  await fails("an area of AppEEARS", inArea.load(run), "OFFLINE");
  const asStored = await new Appeears({ ...options, area: undefined }, settings).load(run);
  same("green-up without inferDateOffset", first(asStored, "Greenup|1"), 14_709);
}

async function fits(): Promise<void> {
  // In the sample, a plant flowers at 200 to 260 degree days above 5 degrees, counted from 1 January.
  const flowering = new Observations({ file: "flowering.csv" }, settings);
  const variables = [variable, ...pair] as const;
  const weather = new EOBS({ gridResolution, variables, points: { source: "flowering" } }, settings);
  const workflow = new Workflow({ datasets: { flowering, weather } });
  const options: FitOptions = {
    ...run,
    signal: new AbortController().signal,
    onProgress: () => {},
    models: ["linear", "degree_days"],
    validate: "years",
    parameters: { t1: 1, "degree_days.T": [4.9, 5.1] },
    variable: pair,
    day: "day",
  };
  const fit: Fit = await fitModels(workflow, options);
  same("the validation", fit.validation, "years");
  // One of the 120 stations is at sea, and each has three years.
  same("fitted records", fit.records, 357);
  same("records left out", fit.leftOut, 3);
  same("rows of the fit", fit.table.numRows, 357);
  warns("the fit", fit.warnings, "POINT_OUTSIDE");
  const ranking: ModelName[] = fit.models.map(({ model }) => model);
  same("the ranking", ranking, ["degree_days", "linear"]);

  const best = fit.models[0] as FittedModel;
  same("the fixed parameter", best.parameters.t1, 1);
  near("the bounded parameter", best.parameters.T, 5, 0.11);
  near("the fitted requirement", best.parameters.F, 230, 15);
  same("never reached", best.neverReached, 0);
  same("never reached when held out", best.heldOutNeverReached, 0);
  const observed = [...fit.table.numbers("day")];
  const errorsOf = (column: string): number[] =>
    observed.map((day, row) => Number(fit.table.numbers(column)[row]) - day);
  const rms = (errors: number[]): number => Math.sqrt(mean(errors.map((error) => error ** 2)));
  near("rmse", best.rmse, rms(errorsOf("degree_days")), 0.01);
  near("held-out rmse", best.heldOutRmse, rms(errorsOf("degree_days_held_out")), 0.01);
  near("bias", best.bias, mean(errorsOf("degree_days")), 0.01);
  const baseline: FitErrors = fit.meanDay;
  near("the baseline's rmse", baseline.rmse, rms(observed.map((day) => day - mean(observed))), 0.01);
  same("the model beats the baseline", Number(best.heldOutRmse) < Number(baseline.heldOutRmse), true);

  const cube = await new EOBS({ years: [2000, 2002], gridResolution, variables }, settings).load(run);
  const records = fit.table.toObjects().map(({ year = null, geometry = null }) => ({ year, geometry }));
  const predicted = await cube.withFeatures([best.feature]).extractRecords(records).toTable(run);
  same("the feature's days", [...predicted.numbers(best.feature.name)], [...fit.table.numbers("degree_days")]);

  const fixed = { ...run, parameters: { t1: 1, T: 5 }, variable };
  const bySites = await fitModels(loadDataset(workflow.toRecipe(), settings), { ...fixed, validate: "sites" });
  same("the default model", bySites.models[0]?.model, "thermal_time");
  same("validation by sites", bySites.validation, "sites");
  const unvalidated = await fitModels(workflow, { ...fixed, validate: "none" });
  same("the held-out rmse without validation", unvalidated.models[0]?.heldOutRmse, null);

  const one = new Observations({ file: save("one.csv", ["year,lon,lat,day", "2001,11.9,50.65,120"]) }, settings);
  const tooSmall = new Workflow({ datasets: { flowering: one, weather } });
  await fails("a fit to one record", fitModels(tooSmall, run), "TOO_FEW_RECORDS");
}

await tables();
await cubes();
await heatAndChill();
await windows();
await models();
await places();
await netcdf();
await observations();
await daymet();
await rnpn();
await rppo();
await phenocam();
await appeears();
await fits();
console.log("every step ran");
