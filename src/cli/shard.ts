/** The `run` command with `--shard`, which computes some of the years and writes them to a shard file. */

import { SpringtimeError } from "../basics/errors.js";
import { GridPlan } from "../engine/grid-plan.js";
import { writeContent } from "../files/atomic.js";
import { columnUnits, plannedInputs } from "../recipe/provenance.js";
import { encodeArrow } from "../table/arrow.js";
import { rowsPerBatch, splitIntoBatches } from "../table/columns.js";
import type { Flags } from "./flags.js";
import type { RecipeFile } from "./recipe-file.js";
import { computeShard } from "./shards/rows.js";
import { shardPath, writeShardFile } from "./shards/shard-file.js";
import { type Shard, shardYears } from "./shards/shard-years.js";
import type { Terminal } from "./terminal.js";

export async function runShard(
  recipe: RecipeFile,
  shard: Shard,
  folder: string,
  flags: Flags,
  terminal: Terminal,
): Promise<void> {
  const { pipeline, text } = recipe;
  const planned = await pipeline.plan(terminal.runOptions);
  const manifest = { share: shard, recipe: text(), inputs: plannedInputs(planned), warnings: terminal.warnings };
  await writeShardFile(shardPath(folder, shard), async (draft) => {
    if (planned instanceof GridPlan) {
      const years = planned.years();
      if (years.length === 0)
        throw new SpringtimeError(
          "BAD_RECIPE",
          "Shards are split by year, but this grid has no years. Run it without --shard.",
        );
      const [first, ...rest] = shardYears(years, shard);
      const reads =
        first === undefined
          ? []
          : [await planned.write(draft.temporary, terminal.runOptions, [first, rest.at(-1) ?? first])];
      return { ...manifest, output: "nc", units: {}, findings: { format: 1, reads, rowsDropped: 0 } };
    }
    const { columns, findings } = await computeShard(pipeline, planned, shard, terminal.runOptions);
    // Use small batches, because a merge holds one batch of every shard in memory.
    await writeContent(
      draft,
      encodeArrow(splitIntoBatches(columns, rowsPerBatch(columns, 1 << 16)), "stream"),
      terminal.signal,
    );
    return { ...manifest, output: flags.format ?? "csv", units: columnUnits(columns), findings };
  });
  terminal.note(`Wrote ${shardPath(folder, shard)}`);
}
