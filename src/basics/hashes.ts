/** Hash functions. Node's modules are loaded on first use, because loading them takes 5% of a short run. */
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/** Returns the digest in hexadecimal. */
export function sha256(data: string | Uint8Array): string {
  return (require("node:crypto") as typeof import("node:crypto")).createHash("sha256").update(data).digest("hex");
}

export function crc32(text: string): number {
  return (require("node:zlib") as typeof import("node:zlib")).crc32(text);
}
