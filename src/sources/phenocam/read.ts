/** Reads PhenoCam series into a table, with one row per region of interest and date. */
import { basename } from "node:path";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { formatList, quote, suggest } from "../../basics/messages.js";
import { type Column, concatRows, integerColumn, numberColumn, pointColumn } from "../../table/columns.js";
import { TableData } from "../../table/data.js";
import type { TextRows } from "../../table/text-rows.js";
import { Texts } from "../../table/values.js";
import { readNumberColumn, unusableFileError, withCsv } from "../shared/csv.js";
import { sortByYear } from "../shared/events.js";
import { selectObservations } from "../shared/select-observations.js";
import { parseEpochDay } from "../shared/years.js";
import type { CheckedPhenocamOptions } from "./options.js";
import type { Region } from "./regions.js";
import { ensureSeriesCached, isProcessedColumn, processedColumnError } from "./series.js";

const CITATION =
  "Data were provided by the PhenoCam Network, under CC BY 4.0. Cite its dataset, and acknowledge the network and " +
  "each site, as https://phenocam.nau.edu/webcam/fairuse_statement asks.";

const FILL_VALUE = -9999;

export async function readSeries(options: CheckedPhenocamOptions, context: Context, raw: boolean): Promise<TableData> {
  const series = await ensureSeriesCached(options, context);
  const batches: Column[][] = [];
  const variables = raw ? [] : [...new Set(options.variables)];
  for (const { path, region } of series)
    batches.push(await withCsv(path, ["date"], context, (rows) => readColumns(rows, region, variables)));
  // Keep only the columns that all files have, because files that the Python package processed have extra columns.
  const commonNames = (batches[0] ?? [])
    .map(({ name }) => name)
    .filter((name) => batches.every((batch) => batch.some((column) => column.name === name)));
  const alignedBatches = batches.map((batch) =>
    commonNames.flatMap((name) => batch.find((column) => column.name === name) ?? []),
  );
  const credits = new Set(series.map(({ region }) => region.acknowledgement).filter(Boolean));
  const origins = [
    { dataset: "PhenoCam", files: series.map(({ path }) => path), citation: [CITATION, ...credits].join(" ") },
  ];
  const table = new TableData(concatRows(alignedBatches), {
    name: "phenocam",
    rowKind: "records",
    warnings: context.warnings,
    origins,
    threads: context.settings.threads,
  });
  return raw ? table : sortByYear(await selectObservations(table, { years: options.years }, context), context);
}

async function readColumns(rows: TextRows, region: Region, variables: readonly string[]): Promise<Column[]> {
  // The measurements follow the column that names the image file.
  const measured = rows.header
    .slice(rows.header.findIndex((name) => name.endsWith("filename")) + 1)
    .filter((name) => !["date", "year"].includes(name));
  const available = [...measured, ...rows.header.filter((name) => name === "image_count" || name === "doy")];
  for (const name of variables.filter((requested) => !available.includes(requested))) {
    if (isProcessedColumn(name)) throw processedColumnError(name, basename(rows.path));
    throw new SpringtimeError(
      "UNKNOWN_VARIABLE",
      `${rows.path} has no column ${name}.${suggest(name, available)} It has ${formatList(available, 60)}.`,
    );
  }
  const dates = rows.texts("date");
  const times = rows.texts("local_std_time");
  const invalidRow = dates.findIndex((date) => Number.isNaN(parseEpochDay(date)));
  if (invalidRow >= 0) throw unusableFileError(rows.location(invalidRow), `${quote(dates[invalidRow])} is not a date`);
  const textColumn = (name: string, values: string[]): Column => ({ kind: "text", name, texts: new Texts(values) });
  const repeated = (value: number): Float64Array => new Float64Array(rows.length).fill(value);
  const columns = [
    integerColumn(
      "year",
      Float64Array.from(dates, (date) => Number.parseInt(date, 10)),
    ),
    textColumn(
      "datetime",
      dates.map((date, row) => `${date} ${times[row]}`.trim()),
    ),
    pointColumn(repeated(region.point[0]), repeated(region.point[1])),
    ...Object.entries({ site: region.site, roi_id_number: region.number, veg_type: region.vegType }).map(
      ([name, value]) =>
        textColumn(
          name,
          dates.map(() => value),
        ),
    ),
  ];
  for (const name of variables.length > 0 ? variables : measured) {
    columns.push(numberColumn(name, await readNumberColumn(rows, name, FILL_VALUE)));
  }
  return columns;
}
