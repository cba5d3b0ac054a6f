// Lists the third-party libraries in the JavaScript bundle and in the native binary.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";

/** The C libraries that crates vendor. `notice` is the licence file, and `pattern` finds the version in `header`. */
const C_LIBRARIES = {
  "netcdf-src": {
    name: "netcdf-c",
    owner: "unidata",
    license: "BSD-3-Clause",
    notice: "source/COPYRIGHT",
    header: "source/CMakeLists.txt",
    pattern: /^ +VERSION (\d[\d.]+)/m,
  },
  "hdf5-metno-src": {
    name: "hdf5",
    owner: "hdfgroup",
    license: "BSD-3-Clause",
    notice: "ext/hdf5/LICENSE",
    header: "ext/hdf5/src/H5public.h",
    pattern: /^#define H5_VERS_MAJOR (\d+).*?^#define H5_VERS_MINOR (\d+).*?^#define H5_VERS_RELEASE (\d+)/ms,
  },
  "libz-sys": {
    name: "zlib",
    owner: "madler",
    license: "Zlib",
    notice: "src/zlib/LICENSE",
    header: "src/zlib/zlib.h",
    pattern: /ZLIB_VERSION "([\d.]+)/,
  },
  "libdeflate-sys": {
    name: "libdeflate",
    owner: "ebiggers",
    license: "MIT",
    notice: "libdeflate/COPYING",
    header: "libdeflate/libdeflate.h",
    pattern: /VERSION_STRING\s+"([\d.]+)/,
  },
};

function licenceFiles(folder) {
  const paths = readdirSync(folder).filter((name) => /^(licen[sc]e|copying|copyright|notice|unlicense)/i.test(name));
  return paths.map((name) => join(folder, name)).filter((path) => statSync(path).isFile());
}

export function npmPurl({ name, version }) {
  return `pkg:npm/${name.replace("@", "%40")}@${version}`;
}

function uniqueSorted(libraries) {
  return [...new Map(libraries.map((library) => [library.purl, library])).values()].sort((a, b) =>
    a.purl.localeCompare(b.purl),
  );
}

export function bundledLibraries(moduleIds) {
  const folders = new Set(
    moduleIds.flatMap((id) => /^[^\0]*node_modules[/\\](@[^/\\]+[/\\])?[^/\\]+/.exec(id)?.[0] ?? []),
  );
  return uniqueSorted(
    [...folders].map((folder) => {
      const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
      return { name, version, license, purl: npmPurl({ name, version }), files: licenceFiles(folder) };
    }),
  );
}

export function linkedLibraries(target) {
  const command = ["metadata", "--format-version=1", "--locked", `--filter-platform=${target}`];
  const { packages, resolve } = JSON.parse(execFileSync("cargo", command, { maxBuffer: 1 << 28 }));
  const linked = new Set([packages.find(({ name }) => name === "springtime-node").id]);
  for (const id of linked) {
    for (const { pkg, dep_kinds } of resolve.nodes.find((node) => node.id === id).deps) {
      const isMacro = packages
        .find((candidate) => candidate.id === pkg)
        .targets.some(({ kind }) => kind.includes("proc-macro"));
      if (!isMacro && dep_kinds.some(({ kind }) => kind === null)) linked.add(pkg);
    }
  }
  const crates = packages.filter(({ id, source }) => linked.has(id) && source);
  const cLibraries = Object.entries(C_LIBRARIES).map(([crate, { name, owner, license, notice, header, pattern }]) => {
    const folder = dirname(packages.find((candidate) => candidate.name === crate).manifest_path);
    const version = pattern
      .exec(readFileSync(join(folder, header), "utf8"))
      ?.slice(1)
      .join(".");
    if (!version) throw new Error(`Cannot find the version of ${name} in ${crate}/${header}`);
    return { name, version, license, purl: `pkg:github/${owner}/${name}@${version}`, files: [join(folder, notice)] };
  });
  const rustLibraries = crates.map(({ name, version, license, manifest_path }) => {
    return {
      name,
      version,
      license,
      purl: `pkg:cargo/${name}@${encodeURIComponent(version)}`,
      files: licenceFiles(dirname(manifest_path)),
    };
  });
  return uniqueSorted([...cLibraries, ...rustLibraries]);
}
