// Builds and runs the other platforms on Debian 12 x64: npm run test:platforms [-- STEP... [TEST FILE...]].
import { buildArm, buildMusl, buildWindows, linkMacos, lintMsvc } from "./builds.js";
import { expectSameResults, runSampleAndCases } from "./compare.js";
import { armNode, muslNode, windowsNode } from "./runtimes.js";
import { installTools } from "./tools.js";
import { testUnderWine } from "./wine-tests.js";

let reference;
function compareWithX64(platform, addon, node) {
  const host = { command: [process.execPath], env: {} };
  reference ??= runSampleAndCases("linux-x64-gnu", "springtime-js.linux-x64-gnu.node", host);
  expectSameResults(platform, runSampleAndCases(platform, addon, node), reference);
}

const windowsAddon = () => buildWindows(windowsNode().env);
const isTestFile = (argument) => argument.startsWith("test/");
const STEPS = {
  // The gnu build takes the name of the MSVC build, which is the one that the package looks for.
  windows: () => compareWithX64("win32-x64-msvc", windowsAddon(), windowsNode()),
  "wine-tests": () => testUnderWine(windowsAddon(), windowsNode(), process.argv.filter(isTestFile)),
  msvc: () => {
    windowsAddon();
    lintMsvc();
  },
  arm64: () => compareWithX64("linux-arm64-gnu", buildArm(), armNode()),
  musl: () => compareWithX64("linux-x64-musl", buildMusl(), muslNode()),
  "macos-arm64": () => linkMacos("aarch64"),
  "macos-x64": () => linkMacos("x86_64"),
};

const named = process.argv.slice(2).filter((argument) => !isTestFile(argument));
if (!named.every((name) => name in STEPS)) {
  console.error(`The steps are: ${Object.keys(STEPS).join(", ")}.`);
  process.exit(2);
}
installTools();
for (const name of named.length > 0 ? named : Object.keys(STEPS)) {
  const started = Date.now();
  STEPS[name]();
  console.log(`${name} passed in ${Math.round((Date.now() - started) / 1000)} s.`);
}
