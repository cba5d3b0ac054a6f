/** The `run` command, which loads a recipe and writes the result. */
import { join } from "node:path";
import { count } from "../basics/messages.js";
import { GridPlan } from "../engine/grid-plan.js";
import { replaceFile } from "../files/atomic.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import { columnUnits, describeInputs, unitsInFile } from "../recipe/provenance.js";
import { writeTable } from "../table/write.js";
import { commandContext, type Flags } from "./flags.js";
import { checkInputsNotReplaced, createOutputFolder, fixedOutputFolder } from "./output-folder.js";
import { type RecipeFile, readRecipe } from "./recipe-file.js";
import { metadataPaths, noteOtherResults, writeReport, writeRunMetadata } from "./run-record.js";
import type { Terminal } from "./terminal.js";

export async function run(recipePath: string, flags: Flags, terminal: Terminal): Promise<void> {
  const recipe = await readRecipe(recipePath, flags);
  await restartIfRemoteChanged(() => runRecipe(recipe, flags, terminal));
}

async function runRecipe(recipe: RecipeFile, flags: Flags, terminal: Terminal): Promise<void> {
  const fixedFolder = fixedOutputFolder(recipe.name, flags);
  if (flags.shard && fixedFolder)
    return (await import("./shard.js")).runShard(recipe, flags.shard, fixedFolder, flags, terminal);

  const result = await recipe.pipeline.load(terminal.runOptions, recipe.text);
  const inputs = describeInputs(result instanceof GridPlan ? [result.dataset.origin] : result.metadata.origins);
  const folder = fixedFolder ?? createOutputFolder(recipe.name, flags);
  const path = join(folder, `data.${result instanceof GridPlan ? "nc" : (flags.format ?? "csv")}`);
  checkInputsNotReplaced([path, ...metadataPaths(folder, flags)], inputs, recipe.path);
  const { warnings } = terminal;
  if (result instanceof GridPlan) {
    await replaceFile(path, ({ temporary }) => result.write(temporary, terminal.runOptions));
    await writeRunMetadata(folder, recipe.text(), { inputs, units: await unitsInFile(path), warnings }, terminal);
    terminal.note(
      `Wrote ${path}: ${Object.entries(result.sizes)
        .map(([name, size]) => `${name} ${size}`)
        .join(", ")}`,
    );
    noteOtherResults(folder, [path], flags, terminal);
    if (!flags.report) return;
    const { renderGrid } = await import("./report/grid-report.js");
    const info = { name: recipe.name, recipe: recipe.text(), origins: [result.dataset.origin], warnings };
    return writeReport(
      folder,
      await renderGrid(info, result, path, commandContext(flags, { signal: terminal.signal })),
      terminal,
    );
  }
  await writeTable(path, result.columns, commandContext(flags, terminal.runOptions));
  await writeRunMetadata(folder, recipe.text(), { inputs, units: columnUnits(result.columns), warnings }, terminal);
  terminal.note(`Wrote ${path}: ${count(result.numRows, "row")} x ${count(result.columns.length, "column")}`);
  noteOtherResults(folder, [path], flags, terminal);
  if (flags.report) {
    const { renderReport } = await import("./report/report.js");
    await writeReport(folder, renderReport(recipe.name, result, recipe.text()), terminal);
  }
}
