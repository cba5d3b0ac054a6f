/** Applies `where` to a group of files, and reports the invalid values in the rows that remain. */
import { SpringtimeError } from "../../basics/errors.js";
import { count } from "../../basics/messages.js";
import { filterByColumns } from "../observations/filter.js";
import { findColumnsByName } from "../observations/header-names.js";
import { MAX_ROWS_LISTED } from "../observations/usable-rows.js";
import type { FileGroup, Reading } from "./file-group.js";
import type { NamedVariable } from "./options.js";

/** Returns 1 for each filter code whose rows the variable uses. */
export async function keptFilterCodes(
  group: FileGroup,
  variable: NamedVariable,
  reading: Reading,
): Promise<Uint8Array> {
  const shared = Object.entries(reading.options.where ?? {});
  const conditions = [
    ...shared.filter(([name]) => findColumnsByName(group.header, name).length > 0),
    ...Object.entries(variable.where ?? {}),
  ];
  const noStationColumns = { columns: [], decimalSign: "." } as const;
  const dropped =
    conditions.length > 0
      ? await group.interpret(group.filters, undefined, (sheet) => filterByColumns(sheet, noStationColumns, conditions))
      : undefined;
  const isKept = dropped?.flags.map((flag) => 1 - flag) ?? new Uint8Array(Math.max(1, group.filters.length)).fill(1);
  reportInvalidValues(group, group.valueColumns.get(variable) as number, isKept, reading);
  return isKept;
}

function reportInvalidValues(
  group: FileGroup,
  column: number,
  isKept: Uint8Array,
  { options, context }: Reading,
): void {
  const name = group.header[column];
  if (group.columnsWithThousands.includes(column)) {
    const message = `In ${group.path}, the comma in ${name} was taken as a decimal sign.`;
    context.warn("COLUMN_GUESSED", `${message} If it marks thousands, remove it.`);
  }
  const invalid = group.invalidValues.filter((entry) => entry.column === column && isKept[entry.filter] === 1);
  if (invalid.length === 0) return;
  const invalidCount = invalid.reduce((sum, entry) => sum + entry.count, 0);
  const examples = invalid.slice(0, MAX_ROWS_LISTED).map(({ example }) => example);
  const problem = `${group.path} has ${count(invalidCount, "invalid value")} of ${name}, such as ${examples.join("; ")}.`;
  const advice =
    "If such a text means a missing value, list it under missing. Otherwise fix it, or set ⟦bad_rows⟧: skip.";
  if (options.badRows !== "skip")
    throw new SpringtimeError("BAD_OBSERVATIONS", context.spellKeys(`${problem} ${advice}`));
  context.warn("ROWS_LEFT_OUT", `${problem} They count as missing.`);
}
