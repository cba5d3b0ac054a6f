/** Turns the byte ranges that are needed into few requests. */

/** A first byte, and the one after the last. */
export type ByteRange = readonly [start: number, end: number];

/** Fetching so much between two ranges is quicker than a second request. */
const MAX_GAP_BYTES = 32 << 10;
/** Longer ones are split, so that a few run at once and little is asked twice. */
const MAX_REQUEST_BYTES = 16 << 20;
export const MAX_REQUESTS = 500;

export function bytesIn(ranges: readonly ByteRange[]): number {
  return ranges.reduce((sum, [start, end]) => sum + end - start, 0);
}

export function isMostOf(ranges: readonly ByteRange[], size: number): boolean {
  return bytesIn(ranges) > (2 * size) / 3;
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

/** Bridges the smallest gaps until few enough are left. */
export function coalesce(ranges: readonly ByteRange[]): ByteRange[] {
  const disjoint = mergeRanges(ranges);
  const gaps = disjoint.slice(1).map(([start], index) => start - (disjoint[index] as ByteRange)[1]);
  return mergeRanges(disjoint, gaps.sort((a, b) => b - a)[MAX_REQUESTS - 1] ?? 0);
}

export function split(ranges: readonly ByteRange[]): ByteRange[] {
  return ranges.flatMap(([start, end]) => {
    const starts = Array.from(
      { length: Math.ceil((end - start) / MAX_REQUEST_BYTES) },
      (_, index) => start + index * MAX_REQUEST_BYTES,
    );
    return starts.map((from): ByteRange => [from, Math.min(end, from + MAX_REQUEST_BYTES)]);
  });
}
