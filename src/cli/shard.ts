/** A run with `--shard`. */

import { SpringtimeError } from "../basics/errors.js";
import { GridPlan } from "../engine/grid-plan.js";
import { writeContent } from "../files/atomic.js";
import { inputsOf, unitsOf } from "../recipe/provenance.js";
import { encodeArrow } from "../table/arrow.js";
import { batchRows, inBatches } from "../table/columns.js";
import type { Flags } from "./flags.js";
import type { RecipeFile } from "./recipe-file.js";
import { computeShard } from "./shards/rows.js";
import { shardPath, writeShardFile } from "./shards/shard-file.js";
import { type Shard, yearsOfShard } from "./shards/shard-years.js";
import type { Terminal } from "./terminal.js";

export async function runShard(
  recipe: RecipeFile,
  share: Shard,
  folder: string,
  flags: Flags,
  terminal: Terminal,
): Promise<void> {
  const { flow, text } = recipe;
  const planned = await flow.plan(terminal.runOptions);
  const known = { share, recipe: text(), inputs: inputsOf(planned), warnings: terminal.warnings };
  await writeShardFile(shardPath(folder, share), async (draft) => {
    if (planned instanceof GridPlan) {
      const years = planned.years();
      if (years.length === 0)
        throw new SpringtimeError("BAD_RECIPE", "Shards are split by year, and this grid has none.");
      const [first, ...rest] = yearsOfShard(years, share);
      const reads =
        first === undefined
          ? []
          : [await planned.write(draft.temporary, terminal.runOptions, [first, rest.at(-1) ?? first])];
      return { ...known, output: "nc", units: {}, findings: { format: 1, reads, rowsDropped: 0 } };
    }
    const { columns, findings } = await computeShard(flow, planned, share, terminal.runOptions);
    // Small batches, since a merge holds one of every part.
    await writeContent(draft, encodeArrow(inBatches(columns, batchRows(columns, 1 << 16)), "stream"), terminal.signal);
    return { ...known, output: flags.format ?? "csv", units: unitsOf(columns), findings };
  });
  terminal.note(`Wrote ${shardPath(folder, share)}`);
}
