/** Builds the names of files in the cache. */

import { extname } from "node:path";
import { sha256 } from "../basics/hashes.js";

/** Stays below the usual limit of 255 bytes, to leave room for the suffixes of locks, notes and temporary files. */
const MAX_NAME_BYTES = 215;

export function shortHash(text: string): string {
  return sha256(text).slice(0, 12);
}

/** Inserts the suffix before the extension: `a.csv` becomes `a-suffix.csv`. */
export function withSuffix(name: string, suffix: string): string {
  return `${name.slice(0, name.length - extname(name).length)}-${suffix}${extname(name)}`;
}

/**
 * Turns user text into one path segment. Characters and names that any operating system forbids are escaped, so the
 * segment cannot point outside its folder. A long name is shortened and gets a hash.
 */
export function fileName(text: string): string {
  const percentEncode = (character: string): string => `%${character.charCodeAt(0).toString(16)}`;
  const name = text
    .replace(/[/\\:*?"<>|%\p{Cc}]|[. ]$/gu, percentEncode)
    .replace(/^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))./i, percentEncode);
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  return `${[...name].slice(0, 40).join("")}-${shortHash(text)}${extname(name).slice(0, 5)}`;
}

/** Formats a number as Python formats a float, to match the Python package's file names. */
export function pythonFloat(value: number): string {
  if (Number.isInteger(value)) return Object.is(value, -0) ? "-0.0" : value.toFixed(1);
  return Math.abs(value) < 1e-4 ? value.toExponential().replace(/e-(\d)$/, "e-0$1") : String(value);
}
