/** The `fit` command. */
import { join } from "node:path";
import { count } from "../basics/messages.js";
import { type FitData, fitPipeline } from "../fit/fit.js";
import type { FitOptions } from "../fit/options.js";
import { checkRequest } from "../fit/request.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import { mapKeys, swapStyle } from "../recipe/options/keys.js";
import { describeInputs, unitsOf } from "../recipe/provenance.js";
import { writeTable } from "../table/write.js";
import { commandContext, type Flags } from "./flags.js";
import { fixedFolder, newFolder, refuseToReplaceInput } from "./output-folder.js";
import { writeJson } from "./overwrite-guard.js";
import { readRecipe } from "./recipe-file.js";
import { noteOtherResults, recordPaths, writeRecord, writeReport } from "./run-record.js";
import type { Terminal } from "./terminal.js";

export interface FitFlags extends Flags, Pick<FitOptions, "validate" | "day"> {
  models?: string;
  variable?: string;
  parameter?: FitOptions["parameters"];
}

export async function fit(recipePath: string, flags: FitFlags, terminal: Terminal): Promise<void> {
  const [names, variables] = [flags.models, flags.variable].map((list) => list?.split(",").map((name) => name.trim()));
  const asked = {
    ...flags,
    models: names,
    variable: variables?.length === 1 ? variables[0] : variables,
    parameters: flags.parameter,
  };
  const request = checkRequest(asked as FitOptions, "recipe");
  const recipe = await readRecipe(recipePath, flags);
  const fixed = fixedFolder(recipe.name, flags);
  const result = await restartIfRemoteChanged(() => fitPipeline(recipe.flow, request, terminal.runOptions));

  const { table, day: _, warnings: __, ...figures } = result;
  const [inputs, folder] = [describeInputs(table.metadata.origins), fixed ?? newFolder(recipe.name, flags)];
  const [path, models] = [join(folder, `data.${flags.format ?? "csv"}`), join(folder, "models.json")];
  refuseToReplaceInput([path, models, ...recordPaths(folder, flags)], inputs, recipe.path);
  await writeTable(path, table.columns, commandContext(flags, terminal.runOptions));
  const saved = { format: 1, options: request, ...(mapKeys(figures, swapStyle) as object) };
  await writeJson(models, saved, terminal);
  await writeRecord(
    folder,
    recipe.text(),
    { inputs, units: unitsOf(table.columns), warnings: terminal.warnings },
    terminal,
  );
  if (!flags.quiet) for (const line of summary(result)) terminal.result(line);
  terminal.note(`Wrote ${path} and models.json: ${count(table.numRows, "record")}`);
  noteOtherResults(folder, [path, models], flags, terminal);
  if (flags.report) {
    const { renderFit } = await import("./report/fit-report.js");
    await writeReport(folder, renderFit(recipe.name, result, recipe.text()), terminal);
  }
}

function summary({ models, meanDay, validation }: FitData): string[] {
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
