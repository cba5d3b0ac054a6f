/** Validates options against a schema, and turns the schema's issues into readable messages. */
import * as z from "zod/mini";
import { SpringtimeError } from "../../basics/errors.js";
import { type KeyStyle, quote, suggest } from "../../basics/messages.js";
import { formatPath, isMapping, mapKeys, swapStyle } from "./keys.js";

type Issue = z.core.$ZodIssue;
type Path = readonly PropertyKey[];

/** An object schema that rejects unknown keys. Its error text lists the valid keys, for `describeIssue` to use. */
export function mapping<Shape extends z.core.$ZodLooseShape>(shape: Shape): z.ZodMiniObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape).join(" ");
  return z.strictObject(shape, { error: () => keys });
}

/**
 * A check that involves several keys. The text passed to `problem` completes the sentence "KEY is VALUE, but …". Other
 * keys in that text are marked with {braces}, so that they are spelled in the user's style.
 */
export function rule<T>(check: (value: T, problem: (path: Path, text: string) => void) => void): z.core.$ZodCheck<T> {
  return z.check<T>((payload) => {
    if (payload.issues.length > 0) return;
    check(payload.value, (path, message) => {
      payload.issues.push({ code: "custom", path: [...path], message, input: payload.value, params: { isRule: true } });
    });
  });
}

/** `basePath` locates the options in a workflow, for messages. In `recipe` style, the keys are in snake_case. */
export function validate<T>(
  schema: z.ZodMiniType<T>,
  options: unknown,
  basePath: Path = [],
  style: KeyStyle = "code",
): T {
  const rename = style === "recipe" ? swapStyle : (key: string): string => key;
  const input = mapKeys(options, rename);
  const result = schema.safeParse(input);
  if (result.success) return deepFreeze(result.data);
  const problems = result.error.issues
    .flatMap(mostSpecificIssues)
    .map((issue) => describeIssue(issue, input, basePath, rename));
  const shown = [...new Set(problems)].slice(0, 10);
  throw new SpringtimeError("BAD_RECIPE", shown.join("\n"), result.error);
}

/** For a failed union, returns the issues of the branch that matched deepest into the value. */
function mostSpecificIssues(issue: Issue): Issue[] {
  if (issue.code !== "invalid_union") return [issue];
  const depth = (branch: Issue[]): number =>
    Math.min(...branch.map((inner) => inner.path.length + (inner.code === "unrecognized_keys" ? 1 : 0)));
  const [best] = issue.errors.toSorted((a, b) => depth(b) - depth(a) || a.length - b.length);
  if (!best || depth(best) === 0) return [issue];
  return best.flatMap((inner) => mostSpecificIssues({ ...inner, path: [...issue.path, ...inner.path] }));
}

function describeIssue(issue: Issue, input: unknown, basePath: Path, rename: (key: string) => string): string {
  const name = (...extraKeys: string[]): string =>
    formatPath([...basePath, ...issue.path, ...extraKeys], rename) || "The options";
  const keys = (): string[] => issue.message.split(" ").map(rename);
  if (issue.code === "unrecognized_keys") {
    const unknown = issue.keys.map(
      (key) => `Unknown key ${name(key)}.${suggest(synonymAmong(keys(), key) ?? rename(key), keys())}`,
    );
    return `${unknown.join(" ")} The keys are: ${keys().join(", ")}.`;
  }
  const value = issue.path.reduce((parent, key) => (parent as Record<PropertyKey, unknown> | undefined)?.[key], input);
  // The replacement hides the user name and password in a URL.
  const found =
    value === undefined
      ? `${name()} is missing`
      : `${name()} is ${quote(mapKeys(value, rename)).replace(/(?<=:\/\/)[^/@]*@/g, "…@")}`;
  const text = issue.message.replace(/\{(\w+)\}/g, (_, key: string) => rename(key));
  if (issue.code === "custom" && issue.params?.isRule) return `${found}, but ${text}.`;
  if (issue.code === "invalid_type" && issue.expected === "object") {
    return `${found}, but must be a mapping with the keys ${keys().join(", ")}.`;
  }
  const hint =
    issue.code === "invalid_value" && typeof value === "string" ? suggest(value, issue.values.map(String)) : "";
  return `${found}, but must be ${text}.${hint}`;
}

/** Finds the key that other tools call by the given name. */
function synonymAmong(keys: readonly string[], given: string): string | undefined {
  return /^t?base/i.test(given) && keys.includes("threshold") ? "threshold" : undefined;
}

function deepFreeze<T>(value: T): T {
  const isPlain = Array.isArray(value) || (isMapping(value) && Object.getPrototypeOf(value) === Object.prototype);
  if (isPlain) Object.values(Object.freeze(value)).forEach(deepFreeze);
  return value;
}
