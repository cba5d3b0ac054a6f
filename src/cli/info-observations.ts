/** The `info` command for a file of observations. */

import type { Context } from "../basics/context.js";
import { count, formatList } from "../basics/messages.js";
import { readBytes } from "../files/text.js";
import { formatYaml } from "../recipe/options/yaml.js";
import { NoCoordinatesError } from "../sources/observations/column-finder.js";
import type { CheckedObservationsOptions } from "../sources/observations/options.js";
import { type ParsedObservations, readObservations } from "../sources/observations/read.js";
import { countRows } from "../table/columns.js";
import { TableData } from "../table/data.js";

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
  const years = new TableData(columns, { name: file, rowKind: "records", warnings: [], origins: [] }).distinctYears;
  const yearRange = years.length > 0 ? `: ${years[0]} to ${years.at(-1)}` : "";
  const recipe = formatYaml({ dataset: "Observations", file, ...(badRows > 0 && { bad_rows: "skip" }) });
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
    "",
    "A recipe to start from:",
    "",
    recipe.trimEnd(),
    ...(withPlaces ? [] : placeHints),
  ];
}
