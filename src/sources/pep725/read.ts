/**
 * Reads the three PEP725 formats, which are recognised by their headers: the current export, phenor's merged table, and
 * legacy files, whose stations are in a separate file.
 */

import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import type { InMemoryFile } from "../../files/archives.js";
import { type NumberColumn, rowsWhere, takeRowsAsync } from "../../table/columns.js";
import type { TextRows } from "../../table/text-rows.js";
import { type Batch, constantColumn, FIELDS, isTextField, Records, readFields, textColumn } from "./records.js";
import { type Sheet, toSheet } from "./sheet.js";
import type { SpeciesFilter } from "./species.js";

/** The country of each `provider_id`, derived from the provider's name. The current export has no country column. */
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

/** Collects the records of one species from any number of files. */
export class RecordReader {
  readonly records: Records = new Records();
  /** For each legacy file, the number of observations whose station is missing from the station file. */
  readonly unknownStationCounts: Map<string, number> = new Map();
  /** The files that were not Unicode, so that their encoding had to be guessed. */
  readonly filesWithGuessedEncoding: string[] = [];
  /** The files that were skipped because they duplicate an earlier file. */
  readonly duplicates: string[] = [];
  readonly #seenFiles = new Set<string>();
  readonly #filter: SpeciesFilter;
  readonly #context: Context;
  readonly #readsTextFields: boolean;
  readonly #stationSheets = new Map<string, Sheet>();
  readonly #pendingLegacyFiles: Sheet[] = [];

  /** If `readsTextFields` is false, the reader may skip text fields and leave them missing. */
  constructor(filter: SpeciesFilter, context: Context, readsTextFields = true) {
    this.#filter = filter;
    this.#context = context;
    this.#readsTextFields = readsTextFields;
  }

