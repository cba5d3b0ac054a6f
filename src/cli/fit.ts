/** The `fit` command, which fits phenology models and writes their parameters and predictions. */
import { join } from "node:path";
import { count } from "../basics/messages.js";
import { fitPipeline, summarizeFit } from "../fit/fit.js";
import type { FitOptions } from "../fit/options.js";
import { checkRequest } from "../fit/request.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import { mapKeys, swapStyle } from "../recipe/options/keys.js";
import { columnUnits, describeInputs } from "../recipe/provenance.js";
import { writeTable } from "../table/write.js";
import { summaryLines } from "./fit-summary.js";
import { commandContext, type Flags, parseVariable, splitList } from "./flags.js";
import { checkInputsNotReplaced, createOutputFolder, fixedOutputFolder } from "./output-folder.js";
import { OutputSet } from "./output-set.js";
import { writeGeneratedJson } from "./overwrite-guard.js";
import { readRecipe } from "./recipe-file.js";
import { metadataPaths, noteLeftoverFiles, reportPath, writeRunMetadata } from "./run-record.js";
import type { Terminal } from "./terminal.js";

export interface FitFlags
  extends Flags,
    Pick<FitOptions, "validate" | "day" | "site" | "siteOffsets" | "seed" | "level"> {
  by?: string;
  models?: string;
  variable?: string;
  parameter?: FitOptions["parameters"];
}

export async function fit(recipePath: string, flags: FitFlags, terminal: Terminal): Promise<void> {
  const options = {
    ...flags,
    models: splitList(flags.models),
    by: splitList(flags.by),
    variable: parseVariable(flags.variable),
    parameters: flags.parameter,
  };
  const request = checkRequest(options as FitOptions, "recipe");
  const recipe = await readRecipe(recipePath, flags);
  const fixedFolder = fixedOutputFolder(recipe.name, flags);
  const result = await restartIfRemoteChanged(() => fitPipeline(recipe.pipeline, request, terminal.runOptions));

  const { table } = result;
  const inputs = describeInputs(table.metadata.origins);
  const folder = fixedFolder ?? createOutputFolder(recipe.name, flags);
  const path = join(folder, `data.${flags.format ?? "csv"}`);
  const modelsPath = join(folder, "models.json");
  checkInputsNotReplaced([path, modelsPath, ...metadataPaths(folder, flags)], inputs, recipe.path);
  await OutputSet.publish(terminal, async (outputs) => {
    await writeTable(await outputs.add(path), table.columns, commandContext(flags, terminal.runOptions));
    const saved = mapKeys({ format: 1, options: request, ...summarizeFit(result) }, swapStyle) as object;
    await writeGeneratedJson(modelsPath, saved, outputs);
    const provenance = { inputs, units: columnUnits(table.columns), warnings: terminal.warnings };
    await writeRunMetadata(folder, recipe.text(), provenance, outputs);
    if (!flags.report) return;
    const { renderFit } = await import("./report/fit-report.js");
    await outputs.addText(reportPath(folder), renderFit(recipe.name, result, recipe.text()));
  });
  if (!flags.quiet) for (const line of summaryLines(result)) terminal.result(line);
  terminal.note(`Wrote ${path} and models.json: ${count(table.numRows, "record")}`);
  noteLeftoverFiles(folder, [path, modelsPath], flags, terminal);
}
