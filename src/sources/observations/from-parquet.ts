/** Reads a Parquet file as a sheet. */
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { decompress } from "fzstd";
import { type Compressors, parquetMetadata, parquetRead, parquetSchema, type SchemaElement } from "hyparquet";
import { checkSize } from "../../basics/errors.js";
import { type InMemoryFile, MAX_UNPACKED_BYTES } from "../../files/archives.js";
import { checkValueCount, fromTyped, type TypedColumn, toLocalTime, withReadErrors } from "./from-typed.js";
import type { Sheet, TableSearchHints } from "./sheet.js";

/** Snappy is not listed because hyparquet has it built in. */
const compressors: Compressors = {
  GZIP: (bytes, length) => gunzipSync(bytes, { maxOutputLength: Math.max(1, length) }),
  BROTLI: (bytes, length) => brotliDecompressSync(bytes, { maxOutputLength: Math.max(1, length) }),
  ZSTD: (bytes, length) => decompress(bytes, new Uint8Array(length)),
};

export function fromParquet({ path, bytes }: InMemoryFile, hints: TableSearchHints): Promise<Sheet> {
  return withReadErrors("Parquet", path, async () => {
    const file = new Uint8Array(bytes).buffer;
    const metadata = parquetMetadata(file, { geoparquet: false });
    const rowCount = Number(metadata.num_rows);
    const elements = parquetSchema(metadata).children.map(({ element }) => element);
    checkValueCount(path, rowCount, elements.length);
    checkSize(
      `Unpacked, ${path}`,
      metadata.row_groups.reduce((sum, group) => sum + Number(group.total_byte_size), 0),
      MAX_UNPACKED_BYTES,
    );
    const metadataValue = (name: string): string | undefined =>
      metadata.key_value_metadata?.find(({ key }) => key === name)?.value;
    const hasTimestamps = elements.some(({ logical_type: logical }) => logical?.type === "TIMESTAMP");
    const schema = hasTimestamps ? metadataValue("ARROW:schema") : undefined;
    const zones = schema === undefined ? undefined : (await import("./from-arrow.js")).readTimeZones(schema);
    const columns: TypedColumn[] = [];
    for (const element of elements) {
      const values = new Array<unknown>(rowCount).fill(null);
      let filled = 0;
      await parquetRead({
        file,
        metadata,
        compressors,
        columns: [element.name],
        // Do not decode bytes that are not marked as text, because they may be binary geometries.
        utf8: false,
        onChunk({ columnData, rowStart }) {
          for (let row = 0; row < columnData.length; row++) {
            const value: unknown = columnData[row];
            values[rowStart + row] =
              value instanceof Date ? toLocalTime(value.getTime(), zones?.get(element.name)) : value;
          }
          filled += columnData.length;
        },
      });
      if (filled !== rowCount) throw new Error(`${element.name} has ${filled} of its ${rowCount} values`);
      columns.push({ name: element.name, kind: columnKind(element), values });
    }
    return fromTyped(path, columns, metadataValue("geo"), hints);
  });
}

function columnKind({ type, converted_type: converted, logical_type: logical }: SchemaElement): TypedColumn["kind"] {
  const annotation = converted ?? logical?.type ?? "";
  if (type === "DOUBLE" || type === "FLOAT" || annotation === "DECIMAL") return "number";
  return (type === "INT32" || type === "INT64") && /^(U?INT|$)/.test(annotation) ? "integer" : "other";
}
