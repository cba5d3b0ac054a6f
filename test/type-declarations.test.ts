// Compiles types/usage.mts, which has both valid and invalid calls, against the built type declarations.
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratch } from "./support/files.js";
import { compile, installPackage } from "./support/packed.js";

test.for(["--strict", "--exactOptionalPropertyTypes"])("the usage examples type-check with %s", async (flag) => {
  const project = scratch();
  installPackage(project);
  copyFileSync(join(ROOT, "test", "types", "usage.mts"), join(project, "usage.mts"));
  expect((await compile(project, "--noEmit", flag, "usage.mts")).stdout).toBe("");
});
