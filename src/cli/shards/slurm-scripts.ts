/**
 * Generates the shell scripts for Slurm. To prevent injection, text from users appears only as quoted shell words,
 * never in a comment or an #SBATCH line.
 */
import { shellCommand } from "../../basics/messages.js";

export interface Submission {
  readonly folder: string;
  /** The shell words that start springtime-js. */
  readonly program: readonly string[];
  /** The arguments of the `run` and `merge` commands, without `--shard` and `--threads`. */
  readonly run: readonly string[];
  readonly merge: readonly string[];
  readonly shards: number;
  /** The indexes of the shards to submit, in ascending order. */
  readonly missing: readonly number[];
  readonly sbatchOptions: readonly string[];
  /** Default: the number of CPUs that Slurm allocates. */
  readonly threads?: number;
}

/** Formats `[0, 1, 2, 5]` as `0-2,5`. */
function formatRanges(indexes: readonly number[]): string {
  const formatIndex = (index: number, position: number): string => {
    const follows = indexes[position - 1] === index - 1;
    const continues = indexes[position + 1] === index + 1;
    return follows ? (continues ? "" : `-${index}`) : `,${index}`;
  };
  return indexes.map(formatIndex).join("").slice(1);
}

/** Returns the text of each script, by file name. */
export function slurmScripts({
  folder,
  program,
  run,
  merge,
  shards,
  missing,
  sbatchOptions,
  threads,
}: Submission): Record<string, string> {
  const threadFlag = `--threads "${threads ?? `\${SLURM_CPUS_PER_TASK:-\${SLURM_CPUS_ON_NODE:-1}}`}"`;
  // Escape % in the folder, because Slurm expands it anywhere in the path of a log.
  const sbatch = (log: string): string =>
    shellCommand("sbatch", "--parsable", `--output=${folder.replaceAll("%", "%%")}/logs/${log}`, ...sbatchOptions);
  const submitShards = `shards=$(${sbatch("shard-%A-%a.log")} --array=${formatRanges(missing)} shards.sbatch)
shards=\${shards%%;*}
echo "Shards ${formatRanges(missing)}: job $shards"
`;
  const afterShards = ' --dependency="afterok:$shards" --kill-on-invalid-dep=yes';
  return {
    "shards.sbatch": `#!/bin/sh
#SBATCH --job-name=springtime-shard
# One task computes one of ${shards} shards.
exec ${shellCommand(...program)} \\
  ${shellCommand(...run)} \\
  --shard "$SLURM_ARRAY_TASK_ID/${shards}" ${threadFlag}
`,
    "merge.sbatch": `#!/bin/sh
#SBATCH --job-name=springtime-merge
exec ${shellCommand(...program)} \\
  ${shellCommand(...merge)} ${threadFlag}
`,
    "submit.sh": `#!/bin/sh
# Submits the shards that were missing when this was written, and a merge that waits for them.
set -eu
cd ${shellCommand(folder)}
mkdir -p logs
${missing.length > 0 ? submitShards : ""}merge=$(${sbatch("merge-%j.log")}${missing.length > 0 ? afterShards : ""} merge.sbatch)
echo "Merge: job \${merge%%;*}"
`,
  };
}
