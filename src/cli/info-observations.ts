/** The `info` command for a file of observations. */

import type { Context } from "../basics/context.js";
import { count, formatList } from "../basics/messages.js";
import { readBytes } from "../files/text.js";
import type { RecordSelectionOptions } from "../recipe/options/types.js";
import { formatYaml } from "../recipe/options/yaml.js";
import { NoCoordinatesError } from "../sources/observations/column-finder.js";
import type { CheckedObservationsOptions } from "../sources/observations/options.js";
import { type ParsedObservations, readObservations } from "../sources/observations/read.js";
import { areFewBadRows } from "../sources/observations/usable-rows.js";
import { type Category, findCategories, hasAbsences, isYes, PLANT_NAME } from "../sources/shared/categories.js";
import { suggestSeasonStart } from "../sources/shared/seasons.js";
import { foldText } from "../sources/shared/where.js";
import { type Column, countRows } from "../table/columns.js";
import { TableData } from "../table/data.js";
import { groupRows, valuesAt } from "../table/groups.js";

/** Returns the lines to print. `file` is the path as the user typed it, and `path` is the absolute path. */
export async function describeObservations(file: string, path: string, context: Context): Promise<string[]> {
  // A pipe can be read only once.
  const bytes = await readBytes(path);
  const read = (overrides: Partial<CheckedObservationsOptions>): Promise<ParsedObservations> =>
    readObservations({ file: path, badRows: "skip", ...overrides }, context, bytes);
  // If the file has no places, parse it again with a dummy point, so that its years and days can still be shown.
  const withPlaces = await read({}).catch((error: unknown) => {
    if (!(error instanceof NoCoordinatesError)) throw error;
  });
  const { columns, header, sourceHeaders: from, rowsInFile, badRows } = withPlaces ?? (await read({ point: [0, 0] }));
  const table = new TableData(columns, { name: file, rowKind: "records", warnings: [], origins: [] });
  const years = table.distinctYears;
  const yearRange = years.length > 0 ? `: ${years[0]} to ${years.at(-1)}` : "";
  const categories = await findCategories(columns, context);
  const maySkip = badRows > 0 && areFewBadRows(badRows, rowsInFile);
  const selection = await suggestSelection(columns, categories, context);
  const season = from.day.length > 0 && !selection.event ? suggestSeasonStart(table.numbers("day")) : undefined;
  const recipe = formatYaml({ dataset: "Observations", file, ...selection, ...(maySkip && { bad_rows: "skip" }) });
  const placeHints = [
    "# Add one of these lines to give the places:",
    "# point: [lon, lat]",
    "# stations: {file: stations.csv, key: <header>}",
    "# columns: {lon: <header>, lat: <header>}",
  ];
  return [
    file,
    "",
    `headers  ${formatList(header.filter(Boolean), 100)}`,
    `place    ${withPlaces ? from.place.join(", ") || "the file's geometry" : "none found"}`,
    `year     ${from.year.join(", ")}${yearRange}`,
    `day      ${from.day.join(", ") || "none found"}`,
    `rows     ${countRows(columns)} of ${count(rowsInFile, "row")} are ` +
      `usable${withPlaces ? "" : " once you give the places"}`,
    ...categories.map(({ column, kind, values }) => {
      const counted = values.map(({ value, rows }) => `${value} (${rows})`);
      return `${kind.padEnd(8)} ${column.name}: ${formatList(counted, 12)}`;
    }),
    "",
    "A recipe to start from:",
    "",
    recipe.trimEnd(),
    ...(selection.where ? ['# "where" keeps only the rows with the most common values. Change or remove it.'] : []),
    ...(badRows > 0 && !maySkip
      ? [`# ${count(badRows, "row")} cannot be read. Check the columns above, and see the warning.`]
      : []),
    ...(season
      ? [`# If the days on both sides of New Year are one season, add season_start: "${season.seasonStart}"`]
      : []),
    ...(withPlaces ? [] : placeHints),
  ];
}

/** Suggests the largest group of "yes" records, and the first of each plant's visits if the file has a status. */
async function suggestSelection(
  columns: readonly Column[],
  categories: readonly Category[],
  context: Context,
): Promise<Pick<RecordSelectionOptions, "where" | "event">> {
  const status = categories.find(hasAbsences);
  // Names come before ids, and then make a condition on the id unnecessary.
  const groups = categories
    .filter(({ kind }) => kind === "group")
    .map(({ column }) => column)
    .sort((a, b) => Number(b.kind === "text") - Number(a.kind === "text"));
  const whereColumns = status ? [status.column, ...groups] : groups;
  if (whereColumns.length === 0) return {};
  const { firstRows, counts } = await groupRows(whereColumns, context);
  const values = whereColumns.map((column) => valuesAt(column, firstRows));
  const largestFirst = [...counts.keys()].sort((a, b) => (counts[b] as number) - (counts[a] as number));
  const chosen = largestFirst.find((group) => !status || isYes(values[0]?.[group] ?? null));
  const where: Record<string, string | number> = {};
  let remaining = largestFirst;
  for (const [index, { name }] of whereColumns.entries()) {
    const valueIn = (group: number | undefined): string | number | null => values[index]?.[group ?? -1] ?? null;
    const wanted = valueIn(chosen);
    const matching = remaining.filter((group) => foldText(valueIn(group) ?? "") === foldText(wanted ?? ""));
    // Leave out a condition that would drop no further rows.
    if (wanted === null || matching.length === remaining.length) continue;
    where[name] = wanted;
    remaining = matching;
  }
  const by = columns.map(({ name }) => name).filter((name) => PLANT_NAME.test(name));
  // An occurrence, as in GBIF, is a sighting and not one of a series of visits.
  const hasVisits = status && !/occurrence/i.test(status.column.name) && columns.some(({ name }) => name === "day");
  return {
    ...(Object.keys(where).length > 0 && { where }),
    ...(hasVisits && { event: { take: "first", ...(by.length > 0 && { by }) } }),
  };
}
