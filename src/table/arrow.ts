/** Writes and reads the Arrow IPC format. */

import * as arrow from "apache-arrow";
import { inSlices, TEXTS_PER_SLICE, yieldToEventLoop } from "../basics/event-loop.js";
import { type Batches, type Column, countRows, integerColumn, numberColumn } from "./columns.js";
import { Texts } from "./values.js";
import { decodePoints, encodePoints, geoMetadata, POINT_BYTES } from "./wkb.js";

const GEOARROW_METADATA = new Map([
  ["ARROW:extension:name", "geoarrow.wkb"],
  ["ARROW:extension:metadata", '{"crs":"OGC:CRS84"}'],
]);

/** Encodes batches in Arrow's file format, or in its stream format, which can be read sequentially. */
export async function* encodeArrow(batches: Batches, format: "file" | "stream" = "file"): AsyncGenerator<Uint8Array> {
  const writer = format === "file" ? new arrow.RecordBatchFileWriter() : new arrow.RecordBatchStreamWriter();
  const buffers: Uint8Array[] = [];
  const sink = new arrow.AsyncByteQueue();
  // Collect the bytes as they are written, so that only one batch is in memory instead of the whole file.
  sink.write = (bytes): void => void buffers.push(bytes as Uint8Array);
  let schema: arrow.Schema | undefined;
  for await (const columns of batches) {
    const children: arrow.Data[] = [];
    for (const column of columns) children.push(await toData(column));
    if (!schema) {
      const fields = columns.map((column, index) => toField(column, (children[index] as arrow.Data).type));
      schema = new arrow.Schema(fields, new Map(geoMetadata(columns)));
      writer.reset(sink, schema);
    }
    const type = new arrow.Struct(schema.fields);
    writer.write(new arrow.RecordBatch(schema, arrow.makeData({ type, length: countRows(columns), children })));
    yield Buffer.concat(buffers.splice(0));
  }
  writer.finish();
  yield Buffer.concat(buffers);
}

function toField(column: Column, type: arrow.DataType): arrow.Field {
  const units = "units" in column && column.units ? new Map([["units", column.units]]) : undefined;
  return new arrow.Field(column.name, type, true, column.kind === "point" ? GEOARROW_METADATA : units);
}

async function toData(column: Column): Promise<arrow.Data> {
  await yieldToEventLoop(undefined);
  const length = countRows([column]);
  if (column.kind === "text") return textData(column.texts);
  if (column.kind === "point") {
    const valueOffsets = new Int32Array(length + 1);
    for (let row = 0; row <= length; row++) valueOffsets[row] = row * POINT_BYTES;
    return arrow.makeData({ type: new arrow.Binary(), length, valueOffsets, data: encodePoints(column) });
  }
  const { values } = column.numbers;
  const validity = validityBitmap(length, (row) => Number.isNaN(values[row]));
  return column.kind === "integer"
    ? arrow.makeData({ type: new arrow.Int32(), ...validity, data: new Int32Array(values) })
    : arrow.makeData({ type: new arrow.Float64(), ...validity, data: values });
}

async function textData(texts: Texts): Promise<arrow.Data> {
  const valueOffsets = new Int32Array(texts.length + 1);
  const isMissing = new Uint8Array(texts.length);
  const buffers: Buffer[] = [];
  await inSlices(texts.length, TEXTS_PER_SLICE, undefined, (start, end) => {
    const encoded = texts.slice(start, end).values.map((text, index) => {
      const row = start + index;
      const bytes = Buffer.from(text ?? "");
      isMissing[row] = Number(text === null);
      valueOffsets[row + 1] = (valueOffsets[row] as number) + bytes.length;
      return bytes;
    });
    buffers.push(Buffer.concat(encoded));
  });
  const validity = validityBitmap(texts.length, (row) => isMissing[row] === 1);
  return arrow.makeData({ type: new arrow.Utf8(), ...validity, valueOffsets, data: Buffer.concat(buffers) });
}

function validityBitmap(
  length: number,
  isMissing: (row: number) => boolean,
): { length: number; nullBitmap: Uint8Array; nullCount: number } {
  // Arrow pads its buffers to a multiple of eight bytes.
  const nullBitmap = new Uint8Array(Math.ceil(length / 64) * 8);
  let nullCount = 0;
  for (let row = 0; row < length; row++) {
    if (isMissing(row)) nullCount++;
    else nullBitmap[row >> 3] = (nullBitmap[row >> 3] as number) | (1 << (row & 7));
  }
  return { length, nullBitmap, nullCount };
}

/** Decodes a stream that {@link encodeArrow} wrote, batch by batch. */
export async function* decodeArrow(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<Column[]> {
  for await (const batch of await arrow.RecordBatchReader.from(bytes)) {
    yield batch.schema.fields.map(({ name, type, metadata }, index): Column => {
      const data = batch.data.children[index] as arrow.Data;
      if (arrow.DataType.isBinary(type)) return decodePoints(data.values, data.length);
      if (arrow.DataType.isUtf8(type)) return { kind: "text", name, texts: new Texts([...new arrow.Vector([data])]) };
      const values = new Float64Array(data.values.subarray(0, data.length));
      for (let row = 0; data.nullCount > 0 && row < data.length; row++)
        if (!data.getValid(row)) values[row] = Number.NaN;
      return {
        ...(arrow.DataType.isInt(type) ? integerColumn : numberColumn)(name, values),
        units: metadata.get("units"),
      };
    });
  }
}
