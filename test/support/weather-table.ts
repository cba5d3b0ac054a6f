// Helpers for the tests of WeatherTable.
import { WeatherTable } from "../../src/index.js";
import { save } from "./files.js";
import { silent } from "./run.js";

export const isoDate = (day: number, year = 2021) => new Date(Date.UTC(year, 0, day)).toJSON().slice(0, 10);

/** Returns a table with a row for each of `values`, on consecutive days from 1 January 2021. */
export const dailyText = (header: string, values) =>
  `date,${header}\n${values.map((value, index) => `${isoDate(index + 1)},${value}\n`).join("")}`;

/** Loads one or more texts as daily values at one point. */
export function loadDays(texts: string | string[], options) {
  const files = [texts].flat().map((text, index) => save(`weather ${index}.csv`, text));
  return new WeatherTable({ files, points: [10, 50], ...options }).load(silent);
}

/** Returns the first `count` periods of a variable in a table's first row. */
export function firstValues(table, name: string, count: number) {
  const [row] = table.toObjects();
  return Array.from({ length: count }, (_, index) => row[`${name}|${index + 1}`] ?? null);
}
