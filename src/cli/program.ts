/** Defines the commands and their flags. The code of each command is imported only when the command runs. */
import { Command, InvalidArgumentError, Option } from "commander";
import { SpringtimeError } from "../basics/errors.js";
import { suggest } from "../basics/messages.js";
import { packageVersion } from "../basics/version.js";
import { MODELS } from "../recipe/options/types.js";
import { FORMATS } from "../table/write.js";
import type { FitFlags } from "./fit.js";
import type { Flags } from "./flags.js";
import type { PredictFlags } from "./predict.js";
import type { Shard } from "./shards/shard-years.js";
import { Terminal, write } from "./terminal.js";
import type { WeatherFlags } from "./weather.js";

const EXAMPLE = `
Examples:
  Add monthly temperature to a file of observations:
  $ springtime-js weather flowering.csv --output out.csv

  A recipe is a YAML file that can do more. weather --print-recipe writes one to start from:
  $ cat bloom.yaml
  datasets:
    flowering: {dataset: Observations, file: flowering.csv}
    weather: {dataset: E-OBS, version: latest, minimize_cache: true, points: {source: flowering}, resample: {}}
  $ springtime-js bloom.yaml --output-dir out

Exit status: 0 for success, 2 for an invalid recipe or flag, 1 for other failures.`;

const MAX_SHARDS = 10_000;

