/** Builds a table from the cached USA-NPN records. */
import type { Context } from "../../basics/context.js";
import { type Column, concatRows, integerColumn, numberColumn, pointColumn } from "../../table/columns.js";
import { TableData } from "../../table/data.js";
import type { TextRows } from "../../table/text-rows.js";
import { readNumberColumn, readTextColumn, withCsv } from "../shared/csv.js";
import { aggregate, dropIncompleteRecords, sortByYear } from "../shared/events.js";
import { selectObservations } from "../shared/select-observations.js";
import { COLUMNS, ensureYearsCached, FILL_VALUE, REQUIRED_COLUMNS } from "./cache.js";
import type { CheckedRNPNOptions } from "./options.js";

const CITATION =
  "Data were provided by the USA National Phenology Network and the many participants who contribute to its Nature's " +
  "Notebook program, under CC BY 4.0. Cite doi:10.5066/F78S4N1V; the terms are at https://www.usanpn.org/terms.";
const TEXT_COLUMNS = ["state", "genus", "species", "common_name", "kingdom", "phenophase_description"];

export async function readRecords(options: CheckedRNPNOptions, context: Context, raw: boolean): Promise<TableData> {
  const { query, paths } = await ensureYearsCached(options, context);
  const prefix = options.useFirst ? "first" : "last";
  const dayColumn = `${query.phenophases.name}_doy`;
  const readColumns = async (rows: TextRows): Promise<Column[]> => {
    const numbers = (name: string): Promise<Float64Array> => readNumberColumn(rows, name, FILL_VALUE);
    const columns: Column[] = [
      integerColumn("year", await numbers(`${prefix}_yes_year`)),
      pointColumn(await numbers("longitude"), await numbers("latitude")),
    ];
    if (!raw) columns.push(numberColumn(dayColumn, await numbers(`${prefix}_yes_doy`)));
    for (const name of raw ? COLUMNS : ["species_id", "phenophase_id"]) {
      columns.push(
        TEXT_COLUMNS.includes(name)
          ? readTextColumn(rows, name, String(FILL_VALUE))
          : numberColumn(name, await numbers(name)),
      );
    }
    return columns;
  };
  const batches: Column[][] = [];
  for (const path of paths) batches.push(await withCsv(path, REQUIRED_COLUMNS, context, readColumns));
  const origins = [{ dataset: "USA-NPN", files: paths, citation: CITATION }];
  const table = new TableData(concatRows(batches), {
    name: "rnpn",
    rowKind: "records",
    warnings: context.warnings,
    origins,
    threads: context.settings.threads,
  });
  if (raw) return table;

  // A file that the Python package cached may contain more ids than were requested.
  const complete = await dropIncompleteRecords(table, dayColumn, context);
  const species = complete.numbers("species_id");
  const phenophases = complete.numbers("phenophase_id");
  const wantedSpecies = query.species && new Set(query.species.ids);
  const wantedPhenophases = new Set(query.phenophases.ids);
  const isWanted = (row: number): boolean =>
    wantedPhenophases.has(phenophases[row] as number) && (wantedSpecies?.has(species[row] as number) ?? true);
  const selected = await selectObservations(complete, options, context, isWanted);
  // Keep the year, the geometry and the day.
  const days = new TableData(selected.columns.slice(0, 3), selected.metadata);
  return sortByYear(await aggregate(days, dayColumn, options.aggregationOperator, context), context);
}
