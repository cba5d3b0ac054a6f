/** Reads an Arrow file or stream as a sheet. */
import { DataType, RecordBatchReader, Table, tableFromIPC } from "apache-arrow";
import { ByteBuffer } from "flatbuffers";
import type { InMemoryFile } from "../../files/archives.js";
import { checkValueCount, fromTyped, type TypedColumn, toLocalTime, withReadErrors } from "./from-typed.js";
import type { Sheet, TableSearchHints } from "./sheet.js";

// Arrow has no checksums, and its library trusts every list length in a header, so a corrupt file could exhaust memory.
// This patch checks the length.
// It changes only the `ByteBuffer` class in our bundle, so no other code is affected.
const originalVectorLength = ByteBuffer.prototype.__vector_len;
ByteBuffer.prototype.__vector_len = function (this: ByteBuffer, offset: number): number {
  const length = originalVectorLength.call(this, offset);
  if (length > this.capacity()) throw new Error("a list in its header is longer than the header");
  return length;
};

export function fromArrow({ path, bytes }: InMemoryFile, hints: TableSearchHints): Promise<Sheet> {
  return withReadErrors("uncompressed Arrow", path, () => {
    const table = readTable(bytes);
    checkValueCount(path, table.numRows, table.numCols);
    // Every row takes at least one bit, even if its value is missing.
    if (table.numRows > 8 * bytes.length) throw new Error("it has fewer rows than its header states");
    const columns = table.schema.fields.map(({ name, type, metadata }, index): TypedColumn => {
      const vector = table.getChildAt(index);
      if (vector?.length !== table.numRows) throw new Error("its columns differ in length");
      const values = [...vector] as unknown[];
      if (DataType.isDate(type) || DataType.isTimestamp(type)) {
        const zone = DataType.isTimestamp(type) ? type.timezone : undefined;
        return {
          name,
          kind: "other",
          values: values.map((ms) => (ms === null ? null : toLocalTime(Number(ms), zone))),
        };
      }
      if (DataType.isDecimal(type)) {
        return {
          name,
          kind: "number",
          values: values.map((digits) => (digits === null ? null : Number(`${digits}e${-type.scale}`))),
        };
      }
      const kind = DataType.isInt(type) ? "integer" : DataType.isFloat(type) ? "number" : "other";
      return { name, kind, values, units: metadata.get("units") };
    });
    return fromTyped(path, columns, table.schema.metadata.get("geo"), hints);
  });
}

/** Reads a file's batches by index, because the library's iterator loops forever on a corrupt batch. */
function readTable(bytes: Uint8Array): Table {
  const reader = RecordBatchReader.from(bytes).open();
  if (!reader.isFile()) return new Table(reader.readAll());
  const batches = Array.from({ length: reader.numRecordBatches }, (_, index) => {
    const batch = reader.readRecordBatch(index);
    if (!batch) throw new Error("a batch of rows is corrupt");
    return batch;
  });
  return new Table(reader.schema, batches);
}

/** Returns the time zone of each column, from the Base64 Arrow schema that pandas and polars store in Parquet files. */
export function readTimeZones(schema: string): Map<string, string | null | undefined> {
  const { fields } = tableFromIPC(Buffer.from(schema, "base64")).schema;
  return new Map(fields.map(({ name, type }) => [name, DataType.isTimestamp(type) ? type.timezone : undefined]));
}
