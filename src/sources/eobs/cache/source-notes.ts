/** Notes which version an original was that is not kept, so that extracts of an earlier one stay out of use. */

import { join } from "node:path";
import { writeAtomically } from "../../../files/atomic.js";
import { type FileVersion, isSameVersion, sampledVersion } from "../../../files/version.js";
import type { SourceNote } from "../../../http/source-note.js";
import { formatSample, readSourceVersion, sourceNoteName } from "./find-extracts.js";
import type { Folders } from "./product.js";

function write(folders: Folders, name: string, version: FileVersion): Promise<void> {
  const note = { format: 1, sample: formatSample(version), etag: version.etag };
  return writeAtomically(join(folders.extracts, sourceNoteName(name)), [JSON.stringify(note)]);
}

/** Before an original goes. */
export async function noteSource(folders: Folders, { name, path }: { name: string; path: string }): Promise<void> {
  await write(folders, name, await sampledVersion(path));
}

/** Notes and extracts have one field for the ETag, which holds the Last-Modified date if there is no ETag. */
export function remoteVersion({ size, etag, lastModified }: SourceNote): FileVersion {
  return { size, etag: etag ?? lastModified };
}

/** Is true if another version had been noted. */
export async function noteRemoteSource(folders: Folders, name: string, note: SourceNote): Promise<boolean> {
  const [known, now] = [readSourceVersion(folders, name), remoteVersion(note)];
  const isOther = known !== undefined && !isSameVersion(known, now);
  await write(folders, name, isOther ? now : { ...now, sampleHash: known?.sampleHash });
  return isOther;
}
