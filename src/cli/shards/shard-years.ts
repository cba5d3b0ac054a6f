/** Divides years among shards. */

/** Identifies one of `count` shards. `index` starts at 0. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** Gives each shard consecutive years, so that little data is read twice when windows extend into the previous year. */
export function shardYears(years: readonly number[], { index, count }: Shard): number[] {
  return years.slice(Math.ceil((index * years.length) / count), Math.ceil(((index + 1) * years.length) / count));
}
