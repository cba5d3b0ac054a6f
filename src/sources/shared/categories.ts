/** Finds the columns that tell records of different species, phases or visits apart. */
import type { Context } from "../../basics/context.js";
import { formatList } from "../../basics/messages.js";
import type { Column } from "../../table/columns.js";
import { groupRows, valuesAt } from "../../table/groups.js";
import { foldText } from "./where.js";

/** `GROUP_NAME` and `STATUS_NAME` are tested on a column's name in lower case, with only its letters. */
const GROUP_NAME = new RegExp(
  "^(bbch(code|stage)?|(pheno)?(phase|stage)|species|especie|taxon|genus|cultivar|variety|objekt|scientific|common)" +
    "(id|name|code|description)?$",
);
const STATUS_NAME = /^((pheno)?(phase)?|occurrence)status$|^presen(ce|t)$/;
/** Matches the unchanged name of a column that identifies an individual plant. */
export const PLANT_NAME = /^(individual|plant|tree|tag|shrub|organism)[ _.]?(id|no|nr|number|tag|code)?$/i;
const YES = /^(1|y|yes|true|present)$/;
/** USA-NPN writes -1 for an uncertain visit. */
const NO = /^(0|n|no|false|absent|-1|\?|uncertain)$/;

/** A column that tells kinds of records apart. A visit is one check of a plant, whether or not the phase was seen. */
export interface Category {
  readonly column: Column;
  /** A `status` says whether a visit saw the phase. A `group` is a species, a cultivar or a phase. */
  readonly kind: "group" | "status";
  /** The values that are not missing, with their numbers of rows. The most common value is first. */
  readonly values: readonly { readonly value: string | number; readonly rows: number }[];
}

export function isYes(value: string | number | null): boolean {
  return YES.test(foldText(value ?? ""));
}

export async function findCategories(columns: readonly Column[], context: Context): Promise<Category[]> {
  const categories: Category[] = [];
  for (const column of columns) {
    const name = column.name.toLowerCase().replace(/[^a-z]/g, "");
    const kind = STATUS_NAME.test(name) ? "status" : GROUP_NAME.test(name) ? "group" : undefined;
    if (!kind) continue;
    const { firstRows, counts } = await groupRows([column], context);
    // Spellings that `where` does not tell apart are one value.
    const byText = new Map<string, { value: string | number; rows: number }>();
    for (const [index, value] of valuesAt(column, firstRows).entries()) {
      if (value === null) continue;
      const entry = byText.get(foldText(value)) ?? { value, rows: 0 };
      entry.rows += counts[index] as number;
      byText.set(foldText(value), entry);
    }
    categories.push({ column, kind, values: [...byText.values()].sort((a, b) => b.rows - a.rows) });
  }
  return categories;
}

/** Whether some rows are visits on which the phase was not seen. */
export function hasAbsences({ kind, values }: Category): boolean {
  return kind === "status" && values.some(({ value }) => NO.test(foldText(value)));
}

/** Warns if the rows mix groups or include "no" visits. `consequence` says why that matters. */
export function warnOfMixedRecords(categories: readonly Category[], consequence: string, context: Context): void {
  for (const category of categories) {
    const { name } = category.column;
    const values = category.values.map(({ value }) => value);
    if (hasAbsences(category)) {
      context.warn(
        "MIXED_PHASES",
        `${name} shows that some records are visits on which the phase was not seen, but ${consequence}. ` +
          `Keep the "yes" visits with where: {${name}: ${values.find(isYes) ?? 1}}, and the first of them with event.`,
      );
    } else if (category.kind === "group" && values.length > 1) {
      context.warn(
        "MIXED_PHASES",
        `The records differ in ${name} (${formatList(values, 5)}), but ${consequence}. ` +
          `Choose one group with where: {${name}: ${values[0]}}.`,
      );
    }
  }
}
