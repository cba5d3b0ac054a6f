// The command line reads from pipes, and writes to a pipe whose reader has gone.
import { expect, test } from "vitest";
import { save } from "./support/files.js";
import { CLI, cli, start, succeeds } from "./support/run.js";

test.skipIf(process.platform === "win32").for([
  ["with places", "year,lon,lat\n2001,10.5,50.25\n"],
  ["without places", "year,site\n2001,a\n"],
])("info describes piped observations %s as it describes their file", async ([, text]) => {
  const file = save("o.csv", text);
  const { stdout } = await succeeds(
    start("sh", ["-c", 'cat "$0" | "$@"', file, process.execPath, CLI, "info", "/dev/stdin"]),
  );
  expect(stdout).toContain(`headers  ${text.split("\n")[0].replaceAll(",", ", ")}\n`);
  expect(stdout).toContain("1 of 1 row");
});

test.for(["--help", "--version"])("%s ends quietly if its output is closed", async (flag) => {
  const running = cli([flag]);
  running.child.stdout.destroy();
  expect((await succeeds(running)).stderr).toBe("");
});
