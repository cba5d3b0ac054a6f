/** Keeps a command from replacing files that it did not write. */
import { readFileSync, renameSync } from "node:fs";
import { basename } from "node:path";
import { SpringtimeError } from "../basics/errors.js";
import { crc32 } from "../basics/hashes.js";
import { writeAtomically } from "../files/atomic.js";
import { statIfThere } from "../files/find.js";
import { decodeText } from "../files/text.js";
import type { Terminal } from "./terminal.js";

const SEAL = /# Written by springtime-js, which replaces it only while it is unchanged: \w+\n/;

/** None if there is no such file. */
export function readTextIfExists(path: string): string | undefined {
  return statIfThere(path)?.isFile() ? decodeText(readFileSync(path)).text : undefined;
}

export function moveAside(path: string, terminal: Terminal): void {
  let number = 1;
  while (statIfThere(`${path}.${number}`)) number++;
  renameSync(path, `${path}.${number}`);
  terminal.note(`Moved the ${basename(path)} that was there to ${path}.${number}`);
}

export function textChecksum(text: string): string {
  return crc32(text).toString(16);
}

/** None if the file is not there, is someone else's, or has been changed since `writeJson` wrote it. */
export function readGeneratedJson(path: string): Record<string, unknown> | undefined {
  try {
    const { checksum, ...value } = JSON.parse(readTextIfExists(path) ?? "");
    const isFirstRelease = checksum === undefined && value.software === "springtime-js 0.1.0";
    return isFirstRelease || checksum === textChecksum(JSON.stringify(value)) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** What was there is moved aside, unless it is our own. */
export async function writeGeneratedJson(path: string, value: object, terminal: Terminal): Promise<void> {
  if (statIfThere(path) && !readGeneratedJson(path)) moveAside(path, terminal);
  const checksum = textChecksum(JSON.stringify(value));
  await writeAtomically(path, [`${JSON.stringify({ ...value, checksum }, null, 2)}\n`]);
}

/** With a last line, a comment in shell and YAML, that shows later whether it has been changed. */
export function addSeal(text: string): string {
  return `${text}# Written by springtime-js, which replaces it only while it is unchanged: ${textChecksum(text)}\n`;
}

export function hasSeal(text: string): boolean {
  return SEAL.test(text);
}

export function checkReplaceable(path: string): void {
  const text = readTextIfExists(path);
  if (text === undefined || addSeal(text.replace(SEAL, "")) === text) return;
  const reason = hasSeal(text) ? "has been changed since it was written" : "was not written by springtime-js";
  throw new SpringtimeError(
    "BAD_ARGUMENT",
    `${path} ${reason}, and would be replaced. Move it, or choose another --output-dir.`,
  );
}
