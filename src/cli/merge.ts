/** The `merge` command, which combines shards into the output of a single run. */
import { join, resolve } from "node:path";
import { SpringtimeError, throwIfAborted } from "../basics/errors.js";
import { count, formatList } from "../basics/messages.js";
import { addon } from "../native/addon.js";
import { runJob } from "../native/jobs.js";
import { unitsInFile } from "../recipe/provenance.js";
import { decodeArrow } from "../table/arrow.js";
import { writeBatches } from "../table/write.js";
import { commandContext, type Flags } from "./flags.js";
import { checkInputsNotReplaced } from "./output-folder.js";
import { OutputSet } from "./output-set.js";
import { metadataPaths, noteLeftoverFiles, writeRunMetadata } from "./run-record.js";
import { mergeShards } from "./shards/rows.js";
import { describeMismatch, listShardFiles, readData, readShardFile, type ShardFile } from "./shards/shard-file.js";
import { mergeWarnings } from "./shards/warnings.js";
import type { Terminal } from "./terminal.js";

export async function merge(dir: string, flags: Flags, terminal: Terminal): Promise<void> {
  const folder = resolve(dir);
  const shards = await readAllShards(folder, terminal.signal);
  const { recipe, inputs, output: format, units } = shards[0] as ShardFile;
  if (format === "nc" && flags.format)
    throw new SpringtimeError("BAD_ARGUMENT", "--format is for tables, but these shards contain a grid.");
  const path = join(folder, `data.${flags.format ?? format}`);
  checkInputsNotReplaced([path, ...metadataPaths(folder, flags)], inputs);
  const context = commandContext(flags, terminal.runOptions);
  await OutputSet.publish(terminal, async (outputs) => {
    const draft = await outputs.add(path);
    if (format === "nc") {
      const paths = shards.filter(({ dataBytes }) => dataBytes > 0).map((shard) => shard.path);
      await runJob(context, (job, done) => addon().concatenate(paths, draft.temporary, job, done));
    } else {
      await writeBatches(draft, mergeShards(shards.map((shard) => decodeArrow(readData(shard)))), context);
    }
    mergeWarnings(shards, context);
    const allUnits = format === "nc" ? await unitsInFile(draft.temporary) : units;
    await writeRunMetadata(folder, recipe, { inputs, units: allUnits, warnings: context.warnings }, outputs);
  });
  terminal.note(`Wrote ${path} from ${count(shards.length, "shard")}`);
  noteLeftoverFiles(folder, [path], flags, terminal);
}

async function readAllShards(folder: string, signal: AbortSignal): Promise<ShardFile[]> {
  const throwBadShards = (message: string): never => {
    throw new SpringtimeError("BAD_SHARDS", message);
  };
  const shards: ShardFile[] = [];
  for (const path of listShardFiles(folder)) {
    throwIfAborted(signal);
    const shard = await readShardFile(path);
    const first = shards[0] ?? shard;
    const mismatch =
      shard.share.count === first.share.count
        ? describeMismatch(shard, first)
        : "a run with a different number of shards";
    if (mismatch)
      throwBadShards(
        `${path} and ${first.path} cannot be merged: one is from ${mismatch}. Remove the old shard files, ` +
          "or run those shards again.",
      );
    // The recipe and inputs are the same in all shards, so keep only one copy in memory.
    shards.push({ ...shard, recipe: first.recipe, inputs: first.inputs });
  }
  const total =
    shards[0]?.share.count ?? throwBadShards(`There are no shards in ${folder}. Create them with --shard I/N.`);
  const byIndex = new Map(shards.map((shard) => [shard.share.index, shard]));
  const indexes = Array.from({ length: total }, (_, index) => index);
  const missing = indexes.filter((index) => !byIndex.has(index)).map((index) => `${index}/${total}`);
  if (missing.length > 0)
    throwBadShards(
      `${folder} is missing ${count(missing.length, "shard")}: ${formatList(missing, 50)}. Run each with --shard.`,
    );
  return indexes.map((index) => byIndex.get(index) as ShardFile);
}
