/** Picks the table of observations among a workbook's sheets or a zip's files. */
import { basename } from "node:path";
import type { Context } from "../../basics/context.js";
import { formatList, suggest } from "../../basics/messages.js";
import { rejectFile, type TableSearchHints } from "./sheet.js";

export async function chooseTable<Table extends { readonly name: string }>(
  path: string,
  tables: readonly Table[],
  isWanted: (table: Table) => boolean | Promise<boolean>,
  { sheet }: TableSearchHints,
  context: Context,
): Promise<Table> {
  const names = tables.map(({ name }) => name);
  if (sheet !== undefined) {
    const foldCase = (name: string): string => name.normalize("NFC").trim().toLowerCase();
    // Try names before positions, because a sheet may have a name such as 2021.
    const named = tables.find(({ name }) => [name, basename(name)].map(foldCase).includes(foldCase(String(sheet))));
    const chosen = named ?? (typeof sheet === "number" ? tables[sheet - 1] : undefined);
    return (
      chosen ??
      rejectFile(path, `has no sheet ${sheet}.${suggest(String(sheet), names)} It has ${formatList(names, 30)}`)
    );
  }
  const matches: Table[] = [];
  for (const table of tables) if (tables.length === 1 || (await isWanted(table))) matches.push(table);
  const [match] = matches;
  if (!match || matches.length > 1)
    rejectFile(path, `contains several tables: ${formatList(names, 30)}. Choose one with sheet: <name>`);
  const ignored = names.filter((name) => name !== match.name);
  if (ignored.length > 0) {
    context.warn(
      "TABLES_NOT_READ",
      `Read ${match.name} from ${path}, and ignored ${formatList(ignored)}. To choose a table, set sheet.`,
    );
  }
  return match;
}
