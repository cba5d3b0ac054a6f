/** A run with `--shard`. */

import { SpringtimeError } from "../basics/errors.js";
import { GridPlan } from "../cube/grid-plan.js";
import { writeContent } from "../files/atomic.js";
import { encodeArrow } from "../tables/arrow.js";
import { batchRows, inBatches } from "../tables/columns.js";
import { inputsOf, unitsOf } from "../workflow/provenance.js";
import type { Flags } from "./flags.js";
import type { RecipeFile } from "./recipe-file.js";
import { partPath, writePart } from "./shards/part.js";
import { computeShare } from "./shards/rows.js";
import { type Share, yearsOfShare } from "./shards/share.js";
import type { Terminal } from "./terminal.js";

export async function runShard(
  recipe: RecipeFile,
  share: Share,
  folder: string,
  flags: Flags,
  terminal: Terminal,
): Promise<void> {
  const { flow, text } = recipe;
  const planned = await flow.plan(terminal.runOptions);
  const known = { share, recipe: text(), inputs: inputsOf(planned), warnings: terminal.warnings };
  await writePart(partPath(folder, share), async (draft) => {
    if (planned instanceof GridPlan) {
      const years = planned.years();
      if (years.length === 0)
        throw new SpringtimeError("BAD_RECIPE", "Shards are split by year, and this grid has none.");
      const [first, ...rest] = yearsOfShare(years, share);
      const reads =
        first === undefined
          ? []
          : [await planned.write(draft.temporary, terminal.runOptions, [first, rest.at(-1) ?? first])];
      return { ...known, output: "nc", units: {}, findings: { format: 1, reads, rowsDropped: 0 } };
    }
    const { columns, findings } = await computeShare(flow, planned, share, terminal.runOptions);
    // Small batches, since a merge holds one of every part.
    await writeContent(draft, encodeArrow(inBatches(columns, batchRows(columns, 1 << 16)), "stream"), terminal.signal);
    return { ...known, output: flags.format ?? "csv", units: unitsOf(columns), findings };
  });
  terminal.note(`Wrote ${partPath(folder, share)}`);
}
