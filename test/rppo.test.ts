// The Plant Phenology Ontology portal's records, read from generated files.
import { expect, test } from "vitest";
import { RPPO } from "../src/index.js";
import { save, scratch } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";
import { zip as zipOf } from "./support/workbook.js";

const DATA = `year,dayOfYear,genus,latitude,longitude,termID,source
2002,90,Syringa,40,-80,"obo:A,obo:B",NEON
2001,120,Syringa,40,-80,obo:A,USA-NPN
2001,100,Syringa,40,-80,obo:A,USA-NPN
2001,80,Acer,45,-90,obo:A,USA-NPN
2001,70,Syringa,40,-80,obo:C,USA-NPN
`;
const load = (options, cacheDir = scratch()) =>
  new RPPO({ genus: "Syringa", termID: "obo:A", ...options }, { cacheDir }).load(silent);
const days = async (options, cacheDir?) => [...(await load(options, cacheDir)).numbers("dayOfYear")];

test.for([
  [{}, [120, 100, 90]],
  [{ inferEvent: "first_yes_day" }, [100, 90]],
  [{ inferEvent: "last_yes_day", excludeTerms: ["obo:B"] }, [120]],
  [{ genus: "Acer Syringa", years: [2001, 2001] }, [120, 100, 80]],
  [{ genus: "Acer Syringa", area: { name: "a", bbox: [-95, 42, -85, 50] } }, [80]],
])("the rows of an export are filtered by %j", async ([options, expected]) => {
  expect(await days({ files: save("data.csv", DATA), ...options })).toEqual(expected);
});

test("an export that may be incomplete gives a warning", async () => {
  const zip = (possible: string) =>
    save("ppo.zip", zipOf({ "README.txt": `total results possible = ${possible}\n`, "data.csv": DATA }));
  expect((await load({ files: zip("7,251") })).warnings).toEqual([
    { code: "LIMIT_REACHED", message: expect.stringContaining("5 of 7,251") },
  ]);
  expect(codes(await load({ files: zip("5") }))).toEqual([]);
  expect(codes(await load({ files: zip("5"), limit: 5 }))).toEqual(["LIMIT_REACHED"]);
});

test("springtime's cache is found under a name that Windows allows, and its bounding box is checked", async () => {
  const cache = scratch();
  save("PPO/Syringa.obo_A.2001-2002.here.0-99.csv", DATA, cache);
  const within = (bbox) => ({ years: [2001, 2002], limit: 99, area: { name: "here", bbox } });
  expect(await days(within([-100, 30, -70, 50]), cache)).toEqual([120, 100, 90]);
  expect(codes(await load(within([-100, 30, -70, 50]), cache))).toEqual(["CACHE_NOT_CHECKED"]);
  expect((await failure(load(within([-85, 30, -70, 50]), cache))).message).toMatch(/saved for a different area/);
});

test("without files, the error suggests alternatives", async () => {
  expect((await failure(load({}))).message).toMatch(/seems to have closed.*`files`.*RNPN.*Observations/);
  expect((await failure(load({ files: save("data.csv", "") }))).message).toMatch(/it is empty/);
});
