/** The `run` command, which loads a recipe and writes the result. */
import { dirname, join, resolve } from "node:path";
import { count } from "../basics/messages.js";
import { GridPlan } from "../engine/grid-plan.js";
import type { Draft } from "../files/atomic.js";
import { restartIfRemoteChanged } from "../http/remote-changed.js";
import { columnUnits, describeInputs, unitsInFile } from "../recipe/provenance.js";
import type { TableData } from "../table/data.js";
import { preview } from "../table/preview.js";
import { writeTable } from "../table/write.js";
import { commandContext, type Flags } from "./flags.js";
import { checkInputsNotReplaced, createOutputFolder, fixedOutputFolder } from "./output-folder.js";
import { OutputSet } from "./output-set.js";
import { type RecipeFile, readRecipe } from "./recipe-file.js";
import { metadataPaths, noteLeftoverFiles, reportPath, writeRunMetadata } from "./run-record.js";
import { checkOutputName, STANDARD_OUTPUT, writeSingleOutput } from "./single-output.js";
import type { Terminal } from "./terminal.js";

export async function run(recipePath: string, flags: Flags, terminal: Terminal): Promise<void> {
  const recipe = await readRecipe(recipePath, flags);
  await restartIfRemoteChanged(() => runRecipe(recipe, flags, terminal));
}

async function runRecipe(recipe: RecipeFile, flags: Flags, terminal: Terminal): Promise<void> {
  const fixedFolder = checkOutput(recipe.name, flags, recipe.pipeline.returnsGrid);
  if (flags.shard && fixedFolder)
    return (await import("./shard.js")).runShard(recipe, flags.shard, fixedFolder, flags, terminal);

  const result = await recipe.pipeline.load(terminal.runOptions, recipe.text);
  await writeResult(recipe, result, flags, terminal);
  showFirstRows(result, flags, terminal);
}

/** Fails before any work is done if the output cannot be written. Returns the output folder, if the flags fix it. */
export function checkOutput(name: string, flags: Flags, isGrid = false): string | undefined {
  if (flags.output === undefined) return fixedOutputFolder(name, flags);
  checkOutputName(flags.output, isGrid);
  if (flags.output !== STANDARD_OUTPUT) fixedOutputFolder(name, { outputDir: dirname(flags.output) });
  return undefined;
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
  if (flags.output !== undefined) {
    checkInputsNotReplaced([resolve(flags.output)], inputs, recipe.path, "--output");
    await writeSingleOutput(flags.output, result, commandContext(flags, terminal.runOptions));
    if (flags.output !== STANDARD_OUTPUT) terminal.note(`Wrote ${resolve(flags.output)}: ${describeSize(result)}`);
    return;
  }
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
  terminal.note(`Wrote ${path}: ${describeSize(result)}`);
  noteLeftoverFiles(folder, [path], flags, terminal);
}

function describeSize(result: TableData | GridPlan): string {
  if (!(result instanceof GridPlan))
    return `${count(result.numRows, "row")} x ${count(result.columns.length, "column")}`;
  return Object.entries(result.sizes)
    .map(([name, length]) => `${name} ${length}`)
    .join(", ");
}

/** Shows the start of a table, if a person is watching. */
export function showFirstRows(result: TableData | GridPlan, flags: Flags, terminal: Terminal): void {
  if (!process.stdout.isTTY || flags.quiet || flags.output === STANDARD_OUTPUT || result instanceof GridPlan) return;
  // The first line of the preview repeats the size.
  terminal.result(preview(result).replace(/.*/, ""));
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
