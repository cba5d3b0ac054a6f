/** Hashes. Their modules load at the first use: they would cost a short run a twentieth of its time. */
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/** In hexadecimal. */
export function sha256(data: string | Uint8Array): string {
  return (require("node:crypto") as typeof import("node:crypto")).createHash("sha256").update(data).digest("hex");
}

export function crc32(text: string): number {
  return (require("node:zlib") as typeof import("node:zlib")).crc32(text);
}
