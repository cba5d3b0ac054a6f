/** The `run` command, which loads a recipe and writes the result. */
import { join } from "node:path";
import { count } from "../basics/messages.js";
import { GridPlan } from "../engine/grid-plan.js";
import type { Draft } from "../files/atomic.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import { columnUnits, describeInputs, unitsInFile } from "../recipe/provenance.js";
import type { TableData } from "../table/data.js";
import { writeTable } from "../table/write.js";
import { commandContext, type Flags } from "./flags.js";
import { checkInputsNotReplaced, createOutputFolder, fixedOutputFolder } from "./output-folder.js";
import { OutputSet } from "./output-set.js";
import { type RecipeFile, readRecipe } from "./recipe-file.js";
import { metadataPaths, noteLeftoverFiles, reportPath, writeRunMetadata } from "./run-record.js";
import type { Terminal } from "./terminal.js";

export async function run(recipePath: string, flags: Flags, terminal: Terminal): Promise<void> {
  const recipe = await readRecipe(recipePath, flags);
  await restartIfRemoteChanged(() => runRecipe(recipe, flags, terminal));
}

async function runRecipe(recipe: RecipeFile, flags: Flags, terminal: Terminal): Promise<void> {
  const fixedFolder = fixedOutputFolder(recipe.name, flags);
  if (flags.shard && fixedFolder)
    return (await import("./shard.js")).runShard(recipe, flags.shard, fixedFolder, flags, terminal);

  await writeResult(recipe, await recipe.pipeline.load(terminal.runOptions, recipe.text), flags, terminal);
}

/** Writes a result with its recipe, provenance and report. `renderTable` replaces the usual report of a table. */
export async function writeResult(
  recipe: RecipeFile,
  result: TableData | GridPlan,
  flags: Flags,
  terminal: Terminal,
  renderTable?: (table: TableData) => Promise<string>,
): Promise<void> {
  const inputs = describeInputs(result instanceof GridPlan ? [result.dataset.origin] : result.metadata.origins);
  const folder = fixedOutputFolder(recipe.name, flags) ?? createOutputFolder(recipe.name, flags);
  const path = join(folder, `data.${result instanceof GridPlan ? "nc" : (flags.format ?? "csv")}`);
  checkInputsNotReplaced([path, ...metadataPaths(folder, flags)], inputs, recipe.path);
  const { warnings } = terminal;
  await OutputSet.publish(terminal, async (outputs) => {
    const draft = await outputs.add(path);
    if (result instanceof GridPlan) await result.write(draft.temporary, terminal.runOptions);
    else await writeTable(draft, result.columns, commandContext(flags, terminal.runOptions));
    const units = result instanceof GridPlan ? await unitsInFile(draft.temporary) : columnUnits(result.columns);
    await writeRunMetadata(folder, recipe.text(), { inputs, units, warnings }, outputs);
    if (!flags.report) return;
    const report =
      renderTable && !(result instanceof GridPlan)
        ? renderTable(result)
        : renderRunReport(recipe, result, draft, flags, terminal);
    await outputs.addText(reportPath(folder), await report);
  });
  const size =
    result instanceof GridPlan
      ? Object.entries(result.sizes)
          .map(([name, length]) => `${name} ${length}`)
          .join(", ")
      : `${count(result.numRows, "row")} x ${count(result.columns.length, "column")}`;
  terminal.note(`Wrote ${path}: ${size}`);
  noteLeftoverFiles(folder, [path], flags, terminal);
}

/** The report of a grid is drawn from the file that was written. */
async function renderRunReport(
  recipe: RecipeFile,
  result: TableData | GridPlan,
  data: Draft,
  flags: Flags,
  { warnings, signal }: Terminal,
): Promise<string> {
  if (!(result instanceof GridPlan))
    return (await import("./report/report.js")).renderReport(recipe.name, result, recipe.text());
  const { renderGrid } = await import("./report/grid-report.js");
  const info = { name: recipe.name, recipe: recipe.text(), origins: [result.dataset.origin], warnings };
  return renderGrid(info, result, data.temporary, commandContext(flags, { signal }));
}
