/** Makes a table of the portal's records. */
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { count } from "../../basics/messages.js";
import { MAX_UNPACKED_BYTES, type Member, unpack } from "../../files/archives.js";
import { decodeText, readBytes } from "../../files/text.js";
import { type Column, concatRows, integerColumn, pointColumn } from "../../table/columns.js";
import { TableData } from "../../table/data.js";
import type { Rows } from "../../table/text-rows.js";
import { numbersIn, textsIn, withCsv } from "../shared/csv.js";
import { aggregate, byYear, completeRows } from "../shared/events.js";
import { selectObservations } from "../shared/select-observations.js";
import { findFiles, NEEDED } from "./files.js";
import type { CheckedRPPOOptions } from "./options.js";

const DAY = "dayOfYear";
const TEXTS = ["genus", "specificEpithet", "eventRemarks", "termID", "source", "eventId"];
/** What springtime's client asked for without a limit. */
const USUAL_LIMIT = 100_000;

export async function readRecords(options: CheckedRPPOOptions, context: Context, raw: boolean): Promise<TableData> {
  const [files, batches, sources] = [await findFiles(options, context), [] as Column[][], new Set<string>()];
  for (const path of files) {
    const { data, possible } = await partsOf(path);
    const read = async (rows: Rows): Promise<Column[]> => {
      if (rows.length >= (options.limit ?? USUAL_LIMIT) || rows.length < possible) {
        const reached =
          rows.length < possible
            ? `holds ${rows.length} of ${count(possible, "record")}`
            : `has reached the limit of ${count(options.limit ?? USUAL_LIMIT, "record")}`;
        context.warn(
          "LIMIT_REACHED",
          `${path} ${reached}, so it is some part of them, and a first or last day may be wrong.`,
        );
      }
      if (!raw) await keepWanted(rows, options);
      for (const source of (await rows.interpret(["source"], (text) => text)).distinct) sources.add(source);
      const place = pointColumn(await numbersIn(rows, "longitude"), await numbersIn(rows, "latitude"));
      const [year, day] = [
        integerColumn("year", await numbersIn(rows, "year")),
        integerColumn(DAY, await numbersIn(rows, DAY)),
      ];
      return [year, day, place, ...(raw ? TEXTS.map((name) => textsIn(rows, name)) : [])];
    };
    batches.push(await withCsv(data, NEEDED, context, read));
  }
  const citation =
    "From the Plant Phenology Ontology portal (Stucky et al. 2018, doi:10.3389/fpls.2018.00517). Each record has the " +
    `terms of its source: ${[...sources].filter(Boolean).sort().join(", ") || "none is named"}. Those of USA-NPN are CC BY 4.0.`;
  const origins = [{ dataset: "PPO", files, citation }];
  const all = new TableData(concatRows(batches), {
    name: "rppo",
    rows: "records",
    warnings: context.warnings,
    origins,
    threads: context.settings.threads,
  });
  if (raw) return all;
  const kept = await selectObservations(await completeRows(all, DAY, context), options, context);
  const { inferEvent } = options;
  return byYear(
    inferEvent ? await aggregate(kept, DAY, inferEvent === "first_yes_day" ? "min" : "max", context) : kept,
    context,
  );
}

/** The records of a file or a zip, and how many its README says there were. */
async function partsOf(path: string): Promise<{ data: Member; possible: number }> {
  const members: Member[] = [];
  for await (const member of unpack({ path, bytes: await readBytes(path, MAX_UNPACKED_BYTES) })) members.push(member);
  const named = (pattern: RegExp): Member | undefined => members.find((member) => pattern.test(member.path));
  const data = members.length === 1 ? members[0] : named(/\/data\.csv$/);
  if (!data) throw new SpringtimeError("BAD_OBSERVATIONS", `${path} holds no data.csv, as the portal's exports do.`);
  const readme = decodeText(named(/\/README\.txt$/)?.bytes ?? new Uint8Array()).text;
  return { data, possible: Number(/total results possible = ([\d,]+)/.exec(readme)?.[1]?.replaceAll(",", "") ?? 0) };
}

async function keepWanted(rows: Rows, { genus, termID, excludeTerms }: CheckedRPPOOptions): Promise<void> {
  const lacking = ["genus", "termID"].find((name) => !rows.header.includes(name));
  if (lacking)
    throw new SpringtimeError(
      "BAD_OBSERVATIONS",
      `${rows.path} has no column ${lacking}. For a table of your own, use the dataset Observations.`,
    );
  const genera = genus.toLowerCase().split(/\s+/);
  await rows.keepWhere(["genus"], (own) => genera.includes(own.trim().toLowerCase()));
  await rows.keepWhere(
    ["termID"],
    (terms) => terms.includes(termID) && !excludeTerms.some((term) => terms.includes(term)),
  );
}
