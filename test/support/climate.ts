// Made-up daily temperatures, and a plain implementation of degree days to derive observed days from them.
import { writeClassic } from "./classic.js";

export function seededRandom(start: number) {
  let state = start;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

export function normalRandom(random: () => number) {
  return Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
}

/**
 * Writes the variable `tg` at 50° N and the longitudes 0, 1, 2 and so on, from 1 January of `firstYear` until
 * `lastDate`. `at(place, year, day)` is the temperature, where day 0 is the previous 31 December.
 */
export function madeUpClimate(places: number, firstYear: number, lastDate: string) {
  const random = seededRandom(11);
  const dayIndex = (time: number) => (time - Date.UTC(firstYear, 0, 1)) / 864e5;
  const days = Array.from({ length: dayIndex(Date.parse(lastDate)) + 1 }, (_, day) => day);
  const longitudes = Array.from({ length: places }, (_, place) => place);
  const series = longitudes.map((place) => {
    let spell = 0;
    return days.map((day) => {
      spell = 0.9 * spell + 5 * (random() - 0.5);
      // Quarters of a degree have exact sums.
      return Math.round(4 * (8 + place / 6 - 9 * Math.cos((2 * Math.PI * (day - 15)) / 365.25) + spell)) / 4;
    });
  });
  const files = writeClassic(
    { time: days.length, lat: 1, lon: places },
    {
      time: ["time", days, { units: `days since ${firstYear}-01-01` }],
      lat: ["lat", [50], { units: "degrees_north" }],
      lon: ["lon", longitudes, { units: "degrees_east" }],
      tg: ["time lat lon", days.flatMap((day) => series.map((values) => values[day])), { units: "degC" }],
    },
  );
  return { files, at: (place: number, year: number, day: number) => series[place][dayIndex(Date.UTC(year, 0, day))] };
}

/** The first day on which the degree days above `T` since `t1` reach `F`, or Infinity. */
export function degreeDayEvent(temperatureOn: (day: number) => number, { t1, T, F }) {
  let sum = 0;
  for (let day = t1; day <= 365; day++) {
    sum += Math.max(0, temperatureOn(day) - T);
    if (sum >= F) return day;
  }
  return Number.POSITIVE_INFINITY;
}

export const average = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;
