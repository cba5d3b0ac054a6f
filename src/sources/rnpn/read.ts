/** Makes a table of the network's records. */
import type { Context } from "../../basics/context.js";
import { type Column, concatRows, integerColumn, numberColumn, pointColumn } from "../../table/columns.js";
import { TableData } from "../../table/data.js";
import type { Rows } from "../../table/text-rows.js";
import { numbersIn, textsIn, withCsv } from "../shared/csv.js";
import { aggregate, byYear, completeRows } from "../shared/events.js";
import { selectObservations } from "../shared/select-observations.js";
import type { CheckedRNPNOptions } from "./options.js";
import { COLUMNS, ensureYearsCached, FILL, NEEDED } from "./years.js";

const CITATION =
  "Data were provided by the USA National Phenology Network and the many participants who contribute to its Nature's " +
  "Notebook program, under CC BY 4.0. Cite doi:10.5066/F78S4N1V; the terms are at https://www.usanpn.org/terms.";
const TEXTS = ["state", "genus", "species", "common_name", "kingdom", "phenophase_description"];

export async function readRecords(options: CheckedRNPNOptions, context: Context, raw: boolean): Promise<TableData> {
  const { query, paths } = await ensureYearsCached(options, context);
  const [end, day] = [options.useFirst ? "first" : "last", `${query.phenophases.name}_doy`];
  const read = async (rows: Rows): Promise<Column[]> => {
    const numbers = (name: string): Promise<Float64Array> => numbersIn(rows, name, FILL);
    const columns: Column[] = [
      integerColumn("year", await numbers(`${end}_yes_year`)),
      pointColumn(await numbers("longitude"), await numbers("latitude")),
    ];
    if (!raw) columns.push(numberColumn(day, await numbers(`${end}_yes_doy`)));
    for (const name of raw ? COLUMNS : ["species_id", "phenophase_id"]) {
      columns.push(TEXTS.includes(name) ? textsIn(rows, name, String(FILL)) : numberColumn(name, await numbers(name)));
    }
    return columns;
  };
  const batches: Column[][] = [];
  for (const path of paths) batches.push(await withCsv(path, NEEDED, context, read));
  const origins = [{ dataset: "USA-NPN", files: paths, citation: CITATION }];
  const all = new TableData(concatRows(batches), {
    name: "rnpn",
    rows: "records",
    warnings: context.warnings,
    origins,
    threads: context.settings.threads,
  });
  if (raw) return all;

  // A file of springtime's may hold more ids than are wanted.
  const complete = await completeRows(all, day, context);
  const [species, phenophases] = [complete.numbers("species_id"), complete.numbers("phenophase_id")];
  const [ofSpecies, ofPhenophases] = [query.species && new Set(query.species.ids), new Set(query.phenophases.ids)];
  const isWanted = (row: number): boolean =>
    ofPhenophases.has(phenophases[row] as number) && (ofSpecies?.has(species[row] as number) ?? true);
  const kept = await selectObservations(complete, options, context, isWanted);
  const days = new TableData(kept.columns.slice(0, 3), kept.metadata);
  return byYear(await aggregate(days, day, options.aggregationOperator, context), context);
}
