/** Loads the Arrow library when it is first used. */
import { yieldToEventLoop } from "../basics/event-loop.js";

/** Imports the library in two stages, because importing it all at once would block the event loop for too long. */
export async function loadArrow(): Promise<typeof import("./arrow.js")> {
  await import("apache-arrow/recordbatch");
  await yieldToEventLoop(undefined);
  return import("./arrow.js");
}
