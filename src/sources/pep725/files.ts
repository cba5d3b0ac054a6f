/** Reads the files that users downloaded from PEP725 themselves. */

import { join } from "node:path";
import type { Context } from "../../basics/context.js";
import { SpringtimeError, throwIfAborted } from "../../basics/errors.js";
import { sha256 } from "../../basics/hashes.js";
import { count, formatList, suggest } from "../../basics/messages.js";
import { type InMemoryFile, MAX_UNPACKED_BYTES, unpack } from "../../files/archives.js";
import { listFolder, statIfExists } from "../../files/find.js";
import { guessedEncodingMessage, readBytes } from "../../files/text.js";
import { RecordReader } from "./read.js";
import { SpeciesFilter } from "./species.js";

/** Matches files without records: documentation, BBCH code lists, folders, and hidden files that macOS adds. */
const NON_DATA_FILE = /((readme|licen[sc]e|citation|policy|terms)[^/\\]*|_bbch\.csv|[/\\]\.[^/\\]*|[/\\]|\.(pdf|md))$/i;

/** Adds a file, or all members of an archive. Returns whether any of them contained PEP725 data. */
export async function addFile(reader: RecordReader, file: InMemoryFile): Promise<boolean> {
  let recognised = false;
  for await (const member of unpack(file)) {
    // macOS adds metadata files whose names start with "._".
    if (member.bytes.length === 0 || /[/\\]\._[^/\\]*$/.test(member.path)) continue;
    if (await reader.add(member, sha256(member.bytes))) recognised = true;
    else if (!NON_DATA_FILE.test(member.path)) throw notPep725Error(member.path);
  }
  return recognised;
}

/** Reads files and folders. The returned `files` lists the files that contained PEP725 data. */
export async function readFiles(
  paths: readonly string[],
  species: string,
  context: Context,
): Promise<{ reader: RecordReader; files: string[] }> {
  const filter = new SpeciesFilter(species);
  const reader = new RecordReader(filter, context);
  const files: string[] = [];
  const add = async (path: string): Promise<void> => {
    throwIfAborted(context.signal);
    if (statIfExists(path)?.isDirectory()) {
      for (const name of listFolder(path)) if (!name.startsWith(".")) await add(join(path, name));
    } else if (!files.includes(path)) {
      if (await addFile(reader, { path, bytes: await readBytes(path, MAX_UNPACKED_BYTES) })) files.push(path);
      else if (!NON_DATA_FILE.test(path)) throw notPep725Error(path);
    }
  };
  for (const path of paths) await add(path);
  for (const path of reader.missingStationFiles) if (statIfExists(path)) await add(path);
  await reader.joinStations();
  if (files.length === 0) throw notPep725Error(formatList(paths));
  if (reader.records.length === 0 && reader.unknownStationCounts.size === 0) {
    const speciesHint =
      filter.seenNames.length > 0
        ? `The files contain ${formatList(filter.seenNames, 20)}.${suggest(species, filter.seenNames)}`
        : "";
    throw new SpringtimeError(
      "UNKNOWN_SPECIES",
      `There is no "${species}" in ${formatList(files, 3)}. ${speciesHint}`.trim(),
    );
  }
  reportReaderWarnings(reader, context);
  return { reader, files };
}

export function reportReaderWarnings(
  { unknownStationCounts, filesWithGuessedEncoding, duplicates }: RecordReader,
  context: Context,
): void {
  if (duplicates.length > 0)
    context.warn("DUPLICATE_FILE", `Skipped duplicates of files that were already read: ${formatList(duplicates, 3)}.`);
  if (filesWithGuessedEncoding.length > 0)
    context.warn("ENCODING_GUESSED", guessedEncodingMessage(formatList(filesWithGuessedEncoding, 3)));
  if (unknownStationCounts.size === 0) return;
  const summary = formatList(
    [...unknownStationCounts].map(([path, rows]) => `${count(rows, "observation")} in ${path}`),
    3,
  );
  context.warn("UNKNOWN_STATION", `Left out observations whose station is missing from the station file: ${summary}.`);
}

function notPep725Error(path: string): SpringtimeError {
  const message =
    `${path} is not a PEP725 file: its header has neither s_id, phase_id, year, day, lon and lat, nor PEP_ID. ` +
    "For other files, use the dataset Observations.";
  return new SpringtimeError("BAD_OBSERVATIONS", message);
}
