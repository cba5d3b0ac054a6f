// Writes NetCDF-3 (classic format) files byte by byte, for tests that need text, scalars or bare dimensions.
import { save } from "./files.js";

type Attributes = Record<string, string | number | number[]>;
/** Dimension names are separated by spaces. Values are float64, or strings that each fill the last dimension. */
export type Variable = [dimensions: string, values: number[] | string[], attributes?: Attributes];

const int = (value: number) => Buffer.from(Uint32Array.of(value).buffer).reverse();
const padded = (bytes: Buffer) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);
const text = (value: string) => Buffer.concat([int(Buffer.byteLength(value)), padded(Buffer.from(value))]);
const doubles = (values: number[]) => Buffer.from(Float64Array.from(values).buffer).swap64();
const list = (tag: number, items: Buffer[][]) => [int(items.length > 0 ? tag : 0), int(items.length), ...items.flat()];
const CHAR = int(2);
const DOUBLE = int(6);

function attributeList(attributes: Attributes = {}) {
  const value = (content) =>
    typeof content === "string"
      ? [CHAR, text(content)]
      : [DOUBLE, int([content].flat().length), doubles([content].flat())];
  return list(
    12,
    Object.entries(attributes).map(([name, content]) => [text(name), ...value(content)]),
  );
}

export function writeClassic(
  sizes: Record<string, number>,
  variables: Record<string, Variable>,
  { name = "grid.nc", folder = undefined, attributes = {} } = {},
) {
  const isText = (values) => typeof values[0] === "string";
  const data = Object.values(variables).map(([, values]) =>
    isText(values) ? padded(Buffer.from(values.join(""))) : doubles(values as number[]),
  );
  const header = (start: number) => {
    const entries = Object.entries(variables).map(([name, [dimensions, values, variableAttributes]], index) => {
      const ids = dimensions
        .split(" ")
        .filter(Boolean)
        .map((dimension) => int(Object.keys(sizes).indexOf(dimension)));
      const begin = start + Buffer.concat(data.slice(0, index)).length;
      return [
        text(name),
        int(ids.length),
        ...ids,
        ...attributeList(variableAttributes),
        isText(values) ? CHAR : DOUBLE,
        int(data[index].length),
        int(begin),
      ];
    });
    const dimensions = Object.entries(sizes).map(([name, length]) => [text(name), int(length)]);
    return Buffer.concat([
      Buffer.from("CDF\x01"),
      int(0),
      ...list(10, dimensions),
      ...attributeList(attributes),
      ...list(11, entries),
    ]);
  };
  return save(name, Buffer.concat([header(header(0).length), ...data]), folder);
}
