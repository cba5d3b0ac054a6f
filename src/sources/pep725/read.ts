/** Reads PEP725's kinds of file, which are told apart by their headers. */

import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import type { Member } from "../../files/archives.js";
import { type NumberColumn, rowsWhere, takeAll } from "../../table/columns.js";
import type { Rows } from "../../table/text-rows.js";
import { type Batch, constantColumn, FIELDS, isText, Records, readFields, textColumn } from "./records.js";
import { type Sheet, toSheet } from "./sheet.js";
import type { SpeciesFilter } from "./species.js";

/** The current export has no country; these follow from the names of its networks. */
const PROVIDER_COUNTRIES: Record<string, string> = {
  7: "LU",
  13: "FR",
  14: "ES",
  101: "DE",
  201: "SI",
  301: "AT",
  501: "CH",
  601: "SK",
  1301: "FR",
  1302: "FR",
  1303: "FR",
  1304: "FR",
  1401: "ES",
  1402: "ES",
  1802: "SE",
  2101: "HR",
  2601: "BA",
  2701: "ME",
};

/** Gathers the records of one species from any number of files. */
export class Reader {
  readonly records: Records = new Records();
  /** For each older file, how many of its observations are at stations that its station file lacks. */
  readonly withoutStation: Map<string, number> = new Map();
  /** The files that were not Unicode. */
  readonly guessed: string[] = [];
  /** The files that repeat an earlier one, and were passed over. */
  readonly duplicates: string[] = [];
  readonly #seen = new Set<string>();
  readonly #filter: SpeciesFilter;
  readonly #context: Context;
  readonly #withTexts: boolean;
  readonly #stations = new Map<string, Sheet>();
  readonly #older: Sheet[] = [];

  /** Without `withTexts`, the fields that hold text may be left missing. */
  constructor(filter: SpeciesFilter, context: Context, withTexts = true) {
    this.#filter = filter;
    this.#context = context;
    this.#withTexts = withTexts;
  }

  /** Returns false for a file that holds no PEP725 records or stations. `hash` is of its bytes. */
  async add(member: Member, hash = ""): Promise<boolean> {
    const sheet = await toSheet(member, this.#context);
    const has = (...names: string[]): boolean => names.every((name) => sheet.header.includes(name));
    if (has("year", "day")) {
      // An older file's rows do not say what they are of.
      const { country, species } =
        has("pep_id", "bbch") && !has("lon") ? olderName(sheet.path) : { country: "", species: "" };
      const identity = `${hash} ${country} ${species}`;
      if (this.#seen.has(identity)) {
        this.duplicates.push(sheet.path);
        return true;
      }
      this.#seen.add(identity);
    }
    if (has("s_id", "lon", "lat", "phase_id", "year", "day")) await sheet.withRows((rows) => this.#readExport(rows));
    else if (has("pep_id", "bbch", "year", "day", "lon", "lat")) await sheet.withRows((rows) => this.#readMerged(rows));
    else if (has("pep_id", "bbch", "year", "day")) this.#older.push(sheet);
    else if (has("pep_id", "lon", "lat")) this.#stations.set(olderName(sheet.path).stationsPath, sheet);
    else return false;
    if (sheet.guessed) this.guessed.push(sheet.path);
    return true;
  }

  /** The station files that the older files so far need, and that have not been added. */
  get lackingStations(): string[] {
    return [...new Set(this.#older.map(({ path }) => olderName(path).stationsPath))].filter(
      (path) => !this.#stations.has(path),
    );
  }

  /** Joins the older files so far with their stations. */
  async joinStations(): Promise<void> {
    for (const sheet of this.#older.splice(0)) {
      const { species, stationsPath } = olderName(sheet.path);
      if (!this.#filter.accepts(species)) continue;
      const ofStations = this.#stations.get(stationsPath);
      if (!ofStations)
        throw new SpringtimeError(
          "FILE_NOT_FOUND",
          `${sheet.path} needs its stations, but there is no ${stationsPath}.`,
        );
      const stations = await ofStations.withRows((rows) =>
        readFields(rows, ["pep_id", "national_id", "lon", "lat", "alt", "name"]),
      );
      await sheet.withRows((rows) => this.#readOlder(rows, sheet.path, stations));
    }
  }

  async #readOlder(rows: Rows, path: string, stations: Batch): Promise<void> {
    const rowOfStation = new Map(Array.from((stations.pep_id as NumberColumn).numbers.values, (id, row) => [id, row]));
    const { distinct, ofRow } = await rows.interpret(["pep_id"], Number);
    const idOf = (row: number): number => distinct[ofRow[row] as number] as number;
    const kept = await rowsWhere(rows.length, (row) => rowOfStation.has(idOf(row)), this.#context.signal);
    if (kept.length < rows.length) this.withoutStation.set(path, rows.length - kept.length);
    // By station, as phenor gives them.
    await rows.keep(kept.sort((a, b) => idOf(a) - idOf(b) || a - b));
    const stationRows = kept.map((row) => rowOfStation.get(idOf(row)) as number);
    const ofStations = await takeAll(Object.values(stations), stationRows, this.#context.signal);
    const { country, species } = olderName(path);
    this.records.add(rows.length, {
      ...Object.fromEntries(ofStations.map((column) => [column.name, column])),
      ...(await readFields(rows, ["pep_id", "bbch", "year", "day"])),
      country: constantColumn("country", country, rows.length),
      species: constantColumn("species", species, rows.length),
    });
  }

  async #readMerged(rows: Rows): Promise<void> {
    if (!this.#filter.acceptsAll) await rows.keepWhere(["species"], (name) => this.#filter.accepts(name));
    this.records.add(
      rows.length,
      await readFields(
        rows,
        FIELDS.filter((field) => this.#withTexts || !isText(field)),
      ),
    );
  }

  async #readExport(rows: Rows): Promise<void> {
    const nameColumns = ["subspecies", "species", "genus"];
    const given = (names: string[]): string[] => names.filter((name) => name.trim() !== "");
    await rows.keepWhere(nameColumns, (...names) => given(names).some((name) => this.#filter.accepts(name)));
    const headers = { pep_id: "s_id", bbch: "phase_id" };
    this.records.add(rows.length, {
      ...(await readFields(rows, ["pep_id", "bbch", "year", "day", "lon", "lat", "alt"], headers)),
      country: textColumn(
        "country",
        await rows.interpret(["provider_id"], (id) => PROVIDER_COUNTRIES[Number(id)] ?? ""),
      ),
      species: textColumn("species", await rows.interpret(nameColumns, (...names) => given(names)[0] ?? "")),
    });
    for (const licence of (await rows.interpret(["license_short"], (text) => text.trim())).distinct) {
      if (licence) this.records.licences.add(licence);
    }
  }
}

/** The older files say in their names what they hold: `PEP725_<country>_<species>.csv`. */
function olderName(path: string): { country: string; species: string; stationsPath: string } {
  const [, folder, country, species] = /^(.*[/\\])PEP725_([A-Z]{2})_([^/\\]+?)(?: \(\d+\))?\.csv$/is.exec(path) ?? [];
  if (!country || !species) {
    throw new SpringtimeError("BAD_OBSERVATIONS", `${path} needs its original name, PEP725_<country>_<species>.csv.`);
  }
  return { country, species: species.replace("_", " "), stationsPath: `${folder}PEP725_${country}_stations.csv` };
}
