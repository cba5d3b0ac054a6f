/** Checks that an E-OBS original contains the variable and the years that its name states. */
import { basename } from "node:path";
import type { Context } from "../../../basics/context.js";
import { hasCode } from "../../../basics/errors.js";
import { inspectFile } from "../../../files/inspect.js";
import type { EOBSVariableFiles } from "./layout.js";

/** Returns the problem as an error, or undefined if the file is valid. */
export async function findOriginalProblem(
  path: string,
  { stored }: EOBSVariableFiles,
  context: Context,
): Promise<Error | undefined> {
  try {
    const variable = (await inspectFile(path, context)).variables.find(({ name }) => name === stored);
    const time = variable?.grid?.time;
    const [first = 0, last = 9999] = /\d{4}-\d{4}/.exec(basename(path))?.[0].split("-").map(Number) ?? [];
    if (time && (Number.parseInt(time.first, 10) > last || Number.parseInt(time.last, 10) < first)) {
      return new Error(
        `${path} runs from ${time.first} to ${time.last}, which conflicts with its name. ` +
          "Remove it and download it again.",
      );
    }
    if (variable?.grid) return undefined;
    return new Error(
      variable?.problem ?? `${path} does not contain the variable ${stored}. Remove it and download it again.`,
    );
  } catch (error) {
    if (hasCode(error, "BAD_FILE", "UNSUPPORTED_FILE", "FILE_NOT_FOUND")) return error as Error;
    throw error;
  }
}
