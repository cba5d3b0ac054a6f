/** Parses numbers and coordinates as people type them. */
import { addon } from "../../native/addon.js";

/** Texts that mean "missing". They are compared in lower case. */
export const MISSING_SPELLINGS: string[] = ["", "na", "n/a", "nan", "null", "#n/a", "#nv", "-"];

/** Tests only the standard spellings. `MissingValues` also knows the markers of the option `missing`. */
export function isMissing(text: string): boolean {
  return MISSING_SPELLINGS.includes(text.toLowerCase());
}

/** Accepts a decimal point or a decimal comma. Returns NaN if the text is not a number. */
export function parseNumber(text: string): number {
  return addon().parseNumber(text);
}

const DECIMAL = String.raw`(\d+(?:[.,]\d+)?)`;
/** Matches degrees with optional minutes and seconds, including the symbols that word processors substitute. */
const ANGLE = new RegExp(
  String.raw`^([+\-−]?)${DECIMAL}(?:(?:\s*[°º˚:]\s*|\s+)${DECIMAL}` +
    String.raw`(?:(?:\s*['′’´:]\s*|\s+)${DECIMAL}\s*(?:["″”]|''|′′|’’)?|\s*['′’´])?|\s*[°º˚])?$`,
);

/** Parses a plain number, or forms such as `11.9°`, `11.9° W`, `W 11°54.2'` and `11°54'12"W`. NaN if invalid. */
export function parseDegrees(text: string, hemispheres: "EW" | "NS"): number {
  const number = parseNumber(text);
  if (!Number.isNaN(number) || text.length > 50) return number;
  const [, prefix = "", angle = "", suffix = ""] = /^([a-z]?)\s*(.*?)\s*([a-z]?)$/i.exec(text) ?? [];
  const degrees = parseAngle(angle);
  const hemisphere = hemispheres.indexOf((prefix + suffix).toUpperCase());
  const hasMinusAndLetter = degrees < 0 && prefix + suffix !== "";
  return hemisphere < 0 || (prefix && suffix) || hasMinusAndLetter ? Number.NaN : hemisphere === 0 ? degrees : -degrees;
}

function parseAngle(text: string): number {
  const [, sign, ...groups] = ANGLE.exec(text) ?? [];
  if (sign === undefined) return parseNumber(text.replace(/\s*[°º]$/, ""));
  const components = groups.filter((component) => component !== undefined).map(parseNumber);
  const isValid = components.every(
    (component, index) =>
      (index === 0 || component < 60) && (index === components.length - 1 || Number.isInteger(component)),
  );
  const degrees = components.reduce((sum, component, index) => sum + component / 60 ** index, 0);
  return !isValid ? Number.NaN : sign === "" || sign === "+" ? degrees : -degrees;
}
