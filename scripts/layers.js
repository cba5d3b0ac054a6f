// Works out which source file uses which, and finds loops and uses against the order of the layers.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";

/** Each layer uses only those before it. docs/architecture.md draws them. */
export const LAYERS = {
  "crates/core/src":
    "request cf grid derive aggregate pass dataset temporal sampling diagnostics exec extracts write lib".split(" "),
  src: "basics recipe/options native files http cache table engine sources recipe fit api index cli".split(" "),
};

export function sourceFiles(root, extension) {
  const names = readdirSync(root, { recursive: true, encoding: "utf8" }).map((name) => name.replaceAll("\\", "/"));
  return names.filter((name) => name.endsWith(extension)).sort();
}

/** For each file under `root`, those that it imports: statically, lazily or for their types. */
export function typescriptUses(root) {
  const files = sourceFiles(root, ".ts");
  const dependencies = (file) => {
    const imports = readFileSync(`${root}/${file}`, "utf8").matchAll(/(?:from |import ?\(?)"(\.[^"]*)\.js"/g);
    return [...imports].map(([, path]) => posix.join(posix.dirname(file), `${path}.ts`));
  };
  return new Map(files.map((file) => [file, dependencies(file).filter((used) => files.includes(used))]));
}

/** For each file of a crate, the modules that it declares or names in a path. */
export function rustUses(root) {
  const moduleFile = (module) => {
    if (module.length === 0) return "lib.rs";
    const found = [`${module.join("/")}.rs`, `${module.join("/")}/mod.rs`].find((file) =>
      existsSync(`${root}/${file}`),
    );
    // What is no module is an item of the one that holds it.
    return found ?? moduleFile(module.slice(0, -1));
  };
  const dependencies = (file) => {
    const currentModule = file
      .replace(/(^lib|\/mod)?\.rs$/, "")
      .split("/")
      .filter(Boolean);
    const [code] = readFileSync(`${root}/${file}`, "utf8")
      .replace(/\/\/.*/g, "")
      .split("#[cfg(test)]\nmod tests");
    const declared = [...code.matchAll(/\bmod (\w+);/g)].map(([, name]) => [...currentModule, name]);
    // `$crate` in a macro is resolved where the macro is used.
    const named = [...code.matchAll(/(?<!\$)\b(crate|super)((?:::\w+)*)(?:::\{([^;]*)\})?(?=[^)])/g)].flatMap(
      ([, start, path, group]) => {
        const module = start === "crate" ? [] : currentModule.slice(0, -1);
        for (const segment of path.split("::").slice(1)) segment === "super" ? module.pop() : module.push(segment);
        return (group?.split(",") ?? [""]).map((item) => [...module, ...item.trim().split("::").filter(Boolean)]);
      },
    );
    return [...declared, ...named].map(moduleFile).filter((used) => used !== file);
  };
  return new Map(sourceFiles(root, ".rs").map((file) => [file, dependencies(file)]));
}

/** The same uses between groups of files, such as folders. */
export function grouped(uses, groupOf) {
  const groups = new Map();
  for (const [file, used] of uses) {
    const others = used.map(groupOf).filter((group) => group !== groupOf(file));
    groups.set(groupOf(file), [...(groups.get(groupOf(file)) ?? []), ...others]);
  }
  return groups;
}

/** One loop as `a -> b -> a`, if there is any. */
export function findLoop(uses) {
  const acyclic = new Set();
  const visit = (name, trail) => {
    if (trail.includes(name)) return [...trail.slice(trail.indexOf(name)), name].join(" -> ");
    if (acyclic.has(name)) return undefined;
    for (const used of uses.get(name) ?? []) {
      const loop = visit(used, [...trail, name]);
      if (loop) return loop;
    }
    acyclic.add(name);
    return undefined;
  };
  return [...uses.keys()].map((name) => visit(name, [])).find(Boolean);
}

/** The uses of a later layer, and the files in none. */
export function againstOrder(uses, layers) {
  const rank = (file) => layers.findIndex((layer) => file.startsWith(`${layer}/`) || file.startsWith(`${layer}.`));
  return [...uses].flatMap(([file, used]) =>
    rank(file) < 0
      ? [`${file} is in no layer`]
      : used.filter((other) => rank(other) > rank(file)).map((other) => `${file} uses ${other}`),
  );
}
