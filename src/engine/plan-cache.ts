/** The plans of recent loads, so that a server can make a new dataset for each request at little cost. */

import { addon, type Extent, type Watch } from "../native/addon.js";
import type { CacheDependencies } from "./definition.js";
import type { GridPlan } from "./grid-plan.js";

const MOST_PLANS = 32;

interface Recent {
  readonly plan: GridPlan;
  readonly watch: Watch;
  readonly coverages: CacheDependencies["coverages"];
}

/** The oldest first. Places in different extracts have a plan each. */
const byKey = new Map<string, Recent[]>();

/** The plan that looking for the files again would give, if that is known. */
export function cachedPlan(key: string, extent: Extent): GridPlan | undefined {
  const fits = ({ coverages }: Recent): boolean =>
    coverages.every(([coverage, covers]) => addon().covers(coverage, extent) === covers);
  const recent = byKey.get(key)?.find(fits);
  if (!recent || recent.watch.isUnchanged()) return recent?.plan;
  byKey.delete(key);
  return undefined;
}

/** `startedMs` is when the search for its files began. */
export function cachePlan(
  key: string,
  plan: GridPlan,
  { paths, coverages }: CacheDependencies,
  startedMs: number,
): void {
  const watch = addon().watch(paths, startedMs);
  if (!watch) return;
  const answers = JSON.stringify(coverages);
  const others = (byKey.get(key) ?? []).filter((other) => JSON.stringify(other.coverages) !== answers);
  byKey.set(key, [...others, { plan, watch, coverages }]);
  const [oldest] = byKey.keys();
  if (oldest !== undefined && byKey.size > MOST_PLANS) byKey.delete(oldest);
}
