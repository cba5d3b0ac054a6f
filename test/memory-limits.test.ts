// Small or piped input must not exhaust memory. Each run has a memory cap that version 0.2.0 exceeded.
import { describe, expect, test } from "vitest";
import { save } from "./support/files.js";
import { CLI, start } from "./support/run.js";
import { workbook } from "./support/workbook.js";

/** Runs the command line with a cap on all its memory, including buffers and the addon. `input` is a shell command. */
function capped(megabytes: number, args: string[], input = "true") {
  const script = `ulimit -c 0; ulimit -d ${megabytes * 1024}; ${input} | "$@"`;
  return start("sh", ["-c", script, "sh", process.execPath, CLI, ...args]);
}

// Only Linux counts mapped memory towards `ulimit -d`.
describe.runIf(process.platform === "linux")("under a memory cap", () => {
  test("a GeoJSON file whose features each have their own property is rejected", async () => {
    const features = Array.from({ length: 15_000 }, (_, index) => ({
      type: "Feature",
      geometry: { type: "Point", coordinates: [10.5, 50.25] },
      properties: { year: 2000, [`p${index}`]: 1 },
    }));
    const file = save("wide.geojson", JSON.stringify({ type: "FeatureCollection", features }));
    const { status, stderr } = await capped(400, ["info", file]);
    expect(stderr).toContain("has too many different properties");
    expect(status).toBe(1);
  });

  test("a piped recipe is rejected at the size limit", async () => {
    const { status, stderr } = await capped(400, ["/dev/stdin"], "head -c 2G /dev/zero");
    expect(stderr).toContain("/dev/stdin is larger than the limit of 16.0 MB");
    expect(status).toBe(2);
  });

  test("piped observations are rejected at the size limit", async () => {
    const recipe = save("r.yaml", "{dataset: Observations, file: /dev/stdin}");
    const { status, stderr } = await capped(1000, [recipe], "head -c 2G /dev/zero");
    expect(stderr).toContain("/dev/stdin is larger than the limit of 500.0 MB");
    expect(status).toBe(1);
  });

  test.for(["AU1048576", "XFD1048576"])("a workbook with a stray cell at %s is read", async (at) => {
    const rows = Array.from({ length: 100 }, () => [10.5, 50.25, 2001]);
    const sheet: unknown[][] = [["lon", "lat", "year"], ...rows];
    sheet[2 ** 20 - 1] = [{ at, xml: "><v>1</v>" }];
    const file = save("stray.xlsx", workbook({ A: sheet }));
    const { stdout, stderr } = await capped(400, ["info", file]);
    expect(stdout, stderr).toContain("100 of 101 rows are usable");
  });
});
