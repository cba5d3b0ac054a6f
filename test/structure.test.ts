// Keeps the source in its layers, and its public side documented.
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
const textsIn = (root: string, ending: string) =>
  sourceFiles(join(ROOT, root), ending).map((name) => [name, readFileSync(join(ROOT, root, name), "utf8")]);

test("no file or folder of src uses one that uses it", () => {
  const uses = typescriptDependencies(join(ROOT, "src"));
  expect(uses.get("api/table.ts")).toEqual(expect.arrayContaining(["table/data.ts", "table/write.ts"]));
  expect(findCycle(uses)).toBeUndefined();
  expect(
    findCycle(groupDependencies(uses, (file) => (file === "index.ts" ? file : posix.dirname(file)))),
  ).toBeUndefined();
  expect(layerViolations(uses, LAYERS.src)).toEqual([]);
});

test.for(CRATES)("no module of %s uses one that uses it", (root) => {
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

test("those checks see loops of every kind", () => {
  const folderWith = (files) => {
    const folder = scratch();
    for (const [name, text] of Object.entries(files)) save(name, text, folder);
    return folder;
  };
  const typed = typescriptDependencies(
    folderWith({ "a/x.ts": 'import type { Y } from "../b/y.js";', "b/y.ts": 'await import("../a/x.js");' }),
  );
  expect([findCycle(typed), layerViolations(typed, ["a", "b"])]).toEqual([
    "a/x.ts -> b/y.ts -> a/x.ts",
    ["a/x.ts uses b/y.ts"],
  ]);
  const folders = typescriptDependencies(
    folderWith({ "a/x.ts": 'export * from "../b/y.js";', "a/w.ts": "", "b/y.ts": "", "b/z.ts": 'import "../a/w.js";' }),
  );
  expect([findCycle(folders), findCycle(groupDependencies(folders, posix.dirname))]).toEqual([
    undefined,
    "a -> b -> a",
  ]);
  for (const use of ["use super::Item;", "use crate::a::{Item, c::C};", "fn f(_: crate::Item) {}"]) {
    const crate = folderWith({ "lib.rs": "mod a;", "a/mod.rs": "mod b;\nmod c;", "a/b.rs": use, "a/c.rs": "" });
    expect(findCycle(rustDependencies(crate)), use).toContain("a/b.rs");
  }
});

test("every source file opens with its job", () => {
  const files = [...textsIn("src", ".ts"), ...textsIn("crates", ".rs")];
  expect(files.filter(([, text]) => !/^(#!.*\n)?(\/\*\*|\/\/!)/.test(text)).map(([name]) => name)).toEqual([]);
});

test("few members are hidden from the types", () => {
  expect(textsIn("src", ".ts").flatMap(([, text]) => text.match(/@internal/g) ?? []).length).toBeLessThan(20);
});

test("everything that is exported, and every member of it, has a doc comment", () => {
  const exported = readFileSync(join(ROOT, "dist/types/index.d.ts"), "utf8").match(/(?<=\{[^}]*)\w+(?=[^{]*\})/g);
  // `Settings` and `Fit` get members from the interfaces that they extend.
  const isPublic = (name: string) =>
    exported.includes(name) || /^((Common|[A-Z]{3}\w*)Settings|FitSummary)$/.test(name);
  const [bare, checked] = [[], new Set()];
  for (const [, text] of textsIn("dist/types", ".d.ts")) {
    let owner = "";
    text.split("\n").forEach((line, index, lines) => {
      const declared = /^export (?:declare )?(?:abstract )?\w+ (\w+)/.exec(line)?.[1];
      if (/^\w/.test(line)) owner = declared ?? "";
      if (!isPublic(owner) || !(declared || /^ {4}[\w[]/.test(line))) return;
      checked.add(owner);
      if (!lines[index - 1]?.endsWith("*/")) bare.push(`${owner}: ${line.trim()}`);
    });
  }
  expect([...checked]).toEqual(expect.arrayContaining(exported.filter((name) => name !== "type")));
  expect(bare).toEqual([]);
});
