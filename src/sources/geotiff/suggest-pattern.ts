/** Proposes the pattern that dates a list of file names. */
import { basename, dirname, join } from "node:path";

type Part = { readonly pattern: string } | { readonly twoDigits: readonly number[] };

const YEAR = String.raw`(1[89]|2[01])\d\d`;
const MONTH = "(0[1-9]|1[0-2])";
const LONG_NUMBERS: readonly [RegExp, string][] = [
  [new RegExp(`^${YEAR}${MONTH}[0-3]\\d$`), "{year}{month}{day}"],
  [new RegExp(`^${YEAR}[0-3]\\d\\d$`), "{year}{doy}"],
  [new RegExp(`^${YEAR}${MONTH}$`), "{year}{month}"],
  [new RegExp(`^${YEAR}$`), "{year}"],
];

/** Returns undefined unless the files lie in one folder, are named alike and have a date in their names. */
export function suggestPattern(paths: readonly string[]): string | undefined {
  // Numbers are at the odd indexes. A range of years, as in the names of normals, stays within the text.
  const tokenLists = paths.map((path) =>
    basename(path).split(/(?<![\d]|\d{4}-(?=\d{4}(?!\d)))(?!\d{4}-\d{4}(?!\d))(\d+)/),
  );
  const [first = []] = tokenLists;
  if (new Set(paths.map(dirname)).size !== 1 || tokenLists.some(({ length }) => length !== first.length))
    return undefined;
  const parts = first.map((_, index) =>
    classify([...new Set(tokenLists.map((tokens) => tokens[index] as string))], index % 2 === 1),
  );
  const patterns = first.map((text, index) => {
    const part = parts[index] as Part;
    return "pattern" in part ? part.pattern : part.twoDigits.length > 1 ? "*" : text;
  });
  nameTwoDigitNumbers(parts, patterns, first);
  const dated = patterns.join("").replace(/\*+/g, "*");
  // PRISM's normals have the last year of their period in their names.
  const name = /_30y/.test(dated) ? dated.replace("{year}", /\d{4}/.exec(first.join(""))?.[0] ?? "") : dated;
  return /\{(year|month|doy)\}/.test(name) ? join(dirname(paths[0] as string), name) : undefined;
}

/** `texts` are the distinct texts at one position of the names. */
function classify(texts: readonly string[], isNumber: boolean): Part {
  const plain = { pattern: texts.length > 1 ? "*" : (texts[0] as string) };
  if (!isNumber) return plain;
  const [, pattern] = LONG_NUMBERS.find(([expression]) => texts.every((text) => expression.test(text))) ?? [];
  if (pattern) return { pattern };
  const numbers = texts.map(Number);
  if (texts.every((text) => text.length <= 2) && numbers.every((number) => number >= 1 && number <= 31))
    return { twoDigits: numbers };
  return texts.length > 31 && numbers.every((number) => number >= 1 && number <= 366) ? { pattern: "{doy}" } : plain;
}

/** Chooses the month and the day among the numbers that vary, or that have two digits and stand near the year. */
function nameTwoDigitNumbers(parts: readonly Part[], patterns: string[], firstTokens: readonly string[]): void {
  const yearIndex = patterns.indexOf("{year}");
  const has = (placeholder: string): boolean => patterns.some((pattern) => pattern.includes(placeholder));
  const candidates = parts.flatMap((part, index) => {
    const isNearYear = yearIndex >= 0 && Math.abs(index - yearIndex) <= 4 && firstTokens[index]?.length === 2;
    return "twoDigits" in part && (part.twoDigits.length > 1 || isNearYear)
      ? [{ index, highest: Math.max(...part.twoDigits) }]
      : [];
  });
  // The month stands between the year and the day, unless its numbers show otherwise.
  candidates.sort((a, b) => Math.abs(a.index - yearIndex) - Math.abs(b.index - yearIndex));
  const month = has("{month}") || has("{doy}") ? undefined : candidates.find(({ highest }) => highest <= 12);
  if (month) patterns[month.index] = "{month}";
  const day = has("{month}") && !has("{day}") ? candidates.find((candidate) => candidate !== month) : undefined;
  if (day) patterns[day.index] = "{day}";
}
