/** Reads the files of a weather table, and groups their rows by header. */
import { SpringtimeError } from "../../basics/errors.js";
import { count, formatList, suggest } from "../../basics/messages.js";
import { forEachBatch } from "../observations/batches.js";
import { findColumnsByName, hasCoordinateColumns } from "../observations/header-names.js";
import type { Sheet } from "../observations/sheet.js";
import { FileGroup, needsPlaceColumns, type Reading } from "./file-group.js";
import { findValueColumn, weatherHints } from "./header.js";
import { withStatedPlaces } from "./stated-places.js";

/** Adds the groups to `groups`, by header. The caller must close their rows, also after an error. */
export async function collectFiles(
  paths: readonly string[],
  reading: Reading,
  groups: Map<string, FileGroup>,
): Promise<void> {
  const { options, variables, context } = reading;
  const hints = weatherHints(
    options,
    variables.map(({ stored }) => stored),
  );
  const unusedFiles = new Set<string>();
  const allNames = new Set<string>();
  const addSheet = async (sheet: Sheet): Promise<void> => {
    const key = JSON.stringify(sheet.header);
    const group = groups.get(key) ?? new FileGroup(sheet, reading);
    groups.set(key, group);
    await group.add(sheet);
  };
  for (const path of paths) {
    await forEachBatch(path, hints, context, async (sheet) => {
      for (const name of sheet.header.filter(Boolean)) allNames.add(name);
      if (variables.every(({ stored }) => findValueColumn(sheet, stored) === undefined))
        return void unusedFiles.add(path);
      const needsPlaces = needsPlaceColumns(options) && !hasCoordinateColumns(sheet.header, hints.columns);
      const extended = needsPlaces ? withStatedPlaces(sheet) : undefined;
      await addSheet(extended ?? sheet).finally(() => extended?.fields.close());
    });
  }

  const files = paths.length === 1 ? `${paths[0]} has` : `The ${count(paths.length, "file")} have`;
  const names = [...allNames];
  const describeAbsent = (name: string): string =>
    `${files} no column ${name}.${suggest(name, names)} The headers are: ${formatList(names, 50)}.`;
  const hasGroup = (test: (group: FileGroup) => boolean): boolean => [...groups.values()].some(test);
  const absent = variables.find((variable) => !hasGroup(({ valueColumns }) => valueColumns.has(variable)));
  if (absent) throw new SpringtimeError("UNKNOWN_VARIABLE", describeAbsent(absent.stored));
  for (const name of Object.keys(options.where ?? {})) {
    if (!hasGroup(({ header }) => findColumnsByName(header, name).length > 0))
      throw new SpringtimeError("BAD_RECIPE", `where cannot be applied. ${describeAbsent(name)}`);
  }
  if (unusedFiles.size > 0) {
    const message = `Ignored ${count(unusedFiles.size, "file")} without any of the variables`;
    context.warn("TABLES_NOT_READ", `${message}: ${formatList([...unusedFiles], 3)}.`);
  }
}
