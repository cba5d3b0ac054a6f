/** Caches the plans of recent loads, so that a server can cheaply create a new dataset for each request. */

import { addon, type SpatialExtent, type Watch } from "../native/addon.js";
import type { CacheDependencies } from "./definition.js";
import type { GridPlan } from "./grid-plan.js";

const MAX_KEYS = 32;

interface CacheEntry {
  readonly plan: GridPlan;
  readonly watch: Watch;
  readonly checkedBounds: CacheDependencies["checkedBounds"];
}

/** Keys are in insertion order. A key has several entries if its requests had places in different extracts. */
const entriesByKey = new Map<string, CacheEntry[]>();

/** Returns the cached plan, unless a file changed or `extent` would select different extracts. */
export function cachedPlan(key: string, extent: SpatialExtent): GridPlan | undefined {
  const matchesExtent = ({ checkedBounds }: CacheEntry): boolean =>
    checkedBounds.every(([bounds, covers]) => addon().covers(bounds, extent) === covers);
  const entry = entriesByKey.get(key)?.find(matchesExtent);
  if (!entry || entry.watch.isUnchanged()) return entry?.plan;
  entriesByKey.delete(key);
  return undefined;
}

/** Caches a plan, unless one of its files changed after `startedMs`, when the search for the files began. */
export function cachePlan(
  key: string,
  plan: GridPlan,
  { paths, checkedBounds }: CacheDependencies,
  startedMs: number,
): void {
  const watch = addon().watch(paths, startedMs);
  if (!watch) return;
  const boundsKey = JSON.stringify(checkedBounds);
  const others = (entriesByKey.get(key) ?? []).filter((other) => JSON.stringify(other.checkedBounds) !== boundsKey);
  entriesByKey.set(key, [...others, { plan, watch, checkedBounds }]);
  const [oldest] = entriesByKey.keys();
  if (oldest !== undefined && entriesByKey.size > MAX_KEYS) entriesByKey.delete(oldest);
}
