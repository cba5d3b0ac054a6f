/** Makes a table of the series, with a row for each region and day. */
import { basename } from "node:path";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { listSome, quote, suggest } from "../../basics/messages.js";
import { type Column, concatRows, integerColumn, numberColumn, pointColumn } from "../../table/columns.js";
import { TableData } from "../../table/data.js";
import type { Rows } from "../../table/text-rows.js";
import { Texts } from "../../table/values.js";
import { numbersIn, unusable, withCsv } from "../shared/csv.js";
import { byYear } from "../shared/events.js";
import { selectObservations } from "../shared/select-observations.js";
import { dayOf } from "../shared/years.js";
import type { CheckedPhenocamOptions } from "./options.js";
import type { Region } from "./regions.js";
import { ensureSeriesCached, isProcessed, needsSpringtime } from "./series.js";

const TERMS =
  "Data were provided by the PhenoCam Network, under CC BY 4.0. Cite its dataset, and acknowledge the network and " +
  "each site, as https://phenocam.nau.edu/webcam/fairuse_statement asks.";

const FILL = -9999;

export async function readSeries(options: CheckedPhenocamOptions, context: Context, raw: boolean): Promise<TableData> {
  const [series, batches] = [await ensureSeriesCached(options, context), [] as Column[][]];
  const variables = raw ? [] : [...new Set(options.variables)];
  for (const { path, region } of series)
    batches.push(await withCsv(path, ["date"], context, (rows) => columnsOf(rows, region, variables)));
  // A served file lacks some columns of a processed one.
  const common = (batches[0] ?? [])
    .map(({ name }) => name)
    .filter((name) => batches.every((batch) => batch.some((column) => column.name === name)));
  const alike = batches.map((batch) => common.flatMap((name) => batch.find((column) => column.name === name) ?? []));
  const credits = new Set(series.map(({ region }) => region.acknowledgement).filter(Boolean));
  const origins = [
    { dataset: "PhenoCam", files: series.map(({ path }) => path), citation: [TERMS, ...credits].join(" ") },
  ];
  const all = new TableData(concatRows(alike), {
    name: "phenocam",
    rows: "records",
    warnings: context.warnings,
    origins,
    threads: context.settings.threads,
  });
  return raw ? all : byYear(await selectObservations(all, { years: options.years }, context), context);
}

async function columnsOf(rows: Rows, region: Region, variables: readonly string[]): Promise<Column[]> {
  const measured = rows.header
    .slice(rows.header.findIndex((name) => name.endsWith("filename")) + 1)
    .filter((name) => !["date", "year"].includes(name));
  const known = [...measured, ...rows.header.filter((name) => name === "image_count" || name === "doy")];
  for (const name of variables.filter((wanted) => !known.includes(wanted))) {
    if (isProcessed(name)) throw needsSpringtime(name, basename(rows.path));
    throw new SpringtimeError(
      "UNKNOWN_VARIABLE",
      `${rows.path} has no ${name}.${suggest(name, known)} It has ${listSome(known, 60)}.`,
    );
  }
  const [dates, times] = [rows.texts("date"), rows.texts("local_std_time")];
  const odd = dates.findIndex((date) => Number.isNaN(dayOf(date)));
  if (odd >= 0) throw unusable(rows.where(odd), `${quote(dates[odd])} is no date`);
  const text = (name: string, values: string[]): Column => ({ kind: "text", name, texts: new Texts(values) });
  const everywhere = (value: number): Float64Array => new Float64Array(rows.length).fill(value);
  const columns = [
    integerColumn(
      "year",
      Float64Array.from(dates, (date) => Number.parseInt(date, 10)),
    ),
    text(
      "datetime",
      dates.map((date, row) => `${date} ${times[row]}`.trim()),
    ),
    pointColumn(everywhere(region.point[0]), everywhere(region.point[1])),
    ...Object.entries({ site: region.site, roi_id_number: region.number, veg_type: region.vegType }).map(
      ([name, value]) =>
        text(
          name,
          dates.map(() => value),
        ),
    ),
  ];
  for (const name of variables.length > 0 ? variables : measured) {
    columns.push(numberColumn(name, await numbersIn(rows, name, FILL)));
  }
  return columns;
}
