/** Spreads JavaScript work over several turns of the event loop, so that timers and I/O are not blocked. */
import { throwIfAborted } from "./errors.js";

/**
 * A task is the code that follows one `nextTurn()`. It takes well under a millisecond, but 64 tasks in one turn cause a
 * noticeable delay.
 */
const MAX_TASKS_PER_TURN = 8;
const MAX_TURN_MS = 8;

/** Captured at load time, so that fake timers in a user's tests cannot block requests forever. */
const { setImmediate } = globalThis;
const waiting: (() => void)[] = [];
let tasksThisTurn = 0;

function beginTurn(): void {
  const released = waiting.splice(0, MAX_TASKS_PER_TURN);
  tasksThisTurn = released.length;
  if (tasksThisTurn > 0) setImmediate(beginTurn);
  for (const release of released) release();
}

/** Returns a promise to wait for if this turn has already run its maximum number of tasks, otherwise undefined. */
export function nextTurn(): Promise<void> | undefined {
  if (tasksThisTurn >= MAX_TASKS_PER_TURN || waiting.length > 0) return new Promise((resolve) => waiting.push(resolve));
  if (tasksThisTurn++ === 0) setImmediate(beginTurn);
  return undefined;
}

let lastPause = 0;

/** Yields to the event loop during long work, unless the last pause was less than `MAX_TURN_MS` ago. */
export async function yieldToEventLoop(signal: AbortSignal | undefined): Promise<void> {
  if (Math.abs(Date.now() - lastPause) >= MAX_TURN_MS) {
    await new Promise((resolve) => setImmediate(resolve));
    lastPause = Date.now();
  }
  throwIfAborted(signal);
}

/** Calls `work` on slices of the range from 0 to `length`. Each slice should take at most a few milliseconds. */
export async function inSlices(
  length: number,
  size: number,
  signal: AbortSignal | undefined,
  work: (start: number, end: number) => void,
): Promise<void> {
  for (let start = 0; start < length; start += size) {
    if (length > size) await yieldToEventLoop(signal);
    work(start, Math.min(length, start + size));
  }
}

/** The slice size for a loop that compares and copies numbers. */
export const NUMBERS_PER_SLICE: number = 1 << 16;
/** The slice size for a loop that parses text. */
export const TEXTS_PER_SLICE: number = 1 << 10;
