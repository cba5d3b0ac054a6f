/** Reads dates from file names, by patterns such as `pr_{month}_{year}.tif`. */
import { sep } from "node:path";
import { SpringtimeError } from "../../basics/errors.js";
import { daysInYear } from "../shared/seasons.js";

export type Placeholder = "year" | "month" | "day" | "doy";
export type FileDate = [year: number, month: number, day: number];

const PLACEHOLDER = /\{(year|month|day|doy)\}/g;
const DIGITS = { year: 4, month: 2, day: 2, doy: 3 } as const;

export function placeholdersIn(pattern: string): Set<Placeholder> {
  return new Set(Array.from(pattern.matchAll(PLACEHOLDER), ([, name]) => name as Placeholder));
}

export function invalidPatternReason(pattern: string): string | undefined {
  const names = placeholdersIn(pattern);
  if (names.has("day") && !names.has("month")) return "a day needs a month. For the day of the year, use doy";
  if (names.has("doy") && names.has("month")) return "a pattern cannot have both doy and month";
  const [, misspelt] =
    /\{(y+|mm?|dd?|yr|date|yday|hour|year|month|day|doy)\}/i.exec(pattern.replace(PLACEHOLDER, "")) ?? [];
  return misspelt && `${misspelt} in braces is not known. The parts of a date are year, month, day and doy`;
}

/** Returns a glob that matches at least the files of a pattern. */
export function toGlob(pattern: string): string {
  return pattern.replace(/(?<!\*)\*?(\{(year|month|day|doy)\}\*?)+/g, "*");
}

/**
 * Returns a function that gives the date in a path, or undefined if the path does not match. The first `literalLength`
 * characters of the pattern are a folder that exists. `defaultYear` is the year of a pattern without one.
 */
export function dateReader(
  pattern: string,
  literalLength: number,
  defaultYear: number,
): (path: string) => FileDate | undefined {
  const withSlashes = (path: string): string => path.slice(literalLength).split(sep).join("/");
  const expression = new RegExp(`^${toExpression(withSlashes(pattern))}$`, sep === "\\" ? "i" : "");
  return (path) => {
    const groups = expression.exec(withSlashes(path))?.groups;
    if (!groups) return undefined;
    const year = Number(groups.year ?? defaultYear);
    const date = groups.doy
      ? dateOfDay(year, Number(groups.doy))
      : ([year, Number(groups.month ?? 1), Number(groups.day ?? 1)] as FileDate);
    if (date && year >= 1000 && new Date(Date.UTC(year, date[1] - 1, date[2])).getUTCMonth() + 1 === date[1])
      return date;
    const parts = Object.entries(groups).map(([name, digits]) => `${name} ${digits}`);
    throw new SpringtimeError(
      "BAD_REQUEST",
      `${path} has ${parts.join(", ")}, which is not a date. Check the order in ${pattern}.`,
    );
  };
}

function dateOfDay(year: number, day: number): FileDate | undefined {
  const date = new Date(Date.UTC(year, 0, day));
  return day >= 1 && day <= daysInYear(year) ? [year, date.getUTCMonth() + 1, date.getUTCDate()] : undefined;
}

function toExpression(pattern: string): string {
  const seen = new Set<string>();
  const token = /\{(year|month|day|doy)\}|\*\*\/|[*?]|\[[^\]/]+\]|\{[^{}]*,[^{}]*\}|./gs;
  return pattern.replace(token, (text, name: Placeholder | undefined, offset: number) => {
    if (!name) return globTokenExpression(text);
    const [before = "", after = ""] = [pattern[offset - 1], pattern[offset + text.length]];
    // A number that stands alone may lack its leading zeros. After a wildcard, it must not start within a number.
    const standsAlone = name !== "year" && !/[\d}*?]/.test(before) && !/[\d{*?]/.test(after);
    const digits = `\\d{${standsAlone ? "1," : ""}${DIGITS[name]}}`;
    const group = seen.has(name) ? `\\k<${name}>` : `(?<${name}>${digits})`;
    seen.add(name);
    return before === "*" ? `(?<!\\d)${group}` : group;
  });
}

function globTokenExpression(token: string): string {
  const escapeText = (text: string): string => text.replace(/[^\w\s\u0080-\uffff]/g, "\\$&");
  if (token === "**/") return "(?:.*/)?";
  if (token === "*") return "[^/]*?";
  if (token === "?") return "[^/]";
  if (token.length === 1) return escapeText(token);
  if (token.startsWith("[")) return token.replace(/^\[!/, "[^");
  return `(?:${token.slice(1, -1).split(",").map(escapeText).join("|")})`;
}

/** Returns the address and the date of every file that a pattern can stand for in one year. */
export function expandPattern(pattern: string, year: number): { address: string; date: FileDate }[] {
  const names = placeholdersIn(pattern);
  return Array.from({ length: daysInYear(year) }, (_, index) => index + 1).flatMap((doy) => {
    const date = dateOfDay(year, doy) as FileDate;
    const [, month, day] = date;
    const startsStep = names.has("day") || names.has("doy") || (day === 1 && (names.has("month") || month === 1));
    const numbers = { year, month, day, doy };
    const address = pattern.replace(PLACEHOLDER, (_, name: Placeholder) =>
      String(numbers[name]).padStart(DIGITS[name], "0"),
    );
    return startsStep ? [{ address, date }] : [];
  });
}
