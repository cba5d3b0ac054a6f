// Checks that the source respects its layers and that the public API is documented.
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { expect, test } from "vitest";
import {
  findCycle,
  groupDependencies,
  LAYERS,
  layerViolations,
  rustDependencies,
  sourceFiles,
  typescriptDependencies,
} from "../scripts/layers.js";
import { ROOT, save, scratch } from "./support/files.js";

const CRATES = readdirSync(join(ROOT, "crates")).map((name) => `crates/${name}/src`);
const readSources = (root: string, extension: string) =>
  sourceFiles(join(ROOT, root), extension).map((name) => [name, readFileSync(join(ROOT, root, name), "utf8")]);

test("src has no dependency cycles or layer violations", () => {
  const uses = typescriptDependencies(join(ROOT, "src"));
  expect(uses.get("api/table.ts")).toEqual(expect.arrayContaining(["table/data.ts", "table/write.ts"]));
  expect(findCycle(uses)).toBeUndefined();
  expect(
    findCycle(groupDependencies(uses, (file) => (file === "index.ts" ? file : posix.dirname(file)))),
  ).toBeUndefined();
  expect(layerViolations(uses, LAYERS.src)).toEqual([]);
});

test.for(CRATES)("%s has no dependency cycles or layer violations", (root) => {
  const uses = rustDependencies(join(ROOT, root));
  expect(uses.get("lib.rs").length).toBeGreaterThan(0);
  expect(findCycle(uses)).toBeUndefined();
  if (root in LAYERS) expect(layerViolations(uses, LAYERS[root])).toEqual([]);
});

test("the table and phenology crates do not depend on NetCDF", () => {
  const packages = readFileSync(join(ROOT, "Cargo.lock"), "utf8").split("[[package]]");
  const dependenciesOf = (name: string) => {
    const entry = packages.find((text) => text.includes(`name = "${name}"`));
    const direct = entry.match(/(?<=^ ")[\w-]+/gm) ?? [];
    return [...direct, ...direct.filter((other) => other.startsWith("springtime-")).flatMap(dependenciesOf)];
  };
  expect(dependenciesOf("springtime-core")).toContain("netcdf-sys");
  for (const name of ["springtime-table", "springtime-phenology"]) {
    expect(dependenciesOf(name).filter((other) => /netcdf|hdf5/.test(other))).toEqual([]);
  }
});

test("the dependency checks detect cycles through types, dynamic imports, folders and Rust paths", () => {
  const folderWith = (files) => {
    const folder = scratch();
    for (const [name, text] of Object.entries(files)) save(name, text, folder);
    return folder;
  };
  const typed = typescriptDependencies(
    folderWith({ "a/x.ts": 'import type { Y } from "../b/y.js";', "b/y.ts": 'await import("../a/x.js");' }),
  );
  expect(findCycle(typed)).toBe("a/x.ts -> b/y.ts -> a/x.ts");
  expect(layerViolations(typed, ["a", "b"])).toEqual(["a/x.ts uses b/y.ts"]);
  const folders = typescriptDependencies(
    folderWith({ "a/x.ts": 'export * from "../b/y.js";', "a/w.ts": "", "b/y.ts": "", "b/z.ts": 'import "../a/w.js";' }),
  );
  expect(findCycle(folders)).toBeUndefined();
  expect(findCycle(groupDependencies(folders, posix.dirname))).toBe("a -> b -> a");
  for (const use of ["use super::Item;", "use crate::a::{Item, c::C};", "fn f(_: crate::Item) {}"]) {
    const crate = folderWith({ "lib.rs": "mod a;", "a/mod.rs": "mod b;\nmod c;", "a/b.rs": use, "a/c.rs": "" });
    expect(findCycle(rustDependencies(crate)), use).toContain("a/b.rs");
  }
});

test("every source file starts with a doc comment", () => {
  const files = [...readSources("src", ".ts"), ...readSources("crates", ".rs")];
  expect(files.filter(([, text]) => !/^(#!.*\n)?(\/\*\*|\/\/!)/.test(text)).map(([name]) => name)).toEqual([]);
});

test("fewer than 20 members are marked @internal", () => {
  expect(readSources("src", ".ts").flatMap(([, text]) => text.match(/@internal/g) ?? []).length).toBeLessThan(20);
});

test("everything that is exported, and every member of it, has a doc comment", () => {
  const exported = readFileSync(join(ROOT, "dist/types/index.d.ts"), "utf8").match(/(?<=\{[^}]*)\w+(?=[^{]*\})/g);
  // `Settings` and `Fit` get members from the interfaces that they extend.
  const isPublic = (name: string) =>
    exported.includes(name) || /^((Common|[A-Z]{3}\w*)Settings|FitSummary)$/.test(name);
  const undocumented = [];
  const checked = new Set();
  for (const [, text] of readSources("dist/types", ".d.ts")) {
    let owner = "";
    text.split("\n").forEach((line, index, lines) => {
      const declared = /^export (?:declare )?(?:abstract )?\w+ (\w+)/.exec(line)?.[1];
      if (/^\w/.test(line)) owner = declared ?? "";
      if (!isPublic(owner) || !(declared || /^ {4}[\w[]/.test(line))) return;
      checked.add(owner);
      if (!lines[index - 1]?.endsWith("*/")) undocumented.push(`${owner}: ${line.trim()}`);
    });
  }
  expect([...checked]).toEqual(expect.arrayContaining(exported.filter((name) => name !== "type")));
  expect(undocumented).toEqual([]);
});
