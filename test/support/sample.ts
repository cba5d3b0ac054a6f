import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, scratch } from "./files.js";
import { start, succeeds } from "./run.js";

/** Creates a folder like examples/ after `npm run sample`. `args` are the arguments that run its recipe. */
export async function makeSample() {
  const folder = scratch();
  await succeeds(start(process.execPath, [join(ROOT, "examples", "make-sample.js"), join(folder, "sample")]));
  const recipe = join(folder, "synthetic-sample.yaml");
  const cacheDir = join(folder, "sample", "cache");
  copyFileSync(join(ROOT, "examples", "synthetic-sample.yaml"), recipe);
  return { folder, recipe, cacheDir, args: [recipe, "--cache-dir", cacheDir, "--offline"] };
}
