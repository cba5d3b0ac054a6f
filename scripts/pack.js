// Writes the main package and this platform's package as tarballs. Usage: npm run pack:local -- DIR
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseTriple } from "@napi-rs/cli";
import { linkedLibraries } from "./libraries.js";
import { formatNotices } from "./notices.js";
import { hostTarget, npm } from "./run.js";
import { formatSbom } from "./sbom.js";

if (process.argv.length !== 3) {
  console.error("Usage: npm run pack:local -- DIR");
  process.exit(2);
}
const destination = resolve(process.env.INIT_CWD ?? ".", process.argv[2]);
const { scripts, devDependencies, napi, files, ...manifest } = JSON.parse(readFileSync("package.json", "utf8"));
const { GITHUB_SERVER_URL, GITHUB_REPOSITORY } = process.env;
// npm accepts provenance only for a package that names the repository which built it.
if (GITHUB_REPOSITORY) manifest.repository = { type: "git", url: `git+${GITHUB_SERVER_URL}/${GITHUB_REPOSITORY}.git` };
const { name, version, license, engines, repository } = manifest;

async function pack(packageManifest, copiedPaths, extraFiles = {}) {
  const stagingDir = mkdtempSync(join(tmpdir(), "springtime-pack-"));
  // On Windows, Node 22's cpSync fails with non-ASCII paths.
  for (const path of copiedPaths) await cp(path, join(stagingDir, path), { recursive: true });
  const generated = { ...extraFiles, "package.json": `${JSON.stringify(packageManifest, null, 2)}\n` };
  for (const [path, text] of Object.entries(generated)) writeFileSync(join(stagingDir, path), text);
  npm(["pack", "--loglevel=warn", "--pack-destination", destination], { cwd: stagingDir });
  rmSync(stagingDir, { recursive: true });
}

mkdirSync(destination, { recursive: true });
// Only the packed manifest lists the platform packages, because a checkout builds the binary itself.
const optional = napi.targets.map((target) => [`@${name}/${parseTriple(target).platformArchABI}`, version]);
const mainFiles = files.filter((pattern) => !pattern.endsWith(".node"));
await pack({ ...manifest, files: mainFiles, optionalDependencies: Object.fromEntries(optional) }, [
  "dist",
  "docs",
  "README.md",
  "LICENSE",
]);

const { platform, arch, platformArchABI, triple } = parseTriple(hostTarget());
const binary = `${napi.binaryName}.${platformArchABI}.node`;
const description = `The binary of ${name} for ${triple}`;
const libc = platform === "linux" ? [triple.endsWith("musl") ? "musl" : "glibc"] : undefined;
const platformManifest = { name: `@${name}/${platformArchABI}`, version, description, license, engines, repository };
const libraries = linkedLibraries(triple);
await pack({ ...platformManifest, main: binary, os: [platform], cpu: [arch], libc }, [binary, "LICENSE"], {
  "README.md": `${description}. Install ${name} instead.\n`,
  "THIRD-PARTY-NOTICES.txt": formatNotices(libraries),
  "sbom.cdx.json": formatSbom(platformManifest, libraries),
});
