/** The `fit` command, which fits phenology models and writes their parameters and predictions. */
import { join } from "node:path";
import { count } from "../basics/messages.js";
import { type FitData, fitPipeline } from "../fit/fit.js";
import type { FitOptions } from "../fit/options.js";
import { checkRequest } from "../fit/request.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import { mapKeys, swapStyle } from "../recipe/options/keys.js";
import { columnUnits, describeInputs } from "../recipe/provenance.js";
import { writeTable } from "../table/write.js";
import { commandContext, type Flags } from "./flags.js";
import { checkInputsNotReplaced, createOutputFolder, fixedOutputFolder } from "./output-folder.js";
import { OutputSet } from "./output-set.js";
import { writeGeneratedJson } from "./overwrite-guard.js";
import { readRecipe } from "./recipe-file.js";
import { metadataPaths, noteLeftoverFiles, reportPath, writeRunMetadata } from "./run-record.js";
import type { Terminal } from "./terminal.js";

export interface FitFlags extends Flags, Pick<FitOptions, "validate" | "day"> {
  models?: string;
  variable?: string;
  parameter?: FitOptions["parameters"];
}

export async function fit(recipePath: string, flags: FitFlags, terminal: Terminal): Promise<void> {
  const [modelNames, variables] = [flags.models, flags.variable].map((list) =>
    list?.split(",").map((name) => name.trim()),
  );
  const options = {
    ...flags,
    models: modelNames,
    variable: variables?.length === 1 ? variables[0] : variables,
    parameters: flags.parameter,
  };
  const request = checkRequest(options as FitOptions, "recipe");
  const recipe = await readRecipe(recipePath, flags);
  const fixedFolder = fixedOutputFolder(recipe.name, flags);
  const result = await restartIfRemoteChanged(() => fitPipeline(recipe.pipeline, request, terminal.runOptions));

  const { table, day: _, warnings: __, ...fitSummary } = result;
  const inputs = describeInputs(table.metadata.origins);
  const folder = fixedFolder ?? createOutputFolder(recipe.name, flags);
  const path = join(folder, `data.${flags.format ?? "csv"}`);
  const modelsPath = join(folder, "models.json");
  checkInputsNotReplaced([path, modelsPath, ...metadataPaths(folder, flags)], inputs, recipe.path);
  await OutputSet.publish(terminal, async (outputs) => {
    await writeTable(await outputs.add(path), table.columns, commandContext(flags, terminal.runOptions));
    const saved = { format: 1, options: request, ...(mapKeys(fitSummary, swapStyle) as object) };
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

function summaryLines({ models, meanDay, validation }: FitData): string[] {
  const line = (name: string, heldOut: string, fitted: string, rest: string): string =>
    [name.padEnd(14), ...(validation === "none" ? [] : [heldOut.padStart(14)]), fitted.padStart(8), rest]
      .join("  ")
      .trimEnd();
  const rows = [...models, { model: "the mean day", parameters: {}, ...meanDay }].map(
    ({ model, rmse, heldOutRmse, parameters }) =>
      line(
        model,
        heldOutRmse?.toFixed(2) ?? "",
        rmse.toFixed(2),
        Object.entries(parameters)
          .map((pair) => pair.join("="))
          .join(" "),
      ),
  );
  return [line("RMSE in days", `held-out ${validation}`, "fitted", "parameters"), ...rows];
}
