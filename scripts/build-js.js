// Bundles src/ and its libraries into dist/, and writes the types, the recipe schema and the licence notices. A bundle
// starts several times faster than hundreds of modules, and needs no other packages to be installed.
import { execFileSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "rolldown";
import { bundledLibraries } from "./libraries.js";
import { formatNotices } from "./notices.js";
import { formatSbom } from "./sbom.js";

rmSync("dist", { recursive: true, force: true });

const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const common = {
  platform: "node",
  external: ["canvas"],
  transform: { define: { SPRINGTIME_JS_VERSION: JSON.stringify(manifest.version) } },
};
/** Gives a clear error if a user bundles this package as an ES module, where `require` would fail obscurely. */
const ESM_BUNDLE_GUARD = `"use strict";
if (typeof __filename === "undefined") {
  throw new Error("springtime-js cannot be bundled as an ES module. Mark it as external: --external:springtime-js");
}`;
/** Makes commander load child_process lazily. Only external subcommands need it, and loading it slows startup. */
const lazyChildProcess = {
  name: "late-child-process",
  transform(code, id) {
    if (!/commander.lib.command\.js$/.test(id)) return undefined;
    const patched = code.replace(
      "= require('node:child_process');",
      "= { get spawn() { return require('node:child_process').spawn; } };",
    );
    return patched === code
      ? this.error("commander has changed how it loads child_process. Update this plugin")
      : patched;
  },
};
const { output } = await build({
  ...common,
  plugins: [lazyChildProcess],
  input: { index: "src/index.ts", cli: "src/cli/main.ts" },
  // CommonJS avoids Node's ESM loader, which would take 10% of a short run.
  output: {
    dir: "dist",
    format: "cjs",
    entryFileNames: "[name].cjs",
    chunkFileNames: "[name]-[hash].cjs",
    // Do not minify, because Node prints the whole source line of an uncaught error.
    comments: false,
    banner: (chunk) => (chunk.fileName === "index.cjs" ? ESM_BUNDLE_GUARD : ""),
  },
});
chmodSync("dist/cli.cjs", 0o755);

// The ESM entry wraps the CommonJS bundle, so that `import` and `require` return the same classes.
const names = output.find((chunk) => chunk.fileName === "index.cjs").exports;
writeFileSync("dist/index.js", `import api from "./index.cjs";\n\nexport const { ${names.join(", ")} } = api;\n`);

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
writeFileSync("dist/types/package.json", '{ "type": "commonjs" }\n');
for (const file of ["index.d.ts", "index.d.cts"]) writeFileSync(`dist/${file}`, 'export * from "./types/index.js";\n');

await build({
  ...common,
  input: "src/recipe/json-schema.ts",
  output: { file: "dist/json-schema.js", codeSplitting: false },
});
const { recipeJsonSchema } = await import("../dist/json-schema.js");
rmSync("dist/json-schema.js");
writeFileSync("dist/recipe.schema.json", `${JSON.stringify(recipeJsonSchema(), null, 2)}\n`);

const libraries = bundledLibraries(output.flatMap((chunk) => chunk.moduleIds ?? []));
writeFileSync("dist/THIRD-PARTY-NOTICES.txt", formatNotices(libraries));
writeFileSync("dist/sbom.cdx.json", formatSbom(manifest, libraries));
