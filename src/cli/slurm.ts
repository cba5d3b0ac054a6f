/** The `slurm` command. */
import { execFile } from "node:child_process";
import { realpath } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { hasCode, SpringtimeError } from "../basics/errors.js";
import { count } from "../basics/messages.js";
import { GridPlan } from "../engine/grid-plan.js";
import { writeAtomically } from "../files/atomic.js";
import { inputsOf } from "../recipe/provenance.js";
import { commandContext, type Flags } from "./flags.js";
import { fixedOutputFolder } from "./output-folder.js";
import { addSeal, checkReplaceable, hasSeal, moveAside, readTextIfExists } from "./overwrite-guard.js";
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
  const reserved = sbatchOptions.find((option) => /^(-[adD]|--(array|dependency|chdir|wrap)(=|$))/.test(option));
  if (reserved)
    throw new SpringtimeError("BAD_ARGUMENT", `The sbatch option ${reserved} cannot be passed on: the scripts set it.`);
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
      `warning: Slurm refuses an array of more than ${count(DEFAULT_MAX_ARRAY_SIZE, "task")}, unless your cluster has raised MaxArraySize.`,
    );
  }
  // Planning downloads all that is needed, which compute nodes often cannot.
  const planned = await recipe.pipeline.plan(terminal.runOptions);
  const inputs = inputsOf(planned);
  const yearCount = (planned instanceof GridPlan ? planned.years() : datasetYears(planned)).length;
  if (shards > yearCount) {
    terminal.note(
      `warning: A shard is at least a year, and there are only ${count(yearCount, "year")}, so ${shards - yearCount} of the ${shards} will be empty.`,
    );
  }
  const missing = await missingShards(folder, shards, { recipe: recipe.text(), inputs });

  // The jobs run a copy, so that a later edit of the recipe cannot reach those still queued.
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
  if (!flags.submit) return terminal.note("Run submit.sh there with sh, or add --submit.");
  try {
    terminal.result((await promisify(execFile)("sh", [join(folder, "submit.sh")])).stdout.trim());
  } catch (error) {
    const { stdout = "", stderr = "" } = error as { stdout?: string; stderr?: string };
    const reason = hasCode(error, "127") ? "there is no sbatch here. Run this on a login node" : stderr.trim();
    throw new SpringtimeError("SUBMIT_FAILED", `${stdout}Slurm did not take the jobs: ${reason}.`, error);
  }
}

/** 0.1.0 sealed none, so nothing shows whether they were changed. */
function findUnsealedFiles(folder: string): string[] {
  const submit = readTextIfExists(join(folder, "submit.sh")) ?? "";
  const isFirstRelease =
    submit.includes("# Submits the shards that were missing when this was written") && !hasSeal(submit);
  return isFirstRelease
    ? GENERATED_FILES.map((name) => join(folder, name)).filter((path) => readTextIfExists(path) !== undefined)
    : [];
}

/** A part counts only if it is sound, and from this recipe and these inputs. */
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
      `${unexpected} is from another number of shards. Remove those parts, or choose another folder.`,
    );
  const missing: number[] = [];
  for (const [index, path] of paths.entries()) {
    const shard = await readShardFile(path).catch(() => undefined);
    if (!shard || describeMismatch(shard, expected)) missing.push(index);
  }
  return missing;
}
