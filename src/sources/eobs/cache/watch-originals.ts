/** Notices when the original of an extract is replaced while a cube is held. */
import { SpringtimeError } from "../../../basics/errors.js";
import { statIfExists } from "../../../files/find.js";
import { isSameVersion, localVersion } from "../../../files/version.js";
import type { CacheInventory } from "./inventory.js";

/** A server's requests are too short to ask the file system each time. */
const CHECK_INTERVAL_MS = 500;

/** Returns a function that throws if an original has changed. Removing an original does not affect its extracts. */
export function watchOriginals(inventories: readonly CacheInventory[]): () => void {
  const paths = inventories.flatMap((inventory) => {
    const { yearRangeFile, allYearsFile } = inventory.scope.variableFiles;
    const names = [...inventory.extracts.keys()].flatMap((year) => [yearRangeFile(year), allYearsFile]);
    return names
      .filter((name) => inventory.scope.listing.main.includes(name))
      .map((name) => inventory.originalPath(name));
  });
  const originals = [...new Set(paths)].map((path) => ({ path, before: statIfExists(path) }));
  let lastChecked = performance.now();
  return () => {
    if (performance.now() - lastChecked < CHECK_INTERVAL_MS) return;
    for (const { path, before } of originals) {
      const now = statIfExists(path);
      if (before && now && !isSameVersion(localVersion(before), localVersion(now))) {
        throw new SpringtimeError("FILE_CHANGED", `${path} changed while it was in use. Load the dataset again.`);
      }
    }
    lastChecked = performance.now();
  };
}