function integerParser(max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from 1 to ${max}.`);
  };
}

function parseNumber(text: string): number {
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError("It must be a number.");
}

function parsePath(text: string): string {
  if (text === "") throw new InvalidArgumentError("It must not be empty.");
  return text;
}

function parseShard(text: string): Shard {
  const [, index = Number.NaN, count = Number.NaN] = /^(\d+)\/(\d+)$/.exec(text)?.map(Number) ?? [];
  if (index < count && count <= MAX_SHARDS) return { index, count };
  throw new InvalidArgumentError(`It must be I/N, with I from 0 to N-1 and N up to ${MAX_SHARDS}, such as 0/4.`);
}

function parseParameter(text: string, previous: FitFlags["parameter"]): FitFlags["parameter"] {
  const [, name, value = ""] = /^([\w.]+)=(.*)$/.exec(text) ?? [];
  const [low = Number.NaN, high = low, ...extra] = value.split("..").map((part) => Number(part || Number.NaN));
  if (name && extra.length === 0 && Number.isFinite(low + high))
    return { ...previous, [name]: low === high ? low : [low, high] };
  throw new InvalidArgumentError("It must be NAME=VALUE or NAME=LOW..HIGH, such as T=0..10.");
}

/** Several values for one column keep the records that have any of them. */
function parseWhere(text: string, previous: WeatherFlags["where"] = {}): WeatherFlags["where"] {
  const [, column, value = ""] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!column) throw new InvalidArgumentError("It must be COLUMN=VALUE, such as species=lilac.");
  return { ...previous, [column]: [...(Object.hasOwn(previous, column) ? (previous[column] ?? []) : []), value] };
}

function parseColumn(text: string, previous: WeatherFlags["column"] = {}): WeatherFlags["column"] {
  const [, meaning, header] = /^([a-z]+)=(.+)$/s.exec(text) ?? [];
  if (!meaning || !header) throw new InvalidArgumentError("It must be MEANING=HEADER, such as date=Bloom.");
  return { ...previous, [meaning]: header };
}

function parsePoint(text: string): number[] {
  const degrees = text.split(",").map((part) => (part.trim() ? Number(part) : Number.NaN));
  if (degrees.length !== 2 || degrees.some(Number.isNaN))
    throw new InvalidArgumentError("It must be LONGITUDE,LATITUDE, such as 11.9,50.65.");
  return degrees;
}

const cacheDirOption = (): Option =>
  new Option("--cache-dir <dir>", "the cache folder (default: SPRINGTIME_CACHE_DIR, or springtime's cache)").argParser(
    parsePath,
  );
const threadsOption = (): Option =>
  new Option("--threads <n>", "the number of threads (default: all available CPUs)").argParser(integerParser(1024));
const quietOption = (): Option => new Option("--quiet", "print errors only");
const formatOption = (defaultFormat = "csv"): Option =>
  new Option("--format <format>", `the output format for a table (default: ${defaultFormat})`).choices(FORMATS);

const offlineOption = (): Option => new Option("--offline", "never download");
const reportOption = (): Option => new Option("--report", "also write report.html");
const outputOption = (): Option =>
  new Option("--output <file>", "write only the table, in the format of its extension; - is CSV on standard output")
    .argParser(parsePath)
    .conflicts(["outputDir", "outputRootDir", "format", "report", "shard"]);

function addRecipeOptions(command: Command): Command {
  return command
    .argument("<recipe>", "a YAML file with dataset: or datasets:")
    .addOption(cacheDirOption())
    .addOption(offlineOption())
    .option("--pep725-credentials-file <file>", "a file with your PEP725 e-mail address and password, on two lines")
    .addOption(threadsOption())
    .addOption(quietOption());
}

function addOutputOptions(command: Command): Command {
  return command
    .option("--output-dir <dir>", "the folder to write to", parsePath)
    .option("--output-root-dir <dir>", "without --output-dir, create a new folder in this one (default: .)", parsePath)
    .addOption(formatOption());
}

export function buildProgram(signal: AbortSignal): Command {
  const withTerminal = async (flags: Flags, work: (terminal: Terminal) => Promise<void>): Promise<void> => {
    const terminal = await Terminal.open(signal, flags.quiet ?? false);
    await work(terminal).finally(() => terminal.hideBars());
  };
  // Commands inherit these settings, so set them before adding any command.
  const program = new Command("springtime-js")
    .exitOverride()
    .enablePositionalOptions()
    .configureOutput({ writeOut: (text) => write("stdout", text), writeErr: (text) => write("stderr", text) });
  program
    .description("Combines your observations with the weather at their places and years, in one table.")
    .usage(
      "weather <file> [options]\n       springtime-js <recipe> [options]\n       springtime-js <command> [options]",
    )
    .version(packageVersion());

  addOutputOptions(program.command("weather"))
    .description("add monthly temperature to a file of observations, without a recipe")
    .argument("<file>", "a table with a year or date, and a place, for each record")
    .addOption(outputOption())
    .option(
      "--from <source>",
      "eobs, daymet, power, or your own files; may be repeated (default: the first that covers all places)",
      (source: string, previous: string[] = []) => [...previous, source],
    )
    .option("--column <meaning=header>", "name a header, such as date=Bloom; may be repeated", parseColumn)
    .addOption(new Option("--date-order <order>", "for dates such as 03/04/2001").choices(["dmy", "mdy"]))
    .option("--point <lon,lat>", "the place of all records, if the file has no coordinates", parsePoint)
    .option("--variables <names>", "the variables, with commas between (default: the temperature)")
    .option("--frequency <period>", "D, 7D, M, Q or Y (default: M)")
    .option("--where <column=value>", "keep only these records; may be repeated", parseWhere)
    .option("--print-recipe", "print the recipe instead of running it")
    .addOption(reportOption())
    .addOption(cacheDirOption())
    .addOption(offlineOption())
    .addOption(threadsOption())
    .addOption(quietOption())
    .action((file: string, flags: WeatherFlags) =>
      withTerminal(flags, async (terminal) => (await import("./weather.js")).weather(file, flags, terminal)),
    );

  const run = addOutputOptions(addRecipeOptions(program.command("run", { isDefault: true })))
    .description("run a recipe, and write data.csv, recipe.yaml and provenance.json (the default command)")
    .addOption(outputOption())
    .addOption(reportOption())
    .addOption(
      new Option("--shard <I/N>", "compute only shard I of N, counting from 0; combine shards with merge")
        .argParser(parseShard)
        .conflicts("report"),
    )
    .addHelpText("after", EXAMPLE)
    .allowExcessArguments()
    .hook("preAction", ({ args: [first = "", ...rest] }) => {
      if (rest.length === 0) return;
      const commands = program.commands.map((command) => command.name());
      const hint = commands.includes(first) ? ` Put ${first} before the flags.` : suggest(first, commands);
      throw new SpringtimeError(
        "BAD_ARGUMENT",
        `The run command takes one recipe, but got ${[first, ...rest].join(" ")}.${hint}`,
      );
    })
    .action((recipe: string, flags: Flags) =>
      withTerminal(flags, async (terminal) => (await import("./run.js")).run(recipe, flags, terminal)),
    );
  program.addHelpText("after", ({ command }) =>
    command === program
      ? `\n${/Options:.*/s.exec(run.helpInformation())?.[0].replace("Options", "Options of the run command")}${EXAMPLE}`
      : "",
  );

  addOutputOptions(addRecipeOptions(program.command("fit")))
    .description("fit phenology models to a workflow's observed days, and write data.csv and models.json")
    .option("--models <names>", `one or more of ${Object.keys(MODELS).join(",")} (default: thermal_time)`)
    .addOption(
      new Option(
        "--validate <held out>",
        "what to hold out in cross-validation (default: years, or sites with fewer than three years)",
      ).choices(["years", "sites", "none"]),
    )
    .option(
      "--parameter <name=value>",
      "set a parameter to a value (T=5) or a range (uniforc.t1=1..60); may be repeated",
      parseParameter,
    )
    .option(
      "--variable <names>",
      "the variable of daily mean temperature, or minimum,maximum (default: detected from the names)",
    )
    .option("--day <column>", "the column of observed days (default: day)")
    .option("--by <columns>", "fit each group of records separately, such as species,phase")
    .option("--site-offsets", "add each site's mean error in the training years to its predictions")
    .option("--site <column>", "the column that names each record's site (default: each place is a site)")
    .option("--seed <n>", "the seed of the search (default: 0)", parseNumber)
    .option("--level <probability>", "the level of prediction intervals (default: 0.9)", parseNumber)
    .addOption(reportOption())
    .action((recipe: string, flags: FitFlags) =>
      withTerminal(flags, async (terminal) => (await import("./fit.js")).fit(recipe, flags, terminal)),
    );

  addOutputOptions(addRecipeOptions(program.command("predict").argument("<models>", "the models.json of a fit")))
    .description("predict or forecast the day with a fitted model, at a recipe's records or points, or as a map")
    .addOption(outputOption())
    .option("--model <name>", "the fitted model to use (default: the best one)")
    .option("--year <year>", "predict only this year, once for each place of the records", integerParser(9999))
    .option("--variable <names>", "the variable of daily mean temperature, or minimum,maximum (default: as in the fit)")
    .addOption(reportOption())
    .action((models: string, recipe: string, flags: PredictFlags) =>
      withTerminal(flags, async (terminal) =>
        (await import("./predict.js")).writePredictions(models, recipe, flags, terminal),
      ),
    );

  for (const [name, mode, description] of [
    ["download", "originals", "download the files that a recipe needs, and print their paths"],
    ["prepare", "extracts", "download, then write extracts (cached subsets) that later runs read much faster"],
  ] as const) {
    addRecipeOptions(program.command(name))
      .description(description)
      .action((recipe: string, flags: Flags) =>
        withTerminal(flags, async (terminal) => {
          const { pipeline } = await (await import("./recipe-file.js")).readRecipe(recipe, flags);
          for (const path of await pipeline.fetchFiles(terminal.runOptions, mode)) terminal.result(path);
        }),
      );
  }

  program
    .command("info")
    .description("describe a file of weather or observations, and how it would be read")
    .argument("<file>", "a path, or a glob in quotes or an https URL for NetCDF and GeoTIFF files")
    .addOption(cacheDirOption())
    .addOption(offlineOption())
    .action((file: string, flags: Flags) =>
      withTerminal(flags, async (terminal) => (await import("./info.js")).info(file, flags, terminal)),
    );

  program
    .command("cache")
    .description("list the cached files and their sizes, or remove cached files")
    .usage("[list] [options]\n       springtime-js cache remove <names...> [options]")
    .argument("[action]", "list (the default) or remove")
    .argument("[names...]", "the files to remove, as shown by cache list")
    .addOption(cacheDirOption())
    .addOption(offlineOption())
    .addOption(quietOption())
    .action((action: string | undefined, names: string[], flags: Flags) =>
      withTerminal(flags, async (terminal) =>
        (await import("./cache.js")).cache(action ?? "list", names, flags, terminal),
      ),
    );

  program
    .command("merge")
    .description("combine the shards in a folder into the output of a single run")
    .argument("<dir>")
    .addOption(formatOption("the format that the shards were run with"))
    .addOption(offlineOption())
    .addOption(threadsOption())
    .addOption(quietOption())
    .action((dir: string, flags: Flags) =>
      withTerminal(flags, async (terminal) => (await import("./merge.js")).merge(dir, flags, terminal)),
    );

  addOutputOptions(addRecipeOptions(program.command("slurm")))
    .description("download, then write a Slurm job array for the missing shards, and a merge job")
    .argument("[sbatch-options...]", "options for sbatch, given after --")
    .requiredOption("--shards <n>", "the number of shards", integerParser(MAX_SHARDS))
    .option("--submit", "also submit the jobs")
    .addHelpText(
      "after",
      "\nExample:\n  $ springtime-js slurm era5.yaml --shards 40 --output-dir out --submit -- --cpus-per-task=16",
    )
    .action((recipe: string, sbatchOptions: string[], flags: Flags) =>
      withTerminal(flags, async (terminal) =>
        (await import("./slurm.js")).slurm(recipe, sbatchOptions, flags, terminal),
      ),
    );
  return program;
}
