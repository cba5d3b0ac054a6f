/** Turns the byte ranges that are needed into few requests. */

/** A first byte, and the one after the last. */
export type ByteRange = readonly [start: number, end: number];

/** Fetching so much between two ranges is quicker than a second request. */
const SMALL_GAP = 32 << 10;
/** Longer ones are split, so that a few run at once and little is asked twice. */
const LONGEST_REQUEST = 16 << 20;
export const MOST_REQUESTS = 500;

export function bytesIn(ranges: readonly ByteRange[]): number {
  return ranges.reduce((sum, [start, end]) => sum + end - start, 0);
}

export function isMostOf(ranges: readonly ByteRange[], size: number): boolean {
  return bytesIn(ranges) > (2 * size) / 3;
}

export function merged(ranges: readonly ByteRange[], gap: number = SMALL_GAP): ByteRange[] {
  const all: [number, number][] = [];
  for (const [start, end] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const last = all.at(-1);
    if (last && start - last[1] <= gap) last[1] = Math.max(last[1], end);
    else all.push([start, end]);
  }
  return all;
}

/** Bridges the smallest gaps until few enough are left. */
export function coalesce(ranges: readonly ByteRange[]): ByteRange[] {
  const apart = merged(ranges);
  const gaps = apart.slice(1).map(([start], index) => start - (apart[index] as ByteRange)[1]);
  return merged(apart, gaps.sort((a, b) => b - a)[MOST_REQUESTS - 1] ?? 0);
}

export function split(ranges: readonly ByteRange[]): ByteRange[] {
  return ranges.flatMap(([start, end]) => {
    const starts = Array.from(
      { length: Math.ceil((end - start) / LONGEST_REQUEST) },
      (_, index) => start + index * LONGEST_REQUEST,
    );
    return starts.map((from): ByteRange => [from, Math.min(end, from + LONGEST_REQUEST)]);
  });
}
