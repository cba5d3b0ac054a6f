/** The public `addWeather` function. */
import { Context } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import { isMapping } from "../recipe/options/keys.js";
import { resolveAllSettings } from "../sources/registry.js";
import type { AddWeatherOptions } from "../weather/options.js";
import { Observations } from "./datasets.js";
import { DATA, Table } from "./table.js";

/**
 * Adds monthly temperature to records, for the place and year of each. The records are the path of a file of
 * observations, a table, or rows with a `year` and a `geometry`. The weather is downloaded if it is not cached.
 *
 * @example
 * const table = await addWeather("flowering.csv", { where: { species: "lilac" } });
 */
export async function addWeather(
  records: string | Table | Iterable<object>,
  options: AddWeatherOptions = {},
): Promise<Table> {
  if (!isMapping(options as unknown))
    throw new SpringtimeError("BAD_ARGUMENT", "The options of addWeather must be an object.");
  const { from, variables, frequency, where, columns, point, dateOrder, signal, onProgress, onWarning, ...settings } =
    options;
  const run = { signal, onProgress, onWarning };
  if ((where || columns || point || dateOrder) && typeof records !== "string")
    throw new SpringtimeError("BAD_ARGUMENT", "where, columns, point and dateOrder apply only to a file of records.");
  const context = new Context(resolveAllSettings(settings, "recipe"), run);
  const table =
    typeof records === "string"
      ? await new Observations({ file: records, where, columns, point, dateOrder }, settings).load(run)
      : records instanceof Table
        ? records
        : Table.from(records);
  const { configureWeather, joinWeather } = await import("../weather/add-weather.js");
  const weather = await configureWeather(table[DATA], { from, variables, frequency }, context);
  return new Table(await restartIfRemoteChanged(() => joinWeather(table[DATA], weather, context)));
}
