/** Spreads JavaScript over turns of the event loop, so that timers and I/O are not held up. */
import { throwIfAborted } from "./errors.js";

/** A step of a request takes well under a millisecond, but 64 of them in one turn add up. */
const MAX_TASKS_PER_TURN = 8;
const MAX_TURN_MS = 8;

/** Taken now, so that fake timers in a user's tests cannot hold requests for ever. */
const { setImmediate } = globalThis;
const waiting: (() => void)[] = [];
let tasksThisTurn = 0;

function beginTurn(): void {
  const released = waiting.splice(0, MAX_TASKS_PER_TURN);
  tasksThisTurn = released.length;
  if (tasksThisTurn > 0) setImmediate(beginTurn);
  for (const release of released) release();
}

/** Waits only if this turn has had its share. */
export function nextTurn(): Promise<void> | undefined {
  if (tasksThisTurn >= MAX_TASKS_PER_TURN || waiting.length > 0) return new Promise((resolve) => waiting.push(resolve));
  if (tasksThisTurn++ === 0) setImmediate(beginTurn);
  return undefined;
}

let lastPause = 0;

/** For long work: lets the event loop turn, unless it just has. */
export async function pause(signal: AbortSignal | undefined): Promise<void> {
  if (Math.abs(Date.now() - lastPause) >= MAX_TURN_MS) {
    await new Promise((resolve) => setImmediate(resolve));
    lastPause = Date.now();
  }
  throwIfAborted(signal);
}

/** Gives `work` the range from 0 to `length` in slices, each of which should take a few milliseconds at most. */
export async function inSlices(
  length: number,
  size: number,
  signal: AbortSignal | undefined,
  work: (start: number, end: number) => void,
): Promise<void> {
  for (let start = 0; start < length; start += size) {
    if (length > size) await pause(signal);
    work(start, Math.min(length, start + size));
  }
}

/** The size of a slice for a loop that compares and copies numbers. */
export const NUMBERS_AT_ONCE: number = 1 << 16;
/** And for one that parses text. */
export const TEXTS_AT_ONCE: number = 1 << 10;