  /** Returns false if the file has no PEP725 records or stations. `hash` identifies its content, to find duplicates. */
  async add(member: InMemoryFile, hash = ""): Promise<boolean> {
    const sheet = await toSheet(member, this.#context);
    const hasColumns = (...names: string[]): boolean => names.every((name) => sheet.header.includes(name));
    if (hasColumns("year", "day")) {
      // A legacy file has its country and species only in its name, so these are part of its identity.
      const { country, species } =
        hasColumns("pep_id", "bbch") && !hasColumns("lon")
          ? parseLegacyFileName(sheet.path)
          : { country: "", species: "" };
      const identity = `${hash} ${country} ${species}`;
      if (this.#seenFiles.has(identity)) {
        this.duplicates.push(sheet.path);
        return true;
      }
      this.#seenFiles.add(identity);
    }
    if (hasColumns("s_id", "lon", "lat", "phase_id", "year", "day"))
      await sheet.withRows((rows) => this.#readExport(rows));
    else if (hasColumns("pep_id", "bbch", "year", "day", "lon", "lat"))
      await sheet.withRows((rows) => this.#readMerged(rows));
    else if (hasColumns("pep_id", "bbch", "year", "day")) this.#pendingLegacyFiles.push(sheet);
    else if (hasColumns("pep_id", "lon", "lat"))
      this.#stationSheets.set(parseLegacyFileName(sheet.path).stationsPath, sheet);
    else return false;
    if (sheet.encodingGuessed) this.filesWithGuessedEncoding.push(sheet.path);
    return true;
  }

  /** The station files that the pending legacy files need, but that have not been added. */
  get missingStationFiles(): string[] {
    return [...new Set(this.#pendingLegacyFiles.map(({ path }) => parseLegacyFileName(path).stationsPath))].filter(
      (path) => !this.#stationSheets.has(path),
    );
  }

  /** Joins the pending legacy files with their stations, and adds their records. */
  async joinStations(): Promise<void> {
    for (const sheet of this.#pendingLegacyFiles.splice(0)) {
      const { species, stationsPath } = parseLegacyFileName(sheet.path);
      if (!this.#filter.accepts(species)) continue;
      const stationSheet = this.#stationSheets.get(stationsPath);
      if (!stationSheet)
        throw new SpringtimeError(
          "FILE_NOT_FOUND",
          `${sheet.path} needs the station file ${stationsPath}, which was not found.`,
        );
      const stations = await stationSheet.withRows((rows) =>
        readFields(rows, ["pep_id", "national_id", "lon", "lat", "alt", "name"]),
      );
      await sheet.withRows((rows) => this.#readLegacy(rows, sheet.path, stations));
    }
  }

  async #readLegacy(rows: TextRows, path: string, stations: Batch): Promise<void> {
    const rowOfStation = new Map(Array.from((stations.pep_id as NumberColumn).numbers.values, (id, row) => [id, row]));
    const { distinct, codes } = await rows.parseDistinct(["pep_id"], Number);
    const stationId = (row: number): number => distinct[codes[row] as number] as number;
    const kept = await rowsWhere(rows.length, (row) => rowOfStation.has(stationId(row)), this.#context.signal);
    if (kept.length < rows.length) this.unknownStationCounts.set(path, rows.length - kept.length);
    // Sort by station, as phenor does.
    await rows.keep(kept.sort((a, b) => stationId(a) - stationId(b) || a - b));
    const stationRows = kept.map((row) => rowOfStation.get(stationId(row)) as number);
    const stationColumns = await takeRowsAsync(Object.values(stations), stationRows, this.#context.signal);
    const { country, species } = parseLegacyFileName(path);
    this.records.add(rows.length, {
      ...Object.fromEntries(stationColumns.map((column) => [column.name, column])),
      ...(await readFields(rows, ["pep_id", "bbch", "year", "day"])),
      country: constantColumn("country", country, rows.length),
      species: constantColumn("species", species, rows.length),
    });
  }

  async #readMerged(rows: TextRows): Promise<void> {
    if (!this.#filter.acceptsAll) await rows.keepWhere(["species"], (name) => this.#filter.accepts(name));
    this.records.add(
      rows.length,
      await readFields(
        rows,
        FIELDS.filter((field) => this.#readsTextFields || !isTextField(field)),
      ),
    );
  }

  async #readExport(rows: TextRows): Promise<void> {
    const nameColumns = ["subspecies", "species", "genus"];
    const nonEmpty = (names: string[]): string[] => names.filter((name) => name.trim() !== "");
    await rows.keepWhere(nameColumns, (...names) => nonEmpty(names).some((name) => this.#filter.accepts(name)));
    const exportHeaders = { pep_id: "s_id", bbch: "phase_id" };
    this.records.add(rows.length, {
      ...(await readFields(rows, ["pep_id", "bbch", "year", "day", "lon", "lat", "alt"], exportHeaders)),
      country: textColumn(
        "country",
        await rows.parseDistinct(["provider_id"], (id) => PROVIDER_COUNTRIES[Number(id)] ?? ""),
      ),
      species: textColumn("species", await rows.parseDistinct(nameColumns, (...names) => nonEmpty(names)[0] ?? "")),
    });
    for (const licence of (await rows.parseDistinct(["license_short"], (text) => text.trim())).distinct) {
      if (licence) this.records.licences.add(licence);
    }
  }
}

/** Takes the country and species from a legacy file name: `PEP725_<country>_<species>.csv`. */
function parseLegacyFileName(path: string): { country: string; species: string; stationsPath: string } {
  const [, folder, country, species] = /^(.*[/\\])PEP725_([A-Z]{2})_([^/\\]+?)(?: \(\d+\))?\.csv$/is.exec(path) ?? [];
  if (!country || !species) {
    throw new SpringtimeError(
      "BAD_OBSERVATIONS",
      `${path} must have its original name, PEP725_<country>_<species>.csv.`,
    );
  }
  return { country, species: species.replace("_", " "), stationsPath: `${folder}PEP725_${country}_stations.csv` };
}
