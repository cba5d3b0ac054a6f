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
const LOGGER_DATE = /^(\d\d)([./-])(\d\d)\2(\d\d) \d\d?:\d\d(:\d\d)?( [AP]M)?$/;
const VALUE_COLUMN = /^(data_)?value$/i;
/** Columns whose names or units suggest the air temperature or rain, but which hold something else. */
const OTHER_COLUMN = /flag|source|attributes|quality|^q_|dew|soil|ground|grass|water|apparent|wet|days|hours|gdd/i;
const PHENOLOGY_COLUMN = /species|taxon|cultivar|phase|stage|bbch|bloom|flower/i;
/** A table without stated units is taken to be in Fahrenheit and inches if a whole temperature is above this. */
const HOTTEST_LIKELY_CELSIUS = 42;

/**
 * Returns undefined if the sheet does not look like weather. For a file in batches, call this for each batch with the
 * same `textsSoFar`, which collects the distinct texts of some columns, and use the last result.
 */
export async function suggestOptions(
  sheet: Sheet,
  textsSoFar: Map<number, string[]>,
  context: Context,
): Promise<Suggestion | undefined> {
  const { header } = sheet;
  const producer = findProducer(header);
  if (!producer && header.some((name) => PHENOLOGY_COLUMN.test(name))) return undefined;
  const distinctTexts = async (name: string | undefined): Promise<string[]> => {
    const column = header.indexOf(name ?? "\n");
    if (column < 0) return [];
    const { firstRows } = await factorizeRows(sheet.fields, [column], context);
    const texts = sheet.fields.textsAt(column, firstRows).map((text) => text.trim());
    const allTexts = [...new Set([...(textsSoFar.get(column) ?? []), ...texts])];
    textsSoFar.set(column, allTexts);
    return allTexts;
  };
  const valueColumn = header.find((name) => VALUE_COLUMN.test(name));
  const elementColumn = valueColumn && header.find((name) => ELEMENT_COLUMN.test(name));
  const names = elementColumn ? await distinctTexts(elementColumn) : header.filter((name) => !OTHER_COLUMN.test(name));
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
      ...(producer?.scale && numbers.every(Number.isInteger) && { scale: producer.scale }),
      ...(!unitsInHeader(stored) && { storedUnits }),
      ...(unit && (unit.scale !== 1 || unit.offset !== 0 || unit.isRate) && { units: metric }),
      ...(Object.keys(where).length > 0 && { where }),
    };
  }
  const dateName = header.find((name) => /^date/i.test(name));
  const hasShortYears = LOGGER_DATE.test(
    firstTexts(sheet.fields, dateName ? header.indexOf(dateName) : header.length)[0] ?? "",
  );
  const dates = hasShortYears ? suggestLoggerDates(await distinctTexts(dateName)) : {};
  const hasGuessedUnits = producer
    ? producer.hasUnstatedUnits
    : Object.values(variables).some(({ storedUnits }) => storedUnits);
  const notes = [
    ...(hasGuessedUnits ? ["The file does not state its units, so they were guessed. Check stored_units."] : []),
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
function suggestLoggerDates(texts: readonly string[]): Suggestion["options"] {
  const dates = texts.map((text) => LOGGER_DATE.exec(text));
  const [first] = dates;
  if (!first) return {};
  const changed = dates
    .map((date) => [1, 3, 4].filter((field) => date?.[field] !== first[field]))
    .find((changes) => changes.length === 1);
  const order = changed?.[0] === 1 ? ["%d", "%m", "%y"] : changed?.[0] === 3 ? ["%m", "%d", "%y"] : ["%y", "%m", "%d"];
  const clock = `${first[6] ? "%I" : "%H"}:%M${first[5] ? ":%S" : ""}${first[6] ? " %p" : ""}`;
  return { dateFormat: `${order.join(first[2])} ${clock}` };
}
