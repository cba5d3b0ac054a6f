# shellcheck shell=bash
# Submits four shards, kills one while it runs, and submits again. Arguments: the output folder, then the command.
output=$1
shift

# Task 2 waits at its start, so that it is certain to be running when it is killed.
hold=$(mktemp -d)
echo "if (process.env.SLURM_ARRAY_TASK_ID === '2') {
  require('node:fs').writeFileSync('$hold/started', '');
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 120000);
}" >"$hold/wait.cjs"
first=$(NODE_OPTIONS="--require $hold/wait.cjs" "$@")
echo "$first"
await test -e "$hold/started"
scancel --signal=KILL "$(sed -n 's/^Shards.*job //p' <<<"$first")_2"
await queue_is_empty
rm -r "$hold"
echo "After the kill: $(cd "$output" && echo ./*.shard ./data.*)"

"$@"
await queue_is_empty
