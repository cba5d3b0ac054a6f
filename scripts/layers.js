// Builds the dependency graph of the source files, and finds cycles and dependencies that violate the layer order.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";

/** Each layer may only use the layers before it. docs/architecture.md has a diagram. */
export const LAYERS = {
  "crates/core/src":
    "request cf grid derive aggregate pass dataset temporal sampling diagnostics exec extracts write lib".split(" "),
  src: "basics recipe/options native files http cache table engine sources recipe weather fit api index cli".split(" "),
};

export function sourceFiles(root, extension) {
  const names = readdirSync(root, { recursive: true, encoding: "utf8" }).map((name) => name.replaceAll("\\", "/"));
  return names.filter((name) => name.endsWith(extension)).sort();
}

/** Maps each file under `root` to the files that it imports, including dynamic and type-only imports. */
export function typescriptDependencies(root) {
  const files = sourceFiles(root, ".ts");
  const dependencies = (file) => {
    const imports = readFileSync(`${root}/${file}`, "utf8").matchAll(/(?:from |import ?\(?)"(\.[^"]*)\.js"/g);
    return [...imports].map(([, path]) => posix.join(posix.dirname(file), `${path}.ts`));
  };
  return new Map(files.map((file) => [file, dependencies(file).filter((used) => files.includes(used))]));
}

/** Maps each file of a crate to the files of the modules that it declares or refers to. */
export function rustDependencies(root) {
  const moduleFile = (module) => {
    if (module.length === 0) return "lib.rs";
    const found = [`${module.join("/")}.rs`, `${module.join("/")}/mod.rs`].find((file) =>
      existsSync(`${root}/${file}`),
    );
    // A path that is not a module names an item, so try its parent.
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
    // Skip `$crate`, because a macro's paths are resolved where the macro is used.
    const named = [...code.matchAll(/(?<!\$)\b(crate|super)\b((?:::\w+)*)(?:::\{([^;]*)\})?(?=[^)])/g)].flatMap(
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

/** Collapses a graph of files into a graph of groups, such as folders. */
export function groupDependencies(uses, groupOf) {
  const groups = new Map();
  for (const [file, used] of uses) {
    const others = used.map(groupOf).filter((group) => group !== groupOf(file));
    groups.set(groupOf(file), [...(groups.get(groupOf(file)) ?? []), ...others]);
  }
  return groups;
}

/** Returns one cycle as `a -> b -> a`, or undefined if there is none. */
export function findCycle(uses) {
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

/** Lists the dependencies on a later layer, and the files that belong to no layer. */
export function layerViolations(uses, layers) {
  const rank = (file) => layers.findIndex((layer) => file.startsWith(`${layer}/`) || file.startsWith(`${layer}.`));
  return [...uses].flatMap(([file, used]) =>
    rank(file) < 0
      ? [`${file} is in no layer`]
      : used.filter((other) => rank(other) > rank(file)).map((other) => `${file} uses ${other}`),
  );
}
