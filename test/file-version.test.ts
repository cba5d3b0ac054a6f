// The comparison of file versions, and the timestamps that stored formats depend on.
import { statSync, utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { isSameVersion, localVersion } from "../src/files/version.js";
import { describeInputs } from "../src/recipe/provenance.js";
import { save } from "./support/files.js";

test.for(["size", "modified", "etag", "sampleHash"])("%s is compared only if both versions have it", (field) => {
  const version = { size: 1, modified: "a", etag: "b", sampleHash: "c" };
  expect(isSameVersion(version, { ...version })).toBe(true);
  expect(isSameVersion(version, { ...version, [field]: 0 })).toBe(false);
  expect(isSameVersion(version, { ...version, [field]: undefined })).toBe(true);
  expect(isSameVersion({ ...version, [field]: undefined }, version)).toBe(true);
});

test("extracts round the modification time down, and provenance rounds it to the nearest millisecond", () => {
  const path = save("input.csv", "");
  utimesSync(path, 1.0007, 1.0007);
  expect(localVersion(statSync(path)).modified).toBe("1970-01-01T00:00:01.000Z");
  const [{ files }] = describeInputs([{ dataset: "Observations", files: [path] }]);
  expect(files[0].modified).toBe(statSync(path).mtime.toISOString());
});
