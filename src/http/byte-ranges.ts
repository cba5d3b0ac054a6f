/** Merges and splits byte ranges, so that they can be fetched with few requests. */

/** A range of bytes. `start` is included and `end` is excluded. */
export type ByteRange = readonly [start: number, end: number];

/** Fetching a gap of up to this size between two ranges is faster than sending a second request. */
const MAX_GAP_BYTES = 32 << 10;
/** Longer ranges are split, so that several requests run in parallel and a retry repeats few bytes. */
const MAX_REQUEST_BYTES = 16 << 20;
/** The most ranges to fetch from one file in one round. See {@link coalesce}. */
export const MAX_REQUESTS = 500;

export function totalBytes(ranges: readonly ByteRange[]): number {
  return ranges.reduce((sum, [start, end]) => sum + end - start, 0);
}

export function coversMostOfFile(ranges: readonly ByteRange[], size: number): boolean {
  return totalBytes(ranges) > (2 * size) / 3;
}

export function mergeRanges(ranges: readonly ByteRange[], maxGap: number = MAX_GAP_BYTES): ByteRange[] {
  const result: [number, number][] = [];
  for (const [start, end] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const last = result.at(-1);
    if (last && start - last[1] <= maxGap) last[1] = Math.max(last[1], end);
    else result.push([start, end]);
  }
  return result;
}

/** Merges the ranges across their smallest gaps until at most `MAX_REQUESTS` remain. */
export function coalesce(ranges: readonly ByteRange[]): ByteRange[] {
  const disjoint = mergeRanges(ranges);
  const gaps = disjoint.slice(1).map(([start], index) => start - (disjoint[index] as ByteRange)[1]);
  return mergeRanges(disjoint, gaps.sort((a, b) => b - a)[MAX_REQUESTS - 1] ?? 0);
}

export function splitLongRanges(ranges: readonly ByteRange[]): ByteRange[] {
  return ranges.flatMap(([start, end]) => {
    const starts = Array.from(
      { length: Math.ceil((end - start) / MAX_REQUEST_BYTES) },
      (_, index) => start + index * MAX_REQUEST_BYTES,
    );
    return starts.map((from): ByteRange => [from, Math.min(end, from + MAX_REQUEST_BYTES)]);
  });
}
