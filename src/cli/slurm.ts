/** The `slurm` command, which writes the job scripts for a sharded run and can submit them. */
import { execFile } from "node:child_process";
import { realpath } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { hasCode, SpringtimeError } from "../basics/errors.js";
import { count } from "../basics/messages.js";
import { GridPlan } from "../engine/grid-plan.js";
import { writeAtomically } from "../files/atomic.js";
import { plannedInputs } from "../recipe/provenance.js";
import { commandContext, type Flags } from "./flags.js";
import { fixedOutputFolder } from "./output-folder.js";
import { moveAside } from "./output-set.js";
import { addSeal, checkReplaceable, hasSeal, readTextIfExists } from "./overwrite-guard.js";
import { readRecipe } from "./recipe-file.js";
import { datasetYears } from "./shards/rows.js";
import { describeMismatch, listShardFiles, type Manifest, readShardFile, shardPath } from "./shards/shard-file.js";
import { slurmScripts } from "./shards/slurm-scripts.js";
import type { Terminal } from "./terminal.js";

const GENERATED_FILES = ["shards.yaml", "shards.sbatch", "merge.sbatch", "submit.sh"];
const DEFAULT_MAX_ARRAY_SIZE = 1001;

export async function slurm(
  recipePath: string,
  sbatchOptions: readonly string[],
  flags: Flags,
  terminal: Terminal,
): Promise<void> {
  const reservedOption = sbatchOptions.find((option) => /^(-[adD]|--(array|dependency|chdir|wrap)(=|$))/.test(option));
  if (reservedOption)
    throw new SpringtimeError(
      "BAD_ARGUMENT",
      `The sbatch option ${reservedOption} is not allowed, because the generated scripts set it. Remove it.`,
    );
  const recipe = await readRecipe(recipePath, flags);
  const folder = fixedOutputFolder(recipe.name, flags) ?? ".";
  const shards = flags.shards ?? 1;
  if (folder.includes("\\")) {
    throw new SpringtimeError("BAD_ARGUMENT", `Slurm cannot write its logs to ${folder}: choose a path without \\.`);
  }
  const unsealedFiles = findUnsealedFiles(folder);
  if (unsealedFiles.length === 0) for (const name of GENERATED_FILES) checkReplaceable(join(folder, name));
  if (shards > DEFAULT_MAX_ARRAY_SIZE) {
    terminal.note(
      `warning: Slurm refuses an array of more than ${count(DEFAULT_MAX_ARRAY_SIZE, "task")}, ` +
        "unless your cluster has raised MaxArraySize.",
    );
  }
  // Planning downloads all the data now, because compute nodes often have no internet access.
  const planned = await recipe.pipeline.plan(terminal.runOptions);
  const inputs = plannedInputs(planned);
  const yearCount = (planned instanceof GridPlan ? planned.years() : datasetYears(planned)).length;
  if (shards > yearCount) {
    terminal.note(
      `warning: Shards are split by year, and the data has only ${count(yearCount, "year")}, ` +
        `so ${shards - yearCount} of the ${shards} shards will be empty.`,
    );
  }
  const missing = await missingShards(folder, shards, { recipe: recipe.text(), inputs });

  // The jobs run a copy of the recipe, so that later edits do not affect jobs that are still queued.
  const recipeCopy = join(folder, "shards.yaml");
  const { cacheDir } = commandContext(flags, {}).settings;
  const format = flags.format ? ["--format", flags.format] : [];
  const scripts = slurmScripts({
    folder,
    program: [process.execPath, await realpath(process.argv[1] ?? "")],
    run: ["run", recipeCopy, "--offline", "--cache-dir", cacheDir, "--output-dir", folder, ...format],
    merge: ["merge", folder, ...format],
    shards,
    missing,
    sbatchOptions,
    threads: flags.threads,
  });
  for (const path of unsealedFiles) moveAside(path, terminal);
  for (const [name, text] of Object.entries({ ...scripts, "shards.yaml": recipe.text() })) {
    await writeAtomically(join(folder, name), [addSeal(text)]);
  }
  terminal.note(`Wrote the job scripts to ${folder}. To do: ${missing.length} of ${count(shards, "shard")}.`);
  if (!flags.submit) return terminal.note("To submit the jobs, run sh submit.sh in that folder, or add --submit.");
  try {
    terminal.result((await promisify(execFile)("sh", [join(folder, "submit.sh")])).stdout.trim());
  } catch (error) {
    const { stdout = "", stderr = "" } = error as { stdout?: string; stderr?: string };
    // A shell exits with 127 if it cannot find a command.
    const reason = hasCode(error, "127") ? "sbatch was not found. Run this on a login node" : stderr.trim();
    throw new SpringtimeError("SUBMIT_FAILED", `${stdout}Could not submit the jobs to Slurm: ${reason}.`, error);
  }
}

/** Returns the job files that version 0.1.0 wrote. They have no seal, so edits to them cannot be detected. */
function findUnsealedFiles(folder: string): string[] {
  const submit = readTextIfExists(join(folder, "submit.sh")) ?? "";
  const isFirstRelease =
    submit.includes("# Submits the shards that were missing when this was written") && !hasSeal(submit);
  return isFirstRelease
    ? GENERATED_FILES.map((name) => join(folder, name)).filter((path) => readTextIfExists(path) !== undefined)
    : [];
}

/** Returns the indexes of the shards whose file is missing, corrupt, or from another recipe or other inputs. */
async function missingShards(
  folder: string,
  shards: number,
  expected: Pick<Manifest, "recipe" | "inputs">,
): Promise<number[]> {
  const paths = Array.from({ length: shards }, (_, index) => shardPath(folder, { index, count: shards }));
  const unexpected = listShardFiles(folder).find((path) => !paths.includes(path));
  if (unexpected)
    throw new SpringtimeError(
      "BAD_SHARDS",
      `${unexpected} is from a run with a different number of shards. Remove the old shard files, ` +
        "or choose another folder.",
    );
  const missing: number[] = [];
  for (const [index, path] of paths.entries()) {
    const shard = await readShardFile(path).catch(() => undefined);
    if (!shard || describeMismatch(shard, expected)) missing.push(index);
  }
  return missing;
}
