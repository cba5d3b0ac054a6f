/** Keeps a command from replacing files that it did not write, or that the user has edited. */
import { readFileSync } from "node:fs";
import { SpringtimeError } from "../basics/errors.js";
import { crc32 } from "../basics/hashes.js";
import { statIfExists } from "../files/find.js";
import { decodeText } from "../files/text.js";
import type { OutputSet } from "./output-set.js";

const SEAL = /# Written by springtime-js, which replaces it only while it is unchanged: \w+\n/;

export function readTextIfExists(path: string): string | undefined {
  return statIfExists(path)?.isFile() ? decodeText(readFileSync(path)).text : undefined;
}

export function textChecksum(text: string): string {
  return crc32(text).toString(16);
}

/**
 * Reads a file that `writeGeneratedJson` wrote. Returns undefined if the file is missing, was written by something
 * else, or has been edited.
 */
export function readGeneratedJson(path: string): Record<string, unknown> | undefined {
  try {
    const { checksum, ...value } = JSON.parse(readTextIfExists(path) ?? "");
    // Version 0.1.0 wrote no checksum.
    const isFirstRelease = checksum === undefined && value.software === "springtime-js 0.1.0";
    return isFirstRelease || checksum === textChecksum(JSON.stringify(value)) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Writes JSON with a checksum. An existing file is renamed first, unless it is generated and unedited. */
export async function writeGeneratedJson(path: string, value: object, outputs: OutputSet): Promise<void> {
  if (statIfExists(path) && !readGeneratedJson(path)) outputs.moveAside(path);
  const checksum = textChecksum(JSON.stringify(value));
  await outputs.addText(path, `${JSON.stringify({ ...value, checksum }, null, 2)}\n`);
}

/** Appends the seal: a shell or YAML comment with a checksum, which later shows whether the file was edited. */
export function addSeal(text: string): string {
  return `${text}# Written by springtime-js, which replaces it only while it is unchanged: ${textChecksum(text)}\n`;
}

export function hasSeal(text: string): boolean {
  return SEAL.test(text);
}

/** Throws if the file exists and its seal is missing or does not match its text. */
export function checkReplaceable(path: string): void {
  const text = readTextIfExists(path);
  if (text === undefined || addSeal(text.replace(SEAL, "")) === text) return;
  const reason = hasSeal(text) ? "has been changed since it was written" : "was not written by springtime-js";
  throw new SpringtimeError(
    "BAD_ARGUMENT",
    `${path} ${reason}, and would be replaced. Move it, or choose another --output-dir.`,
  );
}
