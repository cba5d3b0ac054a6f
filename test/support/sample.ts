import { cpSync } from "node:fs";
import { join } from "node:path";
import { ROOT, scratch } from "./files.js";
import { start, succeeds } from "./run.js";

/** A folder like examples/ after `npm run sample`, and the arguments that run its recipe. */
export async function makeSample() {
  const folder = scratch();
  await succeeds(start(process.execPath, [join(ROOT, "examples", "make-sample.js"), join(folder, "sample")]));
  const [recipe, cacheDir] = [join(folder, "synthetic-sample.yaml"), join(folder, "sample", "cache")];
  cpSync(join(ROOT, "examples", "synthetic-sample.yaml"), recipe);
  return { folder, recipe, cacheDir, args: [recipe, "--cache-dir", cacheDir, "--offline"] };
}
