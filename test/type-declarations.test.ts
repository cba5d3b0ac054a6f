// What compiles and what does not, against the built types.
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratch } from "./support/files.js";
import { compile } from "./support/packed.js";

test.for(["--strict", "--exactOptionalPropertyTypes"])("the types hold, with %s", async (flag) => {
  const project = scratch();
  mkdirSync(join(project, "node_modules"));
  symlinkSync(ROOT, join(project, "node_modules", "springtime-js"), "junction");
  cpSync(join(ROOT, "test", "types", "usage.mts"), join(project, "usage.mts"));
  expect((await compile(project, "--noEmit", flag, "usage.mts")).stdout).toBe("");
});
