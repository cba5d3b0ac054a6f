/** Picks the table of observations among a workbook's sheets or a zip's files. */
import { basename } from "node:path";
import type { Context } from "../../basics/context.js";
import { listSome, suggest } from "../../basics/messages.js";
import { type Hints, refuse } from "./sheet.js";

export async function chooseTable<Table extends { readonly name: string }>(
  path: string,
  tables: readonly Table[],
  isWanted: (table: Table) => boolean | Promise<boolean>,
  { sheet }: Hints,
  context: Context,
): Promise<Table> {
  const names = tables.map(({ name }) => name);
  if (sheet !== undefined) {
    const fold = (name: string): string => name.normalize("NFC").trim().toLowerCase();
    // A sheet may be called 2021.
    const named = tables.find(({ name }) => [name, basename(name)].map(fold).includes(fold(String(sheet))));
    const chosen = named ?? (typeof sheet === "number" ? tables[sheet - 1] : undefined);
    return (
      chosen ?? refuse(path, `has no sheet ${sheet}.${suggest(String(sheet), names)} It has ${listSome(names, 30)}`)
    );
  }
  const wanted: Table[] = [];
  for (const table of tables) if (tables.length === 1 || (await isWanted(table))) wanted.push(table);
  const [only] = wanted;
  if (!only || wanted.length > 1)
    refuse(path, `holds several tables: ${listSome(names, 30)}. Choose one with sheet: <name>`);
  const others = names.filter((name) => name !== only.name);
  if (others.length > 0) {
    context.warn(
      "TABLES_NOT_READ",
      `Of ${path}, ${only.name} was read, and not ${listSome(others)}. To choose, set sheet.`,
    );
  }
  return only;
}
