/** Which years a shard computes. */

/** Shard `index` of `count`, counted from 0. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** Consecutive years, so that a window which reaches into the year before rereads little. */
export function shardYears(years: readonly number[], { index, count }: Shard): number[] {
  return years.slice(Math.ceil((index * years.length) / count), Math.ceil(((index + 1) * years.length) / count));
}
