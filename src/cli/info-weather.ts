/** The `info` command for a table of weather. */
import { count, formatList } from "../basics/messages.js";
import { mapKeys, swapStyle } from "../recipe/options/keys.js";
import { formatYaml } from "../recipe/options/yaml.js";
import type { WeatherFile } from "../sources/weather-table/detect.js";
import { DAY_SECONDS, formatTime } from "../sources/weather-table/times.js";

/** Returns the lines to print. `file` is the path as the user typed it. */
export function describeWeather(
  file: string,
  { header, suggestion, options, weather, warnings }: WeatherFile,
): string[] {
  const { axis, places, choice, series } = weather;
  const [firstDay, lastDay] = [axis.days[0], axis.days.at(-1)].map((day) => formatTime((day as number) * DAY_SECONDS));
  const stationCount = places.longitudes.length;
  const hasPlaces = choice?.hasPlaces ?? true;
  const place = stationCount === 1 ? `at ${places.longitudes[0]}, ${places.latitudes[0]}` : "with coordinates";
  const keys = mapKeys({ dataset: "WeatherTable", files: [file], ...options }, swapStyle);
  const points = options.match
    ? "{source: <the name of your records>}"
    : hasPlaces
      ? `[${places.longitudes[0]}, ${places.latitudes[0]}]`
      : "[lon, lat]";
  return [
    file,
    "",
    `weather  from ${suggestion.producer?.name ?? "an unknown producer"}`,
    `headers  ${formatList(header.filter(Boolean), 100)}`,
    `stations ${stationCount}, ${hasPlaces ? place : "without coordinates"}`,
    `time     ${firstDay} to ${lastDay}, ${count(axis.steps.length, axis.isMonthly ? "month" : "day")}`,
    ...series.map(
      ({ variable: { name, stored }, count: readings, lowest, highest }) =>
        `${name.padEnd(8)} ${stored}: ${count(readings, "value")}${readings > 0 ? `, stored as ${lowest} to ${highest}` : ""}`,
    ),
    ...warnings.map(({ message }) => `warning  ${message}`),
    "",
    "A recipe to start from:",
    "",
    formatYaml(keys).trimEnd(),
    ...suggestion.notes.map((note) => `# ${note}`),
    `# Add the places at which you want the weather, such as points: ${points}`,
  ];
}
