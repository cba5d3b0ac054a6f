import { Cube } from "../cube/cube.js";
import { PointCube } from "../cube/point-cube.js";
import { SpringtimeError } from "../errors.js";
import { writeContent } from "../files/atomic.js";
import { partPath, writePart } from "../shards/part.js";
import { computeShare, yearsOfShare } from "../shards/rows.js";
import { encodeArrow } from "../tables/arrow.js";
import { batchRows, inBatches } from "../tables/columns.js";
import type { Parts } from "../workflow.js";
import type { Flags, Share } from "./flags.js";
import { describeInputs, type Input, unitsOf } from "./provenance.js";
import type { RecipeFile } from "./recipe-file.js";
import type { Terminal } from "./terminal.js";

export function inputsOf(planned: Parts | Cube): Input[] {
  if (planned instanceof Cube) return describeInputs([planned.opened.origin]);
  return describeInputs(
    [...planned.values()].flatMap((part) => (part instanceof PointCube ? [part.origin] : part.facts.origins)),
  );
}

export async function runShard(
  recipe: RecipeFile,
  share: Share,
  folder: string,
  flags: Flags,
  terminal: Terminal,
): Promise<void> {
  const { workflow, text } = recipe;
  const planned = await workflow.plan(terminal.runOptions);
  const known = { share, recipe: text, inputs: inputsOf(planned), warnings: terminal.warnings };
  await writePart(partPath(folder, share), async (temporary) => {
    if (planned instanceof Cube) {
      const years = planned.years();
      if (years.length === 0)
        throw new SpringtimeError("BAD_RECIPE", "Shards are split by year, and this grid has none.");
      const [first, ...rest] = yearsOfShare(years, share);
      if (first !== undefined)
        await planned.writeGrid(temporary, planned.begin(terminal.runOptions), [first, rest.at(-1) ?? first]);
      return { ...known, output: "nc", units: {} };
    }
    const columns = await computeShare(workflow, planned, share, terminal.runOptions);
    // Small batches, since a merge holds one of every part.
    await writeContent(
      temporary,
      encodeArrow(inBatches(columns, batchRows(columns, 1 << 16)), "stream"),
      terminal.signal,
    );
    return { ...known, output: flags.format ?? "csv", units: unitsOf(columns) };
  });
  terminal.note(`Wrote ${partPath(folder, share)}`);
}
