/** The part of the `info` command that suggests a recipe for GeoTIFF files. */
import { relative } from "node:path";
import { count, formatList } from "../basics/messages.js";
import type { FileInfo } from "../native/addon.js";
import { formatYaml } from "../recipe/options/yaml.js";
import { readSidecar } from "../sources/geotiff/sidecar.js";
import { suggestPattern } from "../sources/geotiff/suggest-pattern.js";

/** Returns the lines to print after those about the grid. `argument` is what the user typed, and matches `paths`. */
export function describeRasters(
  argument: string,
  paths: readonly string[],
  first: FileInfo,
  isRemote: boolean,
): string[] {
  const descriptions = String(first.attributes.find(({ name }) => name === "band_descriptions")?.value).split("\n");
  const hasDates = Boolean(first.variables[0]?.grid?.time ?? readSidecar(paths[0] as string).dates);
  const names = isRemote
    ? []
    : paths
        .map((path) => relative("", path))
        .map((path, index) => (path.startsWith("..") ? (paths[index] as string) : path));
  const pattern = hasDates ? undefined : suggestPattern(names);
  const advice: string[] = [];
  if (pattern)
    advice.push("Check the parts of the date in files. Without {year}, the files count as normals for every year.");
  if (!pattern && !hasDates && paths.length > 1)
    advice.push("The names show no date. Put {year}, {month}, {day} or {doy} in files, or set start and step.");
  if (!hasDates && descriptions.length > 1)
    advice.push(
      "The bands do not form a dated series. To read one band or one variable, set band to its number or name.",
      `If all bands are time steps of one variable, set ${pattern ? "step" : 'start: "YYYY-MM-DD" and step'}.`,
    );
  if (!first.variables[0]?.units)
    advice.push("The file states no units. Set stored_units for the variable, and scale if its values need a factor.");
  return [
    `  bands      ${descriptions.length}${descriptions.some(Boolean) ? `: ${formatList(descriptions, 4)}` : ""}`,
    ...(paths.length > 1 ? [`  files      ${count(paths.length, "file")}, of which the first is described above`] : []),
    "",
    "A recipe to start from:",
    "",
    formatYaml({ dataset: "GeoTIFF", variables: { value: { files: pattern ?? argument } } }).trimEnd(),
    ...advice.map((sentence) => `# ${sentence}`),
  ];
}
