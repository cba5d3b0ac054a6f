// Helpers that time commands and print the results.
import { spawnSync } from "node:child_process";

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);

export function quantile(values, fraction) {
  return values.toSorted((a, b) => a - b)[Math.round(fraction * (values.length - 1))];
}

export const median = (values) => quantile(values, 0.5);

/** Times a whole command. If it starts several processes, the peak memory is that of the largest. */
export function timed(command) {
  // Remove settings that users' machines do not have. OPENBLAS_* pin OpenBLAS to a slow kernel, and
  // NODE_EXTRA_CA_CERTS makes every Node process parse a bundle of certificates at startup.
  const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, NODE_EXTRA_CA_CERTS, ...env } = process.env;
  const start = performance.now();
  const result = spawnSync("time", ["-f", "%M %U %S", ...command], { encoding: "utf8", env, maxBuffer: 1 << 28 });
  const seconds = (performance.now() - start) / 1000;
  if (result.status !== 0) throw new Error(`${command.join(" ")} failed: ${result.error ?? result.stderr}`);
  const [kilobytes, user, system] = result.stderr.trim().split("\n").at(-1).split(" ").map(Number);
  return { seconds, megabytes: (kilobytes * 1024) / 1e6, cores: (user + system) / seconds, stdout: result.stdout };
}

/** Runs the commands in turn for several rounds, after a warm-up round, and returns a summary for each command. */
export function inTurn(commands, rounds = ROUNDS, afterEach = () => {}) {
  const once = ([name, command]) => {
    const result = timed(command);
    afterEach(name);
    return result;
  };
  const all = Array.from({ length: rounds + 1 }, () => Object.entries(commands).map(once)).slice(1);
  const summary = (runs) => ({
    seconds: median(runs.map((run) => run.seconds)),
    megabytes: Math.max(...runs.map((run) => run.megabytes)),
    cores: median(runs.map((run) => run.cores)),
    /** The median of the number that the command prints, for commands that time themselves. */
    printed: median(runs.map((run) => Number(run.stdout))),
  });
  return Object.fromEntries(
    Object.keys(commands).map((name, index) => [name, summary(all.map((round) => round[index]))]),
  );
}

export function table(title, head, rows) {
  console.log(`\n## ${title}\n`);
  for (const row of [head, head.map(() => "---"), ...rows]) console.log(`| ${row.join(" | ")} |`);
  console.log();
}

export function target(what, value, { atLeast, atMost }, unit = "x") {
  const met = atLeast === undefined ? value <= atMost : value >= atLeast;
  const limit = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  console.log(
    `- ${what}: ${value.toFixed(value < 100 ? 2 : 0)}${unit} (target ${limit}${unit}: ${met ? "met" : "MISSED"})`,
  );
}

export function expectClose(what, ours, theirs, tolerance = 1e-4) {
  const agree = (a, index) =>
    Math.abs(a - theirs[index]) <= tolerance || (Number.isNaN(a) && Number.isNaN(theirs[index]));
  if (ours.length === 0 || ours.length !== theirs.length || !ours.every(agree))
    throw new Error(`${what} gives different numbers`);
}
