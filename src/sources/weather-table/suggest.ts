/** Suggests the options for a file of weather, from its header and its producer. */
import type { Context } from "../../basics/context.js";
import { addon } from "../../native/addon.js";
import type { WhereCondition } from "../../recipe/options/types.js";
import { factorizeRows } from "../../table/delimited.js";
import { parseNumber } from "../observations/numbers.js";
import { firstTexts, type Sheet } from "../observations/sheet.js";
import { unitsInHeader } from "./header.js";
import type { WeatherTableOptions, WeatherTableVariable } from "./options.js";
import { findProducer, type Producer, producerQuantity } from "./producers.js";
import { guessQuantity, type Quantity } from "./quantities.js";

export interface Suggestion {
  readonly producer: Producer | undefined;
  readonly variables: Readonly<Record<string, WeatherTableVariable>>;
  readonly options: Pick<WeatherTableOptions, "missing" | "dateFormat">;
  /** Sentences about the choices that the user must check. */
  readonly notes: readonly string[];
}

const ELEMENT_COLUMN = /^(element|attr|variable|parameter|datatype)$/i;
const VALUE_COLUMN = /^(data_)?value$/i;
const FLAG_COLUMN = /flag|source|attributes|quality|^q_/i;
/** A table without stated units is taken to be in Fahrenheit and inches if a whole temperature is above this. */
const HOTTEST_LIKELY_CELSIUS = 42;

/** Returns undefined if the sheet has no column of temperature or precipitation. */
export async function suggestOptions(sheet: Sheet, context: Context): Promise<Suggestion | undefined> {
  const { header } = sheet;
  const producer = findProducer(header);
  const distinctTexts = async (name: string | undefined): Promise<string[]> => {
    const column = header.indexOf(name ?? "\n");
    if (column < 0) return [];
    const { firstRows } = await factorizeRows(sheet.fields, [column], context);
    return [...new Set(sheet.fields.textsAt(column, firstRows).map((text) => text.trim()))];
  };
  const valueColumn = header.find((name) => VALUE_COLUMN.test(name));
  const elementColumn = valueColumn && header.find((name) => ELEMENT_COLUMN.test(name));
  const names = elementColumn ? await distinctTexts(elementColumn) : header.filter((name) => !FLAG_COLUMN.test(name));
  const found = new Map<Quantity, string>();
  for (const name of names) {
    const quantity = producer ? producerQuantity(producer, name) : guessQuantity([name], unitsInHeader(name));
    if (quantity && !found.has(quantity)) found.set(quantity, name);
  }
  if (found.size === 0) return undefined;

  const temperatures = await distinctTexts(
    elementColumn ? undefined : (found.get("tmax") ?? found.get("tmean") ?? found.get("tmin")),
  );
  const numbers = temperatures.map(parseNumber).filter(Number.isFinite);
  const isImperial =
    producer?.hasUnstatedUnits &&
    numbers.every(Number.isInteger) &&
    (numbers.length === 0 || numbers.some((number) => number > HOTTEST_LIKELY_CELSIUS));
  const variables: Record<string, WeatherTableVariable> = {};
  for (const [quantity, name] of found) {
    const stored = elementColumn ? (valueColumn as string) : name;
    const [flagColumn, valid] = producer?.quality?.(stored, header) ?? [];
    const flags = await distinctTexts(flagColumn);
    const where: Record<string, WhereCondition> = elementColumn ? { [elementColumn]: name } : {};
    if (flagColumn && flags.length > 0 && !(valid instanceof RegExp)) where[flagColumn] = valid as WhereCondition;
    // A condition cannot look inside a text, so list the valid texts, and only if some rows failed a check.
    if (flagColumn && valid instanceof RegExp && !flags.every((text) => valid.test(text)))
      where[flagColumn] = flags.filter((text) => valid.test(text));
    const metric = quantity === "rain" ? "mm" : "degC";
    const storedUnits = isImperial ? (quantity === "rain" ? "in" : "degF") : metric;
    const unit = addon().parseUnit(unitsInHeader(stored) ?? storedUnits);
    variables[quantity] = {
      stored,
      ...(producer?.scale && { scale: producer.scale }),
      ...(!unitsInHeader(stored) && { storedUnits }),
      ...(unit && (unit.scale !== 1 || unit.offset !== 0 || unit.isRate) && { units: metric }),
      ...(Object.keys(where).length > 0 && { where }),
    };
  }
  const dates = suggestLoggerDates(sheet);
  const hasGuessedUnits = producer
    ? producer.hasUnstatedUnits
    : Object.values(variables).some(({ storedUnits }) => storedUnits);
  const notes = [
    ...(hasGuessedUnits ? ["The file does not state its units. Check stored_units."] : []),
    ...(dates.dateFormat
      ? ["The dates have two-digit years. Check the order of year, month and day in date_format."]
      : []),
    ...(producer?.note ? [producer.note] : []),
  ];
  return {
    producer,
    variables,
    options: { ...(producer?.missing && { missing: [producer.missing] }), ...dates },
    notes,
  };
}

/** Loggers write dates such as 21.04.08. The field that changes first is the day, and the middle one the month. */
function suggestLoggerDates({ header, fields }: Sheet): Suggestion["options"] {
  const column = header.findIndex((name) => /^date/i.test(name));
  const dates = firstTexts(fields, column < 0 ? header.length : column).map((text) =>
    /^(\d\d)([./-])(\d\d)\2(\d\d) \d\d?:\d\d(:\d\d)?( [AP]M)?$/.exec(text),
  );
  const [first] = dates;
  if (!first) return {};
  const changed = dates
    .map((date) => [1, 3, 4].filter((field) => date?.[field] !== first[field]))
    .find((changes) => changes.length === 1);
  const order = changed?.[0] === 1 ? ["%d", "%m", "%y"] : changed?.[0] === 3 ? ["%m", "%d", "%y"] : ["%y", "%m", "%d"];
  const clock = `${first[6] ? "%I" : "%H"}:%M${first[5] ? ":%S" : ""}${first[6] ? " %p" : ""}`;
  return { dateFormat: `${order.join(first[2])} ${clock}` };
}
