import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import Papa from "papaparse";
import { expect } from "vitest";
import { SpringtimeError } from "../../src/index.js";
import { ROOT } from "./files.js";

export const CLI = join(ROOT, "dist", "cli.cjs");
export const silent = { onWarning: () => {} };

/** Starts a process without blocking, so that a server in the test process can respond to it. */
export function start(command: string, args: string[], { env = {}, cwd = undefined } = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env }, cwd, stdio: ["ignore", "pipe", "pipe"] });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  const ended = new Promise<{ status: number | string; stdout: string; stderr: string }>((resolve, reject) => {
    child.on("error", reject).on("close", (status, signal) => resolve({ status: status ?? signal, ...output }));
  });
  return Object.assign(ended, { child, output });
}

export function cli(args: string[], options = {}) {
  return start(process.execPath, [CLI, ...args], options);
}

export async function succeeds(running: ReturnType<typeof start>) {
  const result = await running;
  expect(result.status, result.stdout + result.stderr).toBe(0);
  return result;
}

/** Runs Python code and parses its output as JSON. */
export async function python(code: string, ...args: string[]) {
  const head = "import json, sys\nimport numpy as np\nargs = sys.argv[1:]\n";
  return JSON.parse((await succeeds(start(process.env.PYTHON ?? "python3", ["-c", head + code, ...args]))).stdout);
}

/** Returns the SpringtimeError that a function throws or a promise rejects with. */
export async function failure(work) {
  const error = await Promise.resolve()
    .then(() => (typeof work === "function" ? work() : work))
    .then(
      () => "no error",
      (thrown) => thrown,
    );
  expect(error).toBeInstanceOf(SpringtimeError);
  return error as SpringtimeError;
}

export function codes({ warnings }) {
  return warnings.map(({ code }) => code);
}

export function readCsv(path: string) {
  return Papa.parse<Record<string, string>>(readFileSync(path, "utf8").trimEnd(), { header: true, delimiter: "," })
    .data;
}

/** Compares rows in order and columns by name. Numbers may differ by 1e-4 plus 1e-6 of the expected value. */
export function expectSameCsv(
  actualPath: string,
  expectedPath: string,
  { moreColumns = false, anyOrder = false } = {},
) {
  const actual = readCsv(actualPath);
  const expected = readCsv(expectedPath);
  const inOrder = (names: string[]) => (anyOrder || moreColumns ? names.toSorted() : names);
  const names = Object.keys(actual[0]).filter((name) => !moreColumns || name in expected[0]);
  expect(actual.length).toEqual(expected.length);
  expect(inOrder(names)).toEqual(inOrder(Object.keys(expected[0])));
  const keyOf = (row) => `${row.year} ${row.geometry} ${row.datetime}`;
  if (anyOrder) for (const rows of [actual, expected]) rows.sort((a, b) => keyOf(a).localeCompare(keyOf(b)));
  const differences = expected.flatMap((row, index) =>
    Object.entries(row).flatMap(([name, wanted]) => {
      const got = actual[index][name];
      const isClose = (a: string, b: string) => a !== "" && b !== "" && Math.abs(+a - +b) <= 1e-4 + 1e-6 * Math.abs(+b);
      const coordinates = (point: string) => point.slice("POINT (".length, -1).split(" ");
      const close = wanted.startsWith("POINT (")
        ? coordinates(wanted).every((degrees, axis) => Math.abs(+coordinates(got)[axis] - +degrees) <= 1e-6)
        : isClose(got, wanted);
      return got === wanted || close ? [] : [`row ${index}, ${name}: ${got} is not ${wanted}`];
    }),
  );
  expect(differences.slice(0, 5)).toEqual([]);
}
