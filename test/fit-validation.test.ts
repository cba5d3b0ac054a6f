// Groups, baselines, site offsets and intervals of a fit, on made-up records.
import { expect, test } from "vitest";
import { sequence } from "../examples/write-grid.js";
import { fitModels, NetCDF, predict, Table } from "../src/index.js";
import { average, degreeDayEvent, madeUpClimate, normalRandom, seededRandom } from "./support/climate.js";
import { codes, failure, silent } from "./support/run.js";

const TRUTH = { t1: 40, T: 4, F: 200 };
const PLACES = sequence(0, 12, 1);
const { files, at } = madeUpClimate(PLACES.length, 1960, "2020-12-31");
const OPTIONS = { models: ["degree_days"], parameters: { t1: 40, T: 4 }, ...silent } as const;

/** `shift` gives the days by which a record differs from the true model. */
function records(years: number[], shift = (_place: number, _year: number) => 0, more = {}, places = PLACES) {
  return years.flatMap((year) =>
    places.map((place) => {
      const day = degreeDayEvent((day) => at(place, year, day), TRUTH) + shift(place, year);
      return { year, geometry: [place, 50], day, ...more };
    }),
  );
}
const weatherAt = (rows) => new NetCDF({ files, variables: ["tg"], points: Table.from(rows) });
const fit = (rows, options = {}) => fitModels(weatherAt(rows), { ...OPTIONS, ...options });

test.for([false, true])("intervals cover about nine of ten new records (site offsets: %s)", async (siteOffsets) => {
  const random = seededRandom(5);
  const shift = (place) => 2 * (place % 5) + 3 * normalRandom(random);
  const fitted = await fit(records(sequence(1961, 20, 1), shift), { siteOffsets });
  const rows = (await predict(fitted, weatherAt(records(sequence(1981, 40, 1), shift)), silent)).toObjects();
  const covered = rows.filter(
    ({ day, predicted_low, predicted_high }) => predicted_low <= day && day <= predicted_high,
  );
  expect(Math.abs(covered.length / rows.length - 0.9)).toBeLessThan(0.04);
  // The noise has a standard deviation of 3 days, and with the sites' own shifts of 4.1.
  const { low, high } = fitted.models[0].interval;
  expect(Math.abs((high - low) / (2 * 1.645 * (siteOffsets ? 3 : 4.1)) - 1)).toBeLessThan(0.2);
});

test("held-out predictions with offsets do not change with the days of their own fold", async () => {
  const years = sequence(2001, 10, 1);
  const isInFirstFold = (year) => year % 5 === 1;
  const heldOut = async (extra) => {
    const rows = records(years, (place, year) => place + (isInFirstFold(year) ? extra * (place - 3) : 0));
    return (await fit(rows, { siteOffsets: true })).table.toObjects();
  };
  const [before, after] = [await heldOut(0), await heldOut(2)];
  const changed = before.filter((row, index) => row.degree_days_held_out !== after[index].degree_days_held_out);
  expect([...new Set(changed.map(({ year }) => year))]).toEqual(years.filter((year) => !isInFirstFold(year)));
});

test("the baselines use only the other folds, and the site mean warns when it wins", async () => {
  const rows = [...records(sequence(2001, 10, 1), (place) => 8 * place), { year: 2003, geometry: [0.2, 50], day: 100 }];
  const rmseOf = (isComparable) => {
    const errors = rows.map((row) => {
      const others = rows.filter((other) => other.year % 5 !== row.year % 5 && isComparable(row, other));
      return average(others.map(({ day }) => day)) - row.day;
    });
    return Math.sqrt(average(errors.filter((error) => !Number.isNaN(error)).map((error) => error ** 2)));
  };
  const result = await fit(rows);
  expect(result.meanDay.heldOutRmse).toBeCloseTo(
    rmseOf(() => true),
    9,
  );
  expect(result.siteMean.heldOutRmse).toBeCloseTo(
    rmseOf((a, b) => a.geometry[0] === b.geometry[0]),
    9,
  );
  expect(result.siteMean.records).toBe(rows.length - 1);
  expect(result.warnings.map(({ message }) => message).join()).toMatch(/site's own mean day beats.*siteOffsets/);
  expect(codes(await fit(rows, { siteOffsets: true }))).not.toContain("POOR_FIT");
});

test("the trend has an intercept for each site", async () => {
  // By hand: the years less their site's mean are -1, 0, 1, so Sxx = 4, Sxy = -6 and Syy = 26 / 3 + 8.
  const days = { a: [100, 99, 96], b: [150, 152, 148] };
  const rows = Object.entries(days).flatMap(([site, ofSite], index) =>
    ofSite.map((day, offset) => ({ year: 2001 + 10 * index + offset, geometry: [1, 50], site, day })),
  );
  const { trend } = await fit(rows, { site: "site" });
  expect(trend.slope).toBeCloseTo(-1.5, 9);
  expect(trend.standardError).toBeCloseTo(Math.sqrt((26 / 3 + 8 - 9) / 3 / 4), 9);
});

test("each group gets the fit that it gets alone, and a small group is skipped", async () => {
  const years = sequence(2001, 6, 1);
  const [early, late] = [records(years, () => -9, { phase: 9 }), records(years, () => 20, { phase: 60 })];
  const few = records([2001], undefined, { phase: 99 }, [1, 2]);
  const result = await fit([...late, ...few, ...early], { by: ["phase"] });
  expect(result).toMatchObject({ skippedGroups: 1, leftOut: 2, records: 144 });
  expect(result.warnings).toEqual([
    { code: "ROWS_LEFT_OUT", message: expect.stringContaining("phase 99 (2 records)") },
  ]);
  const alone = [await fit(early), await fit(late)];
  expect(result.models).toEqual([9, 60].map((phase, index) => ({ group: { phase }, ...alone[index].models[0] })));
  expect(result.groups.map(({ meanDay }) => meanDay)).toEqual(alone.map(({ meanDay }) => meanDay));
  expect(result.table.toObjects()).toEqual([...alone[1].table.toObjects(), ...alone[0].table.toObjects()]);
  expect((await failure(fit(few, { by: ["phase"] }))).message).toMatch(/Every group is too small/);
});

test("sensitivity is the mean change of the day with one more degree", async () => {
  const years = sequence(2001, 5, 1);
  const { models } = await fit(records(years), { parameters: TRUTH });
  const changes = records(years).map(
    ({ year, geometry: [place], day }) => degreeDayEvent((day) => at(place, year, day) + 1, TRUTH) - day,
  );
  expect(models[0].sensitivity).toBeCloseTo(average(changes), 9);
  expect(models[0].folds).toEqual(Array(5).fill(TRUTH));
});

test("linear needs only six records, because two of its parameters are fixed", async () => {
  const { records: used } = await fit(records(sequence(2001, 6, 1), undefined, {}, [0]), {
    models: ["linear"],
    parameters: {},
  });
  expect(used).toBe(6);
});

test("default bounds are narrowed to the weather that exists, but the user's are not", async () => {
  const rows = records([1960, 1961, 1962]);
  const narrowed = await fit(rows, { parameters: {} });
  expect([narrowed.leftOut, narrowed.models[0].parameters.t1]).toEqual([0, 40]);
  expect(narrowed.warnings).toMatchObject([{ code: "BOUNDS_NARROWED", message: expect.stringContaining("day 1 (") }]);
  expect((await fit(rows, { parameters: { t1: [-20, 60] } })).leftOut).toBe(PLACES.length);
});
