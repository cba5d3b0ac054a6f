/** Loads the native addon. All other modules reach the addon through this one. */
import { createRequire } from "node:module";
import type * as Addon from "../../index.js";
import { errorMessage, hasCode, SpringtimeError } from "../basics/errors.js";
import type { Area } from "../recipe/options/types.js";

export type * from "../../index.js";

const require = createRequire(import.meta.url);
let loaded: typeof Addon | undefined;

export function addon(): typeof Addon {
  loaded ??= load();
  return loaded;
}

/** The package root is one folder above the bundle in dist/, and two above this source file, which the tests run. */
const PACKAGE_ROOT = /\.ts$/.test(import.meta.url) ? "../../" : "../";

function load(): typeof Addon {
  const platformName = `${process.platform}-${process.arch}`;
  // On Linux, try both C libraries. The wrong binary is either not installed or fails to load.
  const abis = process.platform === "linux" ? ["-gnu", "-musl"] : process.platform === "win32" ? ["-msvc"] : [""];
  // A binary that was built from source takes precedence over the prebuilt package.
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
  const problem = failure ? `cannot load its binary (${errorMessage(failure)})` : `found no binary for ${platformName}`;
  throw new SpringtimeError(
    "UNSUPPORTED_PLATFORM",
    `springtime-js ${problem}. If your program is bundled, mark springtime-js as external. The binaries for Linux, ` +
      "macOS and Windows x64 are optional packages, so install without --omit=optional. On other platforms, " +
      "build from source as described in docs/install.md.",
    failure,
  );
}

/**
 * Allocates an array of zeros. A large array uses the addon's memory, so that jobs can read it without a copy. Node
 * frees that memory only between event loop iterations, so synchronous public methods must not call this function.
 */
export function allocateNumbers(length: number): Float64Array {
  return length < 4096 ? new Float64Array(length) : addon().allocateNumbers(length);
}

/** Like {@link allocateNumbers}, but for bytes. */
export function allocateBytes(length: number): Buffer {
  const { buffer, byteOffset } = addon().allocateBytes(length);
  return Buffer.from(buffer, byteOffset, length);
}

/** Converts the `area` option to the type that the addon takes. */
export function toArea({ name, bbox }: Area): Addon.Area {
  return { name, bbox: [...bbox] };
}
