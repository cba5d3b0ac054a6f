/** The `merge` command. */
import { join, resolve } from "node:path";
import { SpringtimeError, throwIfAborted } from "../basics/errors.js";
import { count, listSome } from "../basics/messages.js";
import { replaceFile } from "../files/atomic.js";
import { addon } from "../native/addon.js";
import { runJob } from "../native/jobs.js";
import { unitsInFile } from "../recipe/provenance.js";
import { decodeArrow } from "../table/arrow.js";
import { writeBatches } from "../table/write.js";
import { commandContext, type Flags } from "./flags.js";
import { refuseToReplaceInput } from "./output-folder.js";
import { noteOtherResults, recordPaths, writeRecord } from "./run-record.js";
import { mergeShards } from "./shards/rows.js";
import { differenceBetween, listShardFiles, readData, readShardFile, type ShardFile } from "./shards/shard-file.js";
import { mergeWarnings } from "./shards/warnings.js";
import type { Terminal } from "./terminal.js";

export async function merge(dir: string, flags: Flags, terminal: Terminal): Promise<void> {
  const folder = resolve(dir);
  const parts = await completeSet(folder, terminal.signal);
  const { recipe, inputs, output, units } = parts[0] as ShardFile;
  if (output === "nc" && flags.format)
    throw new SpringtimeError("BAD_ARGUMENT", "--format is for tables, but these shards hold a grid.");
  const path = join(folder, `data.${flags.format ?? output}`);
  refuseToReplaceInput([path, ...recordPaths(folder, flags)], inputs);
  const context = commandContext(flags, terminal.runOptions);
  if (output === "nc") {
    const paths = parts.filter(({ dataBytes }) => dataBytes > 0).map((part) => part.path);
    await replaceFile(path, ({ temporary }) =>
      runJob(context, (job, done) => addon().concatenate(paths, temporary, job, done)),
    );
  } else {
    await writeBatches(path, mergeShards(parts.map((part) => decodeArrow(readData(part)))), context);
  }
  mergeWarnings(parts, context);
  await writeRecord(
    folder,
    recipe,
    {
      inputs,
      units: output === "nc" ? await unitsInFile(path) : units,
      warnings: context.warnings,
    },
    terminal,
  );
  terminal.note(`Wrote ${path} from ${count(parts.length, "shard")}`);
  noteOtherResults(folder, [path], flags, terminal);
}

async function completeSet(folder: string, signal: AbortSignal): Promise<ShardFile[]> {
  const refuse = (message: string): never => {
    throw new SpringtimeError("BAD_SHARDS", message);
  };
  const parts: ShardFile[] = [];
  for (const path of listShardFiles(folder)) {
    throwIfAborted(signal);
    const part = await readShardFile(path);
    const first = parts[0] ?? part;
    const difference =
      part.share.count === first.share.count ? differenceBetween(part, first) : "another number of shards";
    if (difference)
      refuse(
        `${path} and ${first.path} do not belong together: one is from ${difference}. Remove the old parts, or run them again.`,
      );
    // The recipe and inputs are equal, so one copy will do.
    parts.push({ ...part, recipe: first.recipe, inputs: first.inputs });
  }
  const total = parts[0]?.share.count ?? refuse(`There are no shards in ${folder}. Make them with --shard I/N.`);
  const byIndex = new Map(parts.map((part) => [part.share.index, part]));
  const indexes = Array.from({ length: total }, (_, index) => index);
  const missing = indexes.filter((index) => !byIndex.has(index)).map((index) => `${index}/${total}`);
  if (missing.length > 0)
    refuse(`${folder} lacks ${count(missing.length, "shard")}: ${listSome(missing, 50)}. Run each with --shard.`);
  return indexes.map((index) => byIndex.get(index) as ShardFile);
}
