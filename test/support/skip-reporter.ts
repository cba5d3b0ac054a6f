// A vitest reporter that prints how many tests were skipped because ../shared is missing.
import { readFileSync } from "node:fs";
import type { Reporter, TestCase, TestModule, TestSuite } from "vitest/node";
import { hasShared, SHARED_CACHE } from "./files.js";

/** Vitest does not record why it skips, so look for the condition on the line that declares the test or its suite. */
function needsShared(task: TestCase | TestSuite | TestModule, lines: string[]): boolean {
  if (task.type === "module") return false;
  return lines[task.location.line - 1].includes("skipIf(!hasShared)") || needsShared(task.parent, lines);
}

export default class SkipReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[]) {
    if (hasShared) return;
    const skipped = modules.flatMap((module) => {
      const lines = readFileSync(module.moduleId, "utf8").split("\n");
      return [...module.children.allTests("skipped")].filter((test) => needsShared(test, lines));
    });
    if (skipped.length === 0) return;
    console.log(
      `Skipped ${skipped.length} test(s) that need real data, because ${SHARED_CACHE} is missing. ` +
        "A whole folder of cases counts as one test.",
    );
  }
}
