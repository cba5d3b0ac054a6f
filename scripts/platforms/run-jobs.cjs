// Runs many recipes in one process, because an emulated Node is slow to start. It runs on the platform under test:
//   node run-jobs.cjs PACKAGE_FOLDER JOBS_JSON RESULTS_JSON
const { readFileSync, writeFileSync } = require("node:fs");
const { dirname, resolve } = require("node:path");

const [packageFolder, jobsPath, resultsPath] = process.argv.slice(2);
const { loadDataset, Table } = require(resolve(packageFolder, "dist", "index.cjs"));

async function runRecipe({ recipe, cacheDir }) {
  const warnings = [];
  const run = { onWarning: ({ code }) => warnings.push(code) };
  const settings = { baseDir: resolve(dirname(recipe)), cacheDir: resolve(cacheDir), offline: true };
  try {
    const result = await loadDataset(readFileSync(recipe, "utf8"), settings).load(run);
    if (result instanceof Table) return { values: result.toObjects(), warnings };
    return { values: Object.values(await result.read(run)).map(({ values }) => [...values]), warnings };
  } catch (error) {
    return { error: error.code ?? error.message };
  }
}

async function main() {
  const results = {};
  for (const job of JSON.parse(readFileSync(jobsPath, "utf8"))) results[job.recipe] = await runRecipe(job);
  writeFileSync(resultsPath, JSON.stringify(results));
}

main();
