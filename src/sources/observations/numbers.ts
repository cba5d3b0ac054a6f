/** Numbers as people type them. */
import { addon } from "../../native/addon.js";

/** In any letter case. */
export const MISSING_SPELLINGS: string[] = ["", "na", "n/a", "nan", "null", "#n/a", "#nv", "-"];

export function isMissing(text: string): boolean {
  return MISSING_SPELLINGS.includes(text.toLowerCase());
}

/** With a decimal point or comma; NaN for anything else. */
export function parseNumber(text: string): number {
  return addon().parseNumber(text);
}

const PART = String.raw`(\d+(?:[.,]\d+)?)`;
/** Degrees, then perhaps minutes and seconds, with the signs that keyboards and word processors give. */
const ANGLE = new RegExp(
  String.raw`^([+\-−]?)${PART}(?:(?:\s*[°º˚:]\s*|\s+)${PART}(?:(?:\s*['′’´:]\s*|\s+)${PART}\s*(?:["″”]|''|′′|’’)?|\s*['′’´])?|\s*[°º˚])?$`,
);

/** Also `11.9°`, `11.9° W`, `W 11°54.2'` and `11°54'12"W`, where `hemispheres` is "EW". */
export function parseDegrees(text: string, hemispheres: "EW" | "NS"): number {
  const plain = parseNumber(text);
  if (!Number.isNaN(plain) || text.length > 50) return plain;
  const [, before = "", angle = "", after = ""] = /^([a-z]?)\s*(.*?)\s*([a-z]?)$/i.exec(text) ?? [];
  const [degrees, side] = [parseAngle(angle), hemispheres.indexOf((before + after).toUpperCase())];
  const isSigned = degrees < 0 && before + after !== "";
  return side < 0 || (before && after) || isSigned ? Number.NaN : side === 0 ? degrees : -degrees;
}

function parseAngle(text: string): number {
  const [, sign, ...written] = ANGLE.exec(text) ?? [];
  if (sign === undefined) return parseNumber(text.replace(/\s*[°º]$/, ""));
  const parts = written.filter((part) => part !== undefined).map(parseNumber);
  const fits = parts.every(
    (part, index) => (index === 0 || part < 60) && (index === parts.length - 1 || Number.isInteger(part)),
  );
  const degrees = parts.reduce((sum, part, index) => sum + part / 60 ** index, 0);
  return !fits ? Number.NaN : sign === "" || sign === "+" ? degrees : -degrees;
}
