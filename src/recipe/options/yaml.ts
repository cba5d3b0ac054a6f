/** Parses and formats recipes as YAML, with limits on their size. */
import { CORE_SCHEMA, dump, load, mergeTag, YAMLException } from "js-yaml";
import { checkSize, errorMessage, SpringtimeError } from "../../basics/errors.js";

/** Enough for about 300,000 points. */
export const MAX_RECIPE_BYTES = 16_000_000;
const MAX_RECIPE_VALUES = 2_000_000;

const BACKSLASH_ADVICE =
  "Within double quotes, a backslash starts an escape sequence. Write a Windows path with / or in single quotes.";

export function parseYaml(text: string): unknown {
  checkSize("The recipe", text.length, MAX_RECIPE_BYTES);
  checkWindowsPaths(text);
  let recipe: unknown;
  try {
    recipe = load(text.replace(/^\uFEFF/, ""), { schema: CORE_SCHEMA.withTags(mergeTag) });
  } catch (error) {
    // Avoid the parser's full message. It quotes the file, which may be the wrong file and contain a password.
    const mark = error instanceof YAMLException ? error.mark : undefined;
    const reason = error instanceof YAMLException ? error.reason : errorMessage(error);
    const where = mark ? ` at line ${mark.line + 1}, column ${mark.column + 1}` : "";
    const advice = mark && text.split("\n")[mark.line]?.includes("\\") ? ` ${BACKSLASH_ADVICE}` : "";
    throw new SpringtimeError(
      "BAD_RECIPE",
      `The recipe is not valid YAML: ${reason}${where}.${advice}`,
      new Error(reason),
    );
  }
  checkExpansion(recipe);
  return recipe;
}

/** In double quotes, "C:\runs" is either invalid or has a carriage return in it. */
function checkWindowsPaths(text: string): void {
  if (!text.includes("\\")) return;
  const line = text.split("\n").findIndex((content) => /^[^#']*?(?<![^\s[{,:])"[A-Za-z]:\\(?!\\)/.test(content));
  if (line >= 0)
    throw new SpringtimeError(
      "BAD_RECIPE",
      `Line ${line + 1} of the recipe has a path in double quotes. ${BACKSLASH_ADVICE}`,
    );
}

/** Limits the number of values, because nested YAML aliases can expand to billions of values or form a cycle. */
function checkExpansion(recipe: unknown): void {
  const pending = [recipe];
  for (let valueCount = 1; pending.length > 0; ) {
    const value = pending.pop();
    for (const item of typeof value === "object" && value !== null ? Object.values(value) : []) {
      if (++valueCount > MAX_RECIPE_VALUES) {
        throw new SpringtimeError("TOO_LARGE", `The recipe's YAML aliases expand to over ${MAX_RECIPE_VALUES} values.`);
      }
      pending.push(item);
    }
  }
}

export function formatYaml(recipe: unknown): string {
  return dump(recipe, { noRefs: true, seqNoIndent: true, lineWidth: -1 });
}
