/** The `weather` command, which adds weather to a file of observations without a recipe. */
import { parse, resolve } from "node:path";
import { errorMessage, hasCode, SpringtimeError } from "../basics/errors.js";
import { configure, plan } from "../engine/datasets.js";
import { Pipeline } from "../engine/pipeline.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import type { Frequency } from "../recipe/options/types.js";
import { formatRecipe } from "../recipe/recipe.js";
import { observations } from "../sources/observations/definition.js";
import type { TableData } from "../table/data.js";
import { configureWeather, joinWeather, RECORDS, WEATHER } from "../weather/add-weather.js";
import { commandContext, type Flags, splitList } from "./flags.js";
import { checkOutput, showFirstRows, writeResult } from "./run.js";
import type { Terminal } from "./terminal.js";

export interface WeatherFlags extends Flags {
  from?: string[];
  column?: Record<string, string>;
  point?: number[];
  dateOrder?: string;
  variables?: string;
  frequency?: Frequency;
  where?: Record<string, string[]>;
  printRecipe?: boolean;
}

export async function weather(file: string, flags: WeatherFlags, terminal: Terminal): Promise<void> {
  const { name } = parse(file);
  if (!flags.printRecipe) checkOutput(name, flags);
  const context = commandContext(flags, terminal.runOptions);
  const where =
    flags.where &&
    Object.fromEntries(
      Object.entries(flags.where).map(([column, values]) => [column, values.length > 1 ? values : values[0]]),
    );
  const recordsDataset = configure(
    observations,
    { file, where, columns: flags.column, point: flags.point, date_order: flags.dateOrder },
    context.settings,
  );
  const records = (await plan(recordsDataset, terminal.runOptions).catch(explainKeys)) as TableData;
  const weatherDataset = await configureWeather(records, { ...flags, variables: splitList(flags.variables) }, context);
  const pipeline = new Pipeline(
    new Map([
      [RECORDS, recordsDataset],
      [WEATHER, weatherDataset],
    ]),
  );
  if (flags.printRecipe) return terminal.result(formatRecipe(pipeline).trimEnd());
  const table = await restartIfRemoteChanged(() => joinWeather(records, weatherDataset, context));
  await writeResult(
    { path: resolve(file), name, pipeline, text: () => formatRecipe(pipeline) },
    table,
    flags,
    terminal,
  );
  showFirstRows(table, flags, terminal);
}

/** The errors of a file of observations advise recipe keys. This rewrites those keys as flags, where there is one. */
function explainKeys(error: unknown): never {
  if (!hasCode(error, "BAD_OBSERVATIONS")) throw error;
  const message = errorMessage(error)
    .replaceAll(/columns: \{(\w+): <header>\}/g, '--column $1="<header>"')
    .replace("point: [lon, lat]", "--point LON,LAT")
    .replace("date_order", "--date-order");
  const namesKey = /\b[Ss]et [a-z]|bad_rows/.test(message);
  const advice = namesKey ? "\nOptions without a flag need a recipe: see docs/observations.md." : "";
  throw new SpringtimeError("BAD_OBSERVATIONS", message + advice, error);
}
