// Gathers the licence texts of everything that is shipped inside our bundle and our binary.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";

/** The C libraries that crates carry, and where in the crate their notices lie. */
const C_LIBRARIES = {
  "netcdf-src": ["netcdf-c", "source/COPYRIGHT"],
  "hdf5-metno-src": ["HDF5", "ext/hdf5/COPYING", "ext/hdf5/COPYING_LBNL_HDF5"],
  "libz-sys": ["zlib", "src/zlib/LICENSE"],
  "libdeflate-sys": ["libdeflate", "libdeflate/COPYING"],
};

function licenceFiles(folder) {
  const paths = readdirSync(folder).filter((name) => /^(licen[sc]e|copying|copyright|notice|unlicense)/i.test(name));
  return paths.map((name) => join(folder, name)).filter((path) => statSync(path).isFile());
}

/** A text that many share, such as the Apache licence, stands once. */
function format(entries) {
  const holders = new Map();
  for (const { title, files } of entries.toSorted((a, b) => a.title.localeCompare(b.title))) {
    const texts = files.map((file) => readFileSync(file, "utf8").replaceAll("\r", "").trim());
    for (const text of texts.length > 0 ? texts : ["Distributed under the licence named above."]) {
      holders.set(text, new Set(holders.get(text)).add(title));
    }
  }
  return [...holders].map(([text, titles]) => `${"=".repeat(80)}\n${[...titles].join("\n")}\n\n${text}\n`).join("\n");
}

export function javascriptNotices(moduleIds) {
  const folders = new Set(
    moduleIds.flatMap((id) => /^[^\0]*node_modules[/\\](@[^/\\]+[/\\])?[^/\\]+/.exec(id)?.[0] ?? []),
  );
  return format(
    [...folders].map((folder) => {
      const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
      return { title: `${name} ${version} (${license})`, files: licenceFiles(folder) };
    }),
  );
}

export function nativeNotices(target) {
  const command = ["metadata", "--format-version=1", "--locked", `--filter-platform=${target}`];
  const { packages, resolve } = JSON.parse(execFileSync("cargo", command, { maxBuffer: 1 << 28 }));
  const linked = new Set([packages.find(({ name }) => name === "springtime-node").id]);
  for (const id of linked) {
    for (const { pkg, dep_kinds } of resolve.nodes.find((node) => node.id === id).deps) {
      const isMacro = packages.find((one) => one.id === pkg).targets.some(({ kind }) => kind.includes("proc-macro"));
      if (!isMacro && dep_kinds.some(({ kind }) => kind === null)) linked.add(pkg);
    }
  }
  const crates = packages.filter(({ id, source }) => linked.has(id) && source);
  const libraries = Object.entries(C_LIBRARIES).map(([crate, [title, ...paths]]) => {
    const folder = dirname(packages.find(({ name }) => name === crate).manifest_path);
    const files = paths.map((path) => join(folder, path)).filter(existsSync);
    if (files.length === 0) throw new Error(`The notice of ${title} is no longer in ${crate}/${paths[0]}`);
    return { title, files };
  });
  return format([
    ...libraries,
    ...crates.map(({ name, version, license, manifest_path }) => ({
      title: `${name} ${version} (${license})`,
      files: licenceFiles(dirname(manifest_path)),
    })),
  ]);
}
