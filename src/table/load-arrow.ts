/** Loads the Arrow library when it is first used. */
import { pause } from "../basics/event-loop.js";

/** In two halves, since all at once would hold up the event loop. */
export async function loadArrow(): Promise<typeof import("./arrow.js")> {
  await import("apache-arrow/recordbatch");
  await pause(undefined);
  return import("./arrow.js");
}
