// Ownership of a table's arrays: changing one table must not affect other tables or running jobs.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { joinTables, Observations, Table } from "../src/index.js";
import { ROOT, save, scratch } from "./support/files.js";
import { start, succeeds } from "./support/run.js";

const rows = (count: number, name: string) =>
  Array.from({ length: count }, (_, row) => ({ year: 2000, geometry: [row / 1000, 50], [name]: row }));

test.for([
  ["the same order", (all) => all],
  ["another order", (all) => all.toReversed()],
])("with rows in %s, a join and its input can be changed independently", ([, reorder]) => {
  const left = Table.from(rows(3, "a"));
  const right = Table.from(reorder(rows(3, "b")));
  const arrayBeforeJoin = left.numbers("a");
  const joined = joinTables([left, right]);
  arrayBeforeJoin[1] = 70;
  joined.numbers("a")[0] = 50;
  joined.numbers("year")[0] = 1999;
  expect([...left.numbers("a")]).toEqual([0, 70, 2]);
  expect([...left.numbers("year")]).toEqual([2000, 2000, 2000]);
  expect(joined.toObjects().map(({ a }) => a)).toEqual([50, 1, 2]);
});

test("a fraction that is written to a column of integers is kept", async () => {
  const table = Table.from(rows(1, "count"));
  table.numbers("count")[0] = 0.5;
  const path = join(scratch(), "table.parquet");
  await table.write(path);
  expect([...(await new Observations({ file: path }).load()).numbers("count")]).toEqual([0.5]);
});

test("a transferred column does not empty its table", () => {
  const table = Table.from(rows(3, "a"));
  const before = table.toCSV();
  const { buffer } = table.numbers("year");
  structuredClone(buffer, { transfer: [buffer] });
  if (buffer.byteLength > 0) expect(table.toCSV()).toBe(before);
  else expect(() => table.toCSV()).toThrow(/column year was transferred/);
});

test("changing a column during write() does not affect the file", async () => {
  const lines = Array.from({ length: 50_000 }, (_, row) => `2000,${row / 1000},50,1`);
  const table = await new Observations({ file: save("observed.csv", ["year,x,y,count", ...lines].join("\n")) }).load();
  const counts = table.numbers("count");
  const path = join(scratch(), "table.csv");
  const writing = table.write(path);
  counts.fill(2);
  await writing;
  expect(readFileSync(path, "utf8").match(/,1$/gm)).toHaveLength(50_000);
});

test("joins in one synchronous loop do not accumulate memory", async () => {
  const program = `
    const { joinTables, Table } = require(${JSON.stringify(ROOT)});
    const rows = (name) =>
      Array.from({ length: 100000 }, (_, row) => ({ year: 2000, geometry: [row / 1000, 50], [name]: row }));
    const tables = [Table.from(rows("a")), Table.from(rows("b").reverse())];
    const before = process.memoryUsage().rss;
    for (let count = 0; count < 200; count++) joinTables(tables);
    console.log((process.memoryUsage().rss - before) / 1e6);`;
  const { stdout } = await succeeds(start(process.execPath, ["--eval", program]));
  // All 200 results together would take about 1,000 MB.
  expect(Number(stdout)).toBeLessThan(250);
});

test("changing an input table after a join does not change the result", () => {
  const key = { year: 2000, geometry: [10, 50] };
  const many = Table.from([1, 2, 3].map((year) => ({ ...key, year })));
  const few = Table.from([{ ...key, t: 5 }]);
  const joined = joinTables([many, few]);
  few.numbers("t")[0] = 9;
  expect(joined.toObjects().map(({ t }) => t)).toEqual([null, null, null, 5]);
});
