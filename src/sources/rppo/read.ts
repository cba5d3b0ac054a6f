/** Builds a table from the records of the Plant Phenology Ontology portal. */
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { count } from "../../basics/messages.js";
import { type InMemoryFile, MAX_UNPACKED_BYTES, unpack } from "../../files/archives.js";
import { decodeText, readBytes } from "../../files/text.js";
import { type Column, concatRows, integerColumn, pointColumn } from "../../table/columns.js";
import { TableData } from "../../table/data.js";
import type { TextRows } from "../../table/text-rows.js";
import { readNumberColumn, readTextColumn } from "../shared/csv.js";
import { aggregate, dropIncompleteRecords, sortByYear } from "../shared/events.js";
import { selectObservations } from "../shared/select-observations.js";
import { findFiles, withExportRows } from "./files.js";
import type { CheckedRPPOOptions } from "./options.js";

const DAY_COLUMN = "dayOfYear";
const TEXT_COLUMNS = ["genus", "specificEpithet", "eventRemarks", "termID", "source", "eventId"];
/** The number of records that the Python package's client requested if no limit was set. */
const DEFAULT_LIMIT = 100_000;

export async function readRecords(options: CheckedRPPOOptions, context: Context, raw: boolean): Promise<TableData> {
  const files = await findFiles(options, context);
  const batches: Column[][] = [];
  const sources = new Set<string>();
  for (const path of files) {
    const { data, totalRecords } = await unpackExport(path);
    const readColumns = async (rows: TextRows): Promise<Column[]> => {
      if (rows.length >= (options.limit ?? DEFAULT_LIMIT) || rows.length < totalRecords) {
        const problem =
          rows.length < totalRecords
            ? `contains only ${rows.length} of ${count(totalRecords, "record")}`
            : `has reached the limit of ${count(options.limit ?? DEFAULT_LIMIT, "record")}`;
        context.warn(
          "LIMIT_REACHED",
          `${path} ${problem}, so it may be incomplete, and a first or last day may be wrong.`,
        );
      }
      if (!raw) await filterByGenusAndTerms(rows, options);
      for (const source of (await rows.parseDistinct(["source"], (text) => text)).distinct) sources.add(source);
      const geometry = pointColumn(await readNumberColumn(rows, "longitude"), await readNumberColumn(rows, "latitude"));
      const year = integerColumn("year", await readNumberColumn(rows, "year"));
      const day = integerColumn(DAY_COLUMN, await readNumberColumn(rows, DAY_COLUMN));
      return [year, day, geometry, ...(raw ? TEXT_COLUMNS.map((name) => readTextColumn(rows, name)) : [])];
    };
    batches.push(await withExportRows(data, context, readColumns));
  }
  const citation =
    "From the Plant Phenology Ontology portal (Stucky et al. 2018, doi:10.3389/fpls.2018.00517). Each record has the " +
    `terms of its source: ${[...sources].filter(Boolean).sort().join(", ") || "none is named"}. ` +
    "Those of USA-NPN are CC BY 4.0.";
  const origins = [{ dataset: "PPO", files, citation }];
  const table = new TableData(concatRows(batches), {
    name: "rppo",
    rowKind: "records",
    warnings: context.warnings,
    origins,
    threads: context.settings.threads,
  });
  if (raw) return table;
  const selected = await selectObservations(await dropIncompleteRecords(table, DAY_COLUMN, context), options, context);
  const { inferEvent } = options;
  return sortByYear(
    inferEvent
      ? await aggregate(selected, DAY_COLUMN, inferEvent === "first_yes_day" ? "min" : "max", context)
      : selected,
    context,
  );
}

/** Returns the data file of a CSV or zip export, and the total record count from its README (0 if unknown). */
async function unpackExport(path: string): Promise<{ data: InMemoryFile; totalRecords: number }> {
  const members: InMemoryFile[] = [];
  for await (const member of unpack({ path, bytes: await readBytes(path, MAX_UNPACKED_BYTES) })) members.push(member);
  const findMember = (pattern: RegExp): InMemoryFile | undefined => members.find((member) => pattern.test(member.path));
  const data = members.length === 1 ? members[0] : findMember(/\/data\.csv$/);
  if (!data)
    throw new SpringtimeError(
      "BAD_OBSERVATIONS",
      `${path} contains no data.csv, so it is not an export of the portal.`,
    );
  const readme = decodeText(findMember(/\/README\.txt$/)?.bytes ?? new Uint8Array()).text;
  return {
    data,
    totalRecords: Number(/total results possible = ([\d,]+)/.exec(readme)?.[1]?.replaceAll(",", "") ?? 0),
  };
}

async function filterByGenusAndTerms(
  rows: TextRows,
  { genus, termID, excludeTerms }: CheckedRPPOOptions,
): Promise<void> {
  const missingColumn = ["genus", "termID"].find((name) => !rows.header.includes(name));
  if (missingColumn)
    throw new SpringtimeError(
      "BAD_OBSERVATIONS",
      `${rows.path} has no column ${missingColumn}. For other tables, use the dataset Observations.`,
    );
  const genera = genus.toLowerCase().split(/\s+/);
  await rows.keepWhere(["genus"], (rowGenus) => genera.includes(rowGenus.trim().toLowerCase()));
  await rows.keepWhere(
    ["termID"],
    (terms) => terms.includes(termID) && !excludeTerms.some((term) => terms.includes(term)),
  );
}
