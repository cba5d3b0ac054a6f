/** The `info` command, which describes grid files, a table of weather or a file of observations. */
import { resolve } from "node:path";
import type { Context } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { count } from "../basics/messages.js";
import { statIfExists } from "../files/find.js";
import { inspectFile } from "../files/inspect.js";
import { invalidUrlReason, isHttpUrl } from "../http/url.js";
import type { AxisInfo, FileInfo, GridInfo } from "../native/addon.js";
import { isGrid } from "../sources/netcdf/detect.js";
import { findFiles, unpackIfZip } from "../sources/netcdf/files.js";
import { commandContext, type Flags } from "./flags.js";
import type { Terminal } from "./terminal.js";

export async function info(file: string, flags: Flags, terminal: Terminal): Promise<void> {
  const context = commandContext(flags, terminal.runOptions);
  const problem = isHttpUrl(file) && invalidUrlReason(file);
  if (problem) throw new SpringtimeError("BAD_ARGUMENT", `Cannot fetch this URL: ${problem}.`);
  if (!isHttpUrl(file) && !(await isGrid(resolve(file)))) {
    for (const line of await describeTable(file, resolve(file), context)) terminal.result(line);
    return;
  }
  const isGlob = !isHttpUrl(file) && !statIfExists(resolve(file)) && /[*?[{]/.test(file);
  const found =
    isHttpUrl(file) || isGlob ? (await findFiles([isGlob ? resolve(file) : file], context)).paths : undefined;
  const paths = found ?? (await unpackIfZip(resolve(file), context));
  const infos: FileInfo[] = [];
  for (const path of isGlob ? paths.slice(0, 1) : paths) infos.push(await inspectFile(path, context));
  const variables = infos.flatMap((fileInfo) => fileInfo.variables);
  terminal.result(variables.length > 0 ? (isGlob ? (paths[0] as string) : file) : `${file} has no gridded variable.`);
  for (const { name, units, dimensions, grid, problem } of variables) {
    terminal.result(`\n${name}${units ? ` [${units}]` : ""} (${dimensions.map((pair) => pair.join(": ")).join(", ")})`);
    for (const line of grid ? describeGrid(name, grid) : [String(problem)])
      terminal.result(`  ${context.spellKeys(line)}`);
  }
  if (infos[0]?.attributes.some(({ name }) => name === "band_descriptions")) {
    const { describeRasters } = await import("./info-rasters.js");
    for (const line of describeRasters(file, paths, infos[0], isHttpUrl(file))) terminal.result(line);
  }
}

async function describeTable(file: string, path: string, context: Context): Promise<string[]> {
  const { tryAsWeather } = await import("../sources/weather-table/detect.js");
  // A pipe can be read only once, and is taken as observations.
  const weather = statIfExists(path)?.isFile() ? await tryAsWeather(path, context) : undefined;
  if (weather) return (await import("./info-weather.js")).describeWeather(file, weather);
  return (await import("./info-observations.js")).describeObservations(file, path, context);
}

function describeGrid(
  name: string,
  { kind, warnings, longitude, latitude, time, suggestedKeys: keys }: GridInfo,
): string[] {
  const formatRange = ({ low, high, cells }: AxisInfo): string =>
    `${+low.toFixed(6)} to ${+high.toFixed(6)}${kind ? "" : `, ${count(cells, "cell")}`}`;
  const size = latitude.cells > 1 ? `${longitude.cells} x ${latitude.cells} cells` : count(longitude.cells, "cell");
  const lines = [
    ...(kind ? [`grid       ${kind}, ${size}`] : []),
    `longitude  ${formatRange(longitude)}`,
    `latitude   ${formatRange(latitude)}`,
  ];
  if (time) {
    const { first, last, steps, step, reason, calendar } = time;
    lines.push(`time       ${first} to ${last}, ${count(steps, "step")} of ${step}, ${calendar} calendar`);
    lines.push(`step       ${step}, ${reason}`);
  }
  if (keys) lines.push(`suggested  ${name}: ${keys}`);
  return [...lines, ...warnings.map((warning) => `warning    ${warning}`)];
}
