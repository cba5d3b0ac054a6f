/** The one door to the addon. */
import { createRequire } from "node:module";
import type * as Addon from "../../index.js";
import { hasCode, messageOf, SpringtimeError } from "../basics/errors.js";
import type { Area } from "../recipe/options/types.js";

export type * from "../../index.js";

const require = createRequire(import.meta.url);
let loaded: typeof Addon | undefined;

export function addon(): typeof Addon {
  loaded ??= load();
  return loaded;
}

/** From the bundle in dist/ one folder up; from the source, which the tests run, two. */
const PACKAGE_ROOT = /\.ts$/.test(import.meta.url) ? "../../" : "../";

function load(): typeof Addon {
  const platformName = `${process.platform}-${process.arch}`;
  // The binary for the other C library is not installed, or else does not load.
  const abis = process.platform === "linux" ? ["-gnu", "-musl"] : process.platform === "win32" ? ["-msvc"] : [""];
  // A build from source comes before the prebuilt package.
  const names = abis.flatMap((abi) => [
    `${PACKAGE_ROOT}springtime-js.${platformName}${abi}.node`,
    `@springtime-js/${platformName}${abi}`,
  ]);
  let failure: unknown;
  for (const name of [...names, `${PACKAGE_ROOT}springtime-js.node`]) {
    try {
      return require(name) as typeof Addon;
    } catch (error) {
      if (!hasCode(error, "MODULE_NOT_FOUND")) failure ??= error;
    }
  }
  const problem = failure ? `cannot load its binary (${messageOf(failure)})` : `found no binary for ${platformName}`;
  throw new SpringtimeError(
    "UNSUPPORTED_PLATFORM",
    `springtime-js ${problem}. If your program is bundled, mark springtime-js as external. Binaries come as optional ` +
      "packages for Linux, macOS and Windows x64: install without --omit=optional. Elsewhere, build from source, " +
      "as docs/install.md says.",
    failure,
  );
}

/**
 * Zeros. A large array is the addon's own memory, which its jobs use without a copy. Node frees that memory only when
 * the event loop turns, so synchronous public methods must not use this.
 */
export function allocateNumbers(length: number): Float64Array {
  return length < 4096 ? new Float64Array(length) : addon().allocateNumbers(length);
}

/** As {@link allocateNumbers}. */
export function allocateBytes(length: number): Buffer {
  const { buffer, byteOffset } = addon().allocateBytes(length);
  return Buffer.from(buffer, byteOffset, length);
}

export function toArea({ name, bbox }: Area): Addon.Area {
  return { name, bbox: [...bbox] };
}
