/**
 * Records the file version of an E-OBS original that is not kept, so that extracts of a replaced file are not used.
 * A file version identifies a file's contents, by size and sample hash or ETag. It is not the E-OBS version (release).
 */

import { join } from "node:path";
import { writeAtomically } from "../../../files/atomic.js";
import { type FileVersion, isSameVersion, sampledVersion } from "../../../files/version.js";
import type { SourceNote } from "../../../http/source-note.js";
import { formatSizeAndHash, readVersionNote, versionNoteName } from "./find-extracts.js";
import type { CacheFolders } from "./layout.js";

function writeVersionNote(folders: CacheFolders, name: string, version: FileVersion): Promise<void> {
  const note = { format: 1, sample: formatSizeAndHash(version), etag: version.etag };
  return writeAtomically(join(folders.extracts, versionNoteName(name)), [JSON.stringify(note)]);
}

/** Records the file version of an original on disk. Call this before removing the file. */
export async function recordLocalFileVersion(
  folders: CacheFolders,
  { name, path }: { name: string; path: string },
): Promise<void> {
  await writeVersionNote(folders, name, await sampledVersion(path));
}

/** Notes and extracts have one field for the ETag, which holds the Last-Modified date if there is no ETag. */
export function remoteVersion({ size, etag, lastModified }: SourceNote): FileVersion {
  return { size, etag: etag ?? lastModified };
}

/** Records the version of an original on the server. Returns true if a different version was recorded before. */
export async function recordRemoteFileVersion(folders: CacheFolders, name: string, note: SourceNote): Promise<boolean> {
  const recorded = readVersionNote(folders, name);
  const current = remoteVersion(note);
  const hasChanged = recorded !== undefined && !isSameVersion(recorded, current);
  await writeVersionNote(folders, name, hasChanged ? current : { ...current, sampleHash: recorded?.sampleHash });
  return hasChanged;
}
