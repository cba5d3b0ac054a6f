//! Writes Parquet files. The columns of each row group are encoded in parallel.
//!
//! The output depends only on the values, not on how they were split into batches. Merged shards therefore give the
//! same bytes as a single run.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, ConvertedType, Repetition, Type as Physical};
use parquet::column::writer::{ColumnCloseResult, get_column_writer, get_typed_column_writer};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int32Type};
use parquet::errors::Result as ParquetResult;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::types::{ColumnDescPtr, ColumnPath, Type};
use springtime_runtime::{Error, Result, Workers};

use super::column::{Column, Values, number_at, row_count};

/// The number of values in a row group. Each group repeats its dictionaries, which favours large groups, but merging
/// shards keeps a whole group in memory.
const ROW_GROUP_VALUES: usize = 1 << 23;
/// The number of rows that are passed to the encoder in one call.
const ENCODER_ROWS: usize = 4096;
/// The header of a well-known binary (WKB) point: byte order 1 (little-endian), then geometry type 1 (point).
const WKB_POINT_HEADER: [u8; 5] = [1, 1, 0, 0, 0];

/// A batch of columns, and a range of its rows.
type BatchSlice = (Arc<[Column]>, Range<usize>);

pub struct ParquetFile {
    file: SerializedFileWriter<File>,
    /// The rows of the row group that is not yet full.
    pending: Vec<BatchSlice>,
    group_rows: usize,
}

impl ParquetFile {
    pub fn new(file: File, columns: &[Column], metadata: &[(String, String)]) -> ParquetResult<Self> {
        let pairs = metadata.iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone()));
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_write_batch_size(ENCODER_ROWS)
            .set_key_value_metadata(Some(pairs.collect()).filter(|_| !metadata.is_empty()));
        let mut fields = Vec::new();
        for Column { name, values, .. } in columns {
            let (physical, converted) = match values {
                Values::Numbers(_) => (Physical::DOUBLE, ConvertedType::NONE),
                Values::Integers(_) => (Physical::INT32, ConvertedType::NONE),
                Values::Texts(_) => (Physical::BYTE_ARRAY, ConvertedType::UTF8),
                Values::Points { .. } => {
                    properties = properties
                        .set_column_statistics_enabled(ColumnPath::new(vec![name.clone()]), EnabledStatistics::None);
                    (Physical::BYTE_ARRAY, ConvertedType::NONE)
                }
            };
            let field = Type::primitive_type_builder(name, physical).with_repetition(Repetition::OPTIONAL);
            fields.push(Arc::new(field.with_converted_type(converted).build()?));
        }
        let schema = Arc::new(Type::group_type_builder("root").with_fields(fields).build()?);
        let file = SerializedFileWriter::new(file, schema, Arc::new(properties.build()))?;
        Ok(Self { file, pending: Vec::new(), group_rows: (ROW_GROUP_VALUES / columns.len().max(1)).max(1) })
    }

    /// The outer `Result` reports job errors, such as cancellation. The inner `Result` reports errors in writing the
    /// file.
    pub fn write(&mut self, columns: Arc<[Column]>, workers: &Workers) -> Result<ParquetResult<()>> {
        let mut rest = 0..row_count(&columns);
        while !rest.is_empty() {
            let free_rows = self.group_rows - self.pending.iter().map(|(_, rows)| rows.len()).sum::<usize>();
            let end = rest.end.min(rest.start + free_rows);
            self.pending.push((columns.clone(), rest.start..end));
            if end - rest.start == free_rows
                && let Err(error) = self.write_group(workers)?
            {
                return Ok(Err(error));
            }
            rest.start = end;
        }
        Ok(Ok(()))
    }

    pub fn finish(mut self, workers: &Workers) -> Result<ParquetResult<()>> {
        let last = if self.pending.is_empty() { Ok(()) } else { self.write_group(workers)? };
        Ok(last.and_then(|()| self.file.close().map(drop)))
    }

    fn write_group(&mut self, workers: &Workers) -> Result<ParquetResult<()>> {
        let slices = std::mem::take(&mut self.pending);
        let properties = self.file.properties().clone();
        let descriptors = self.file.schema_descr().columns().iter().cloned().enumerate().collect();
        let chunks = workers.map(descriptors, |(index, descriptor)| {
            encode_column(&slices, index, descriptor, properties.clone())
                .map_err(|error| Error::Internal(error.to_string()))
        })?;
        Ok(self.file.next_row_group().and_then(|mut group| {
            chunks.into_iter().try_for_each(|(bytes, result)| group.append_column(&bytes, result))?;
            group.close().map(drop)
        }))
    }
}

fn encode_column(
    slices: &[BatchSlice],
    index: usize,
    descriptor: ColumnDescPtr,
    properties: Arc<WriterProperties>,
) -> ParquetResult<(Bytes, ColumnCloseResult)> {
    let mut sink = TrackedWrite::new(Vec::new());
    let physical = descriptor.physical_type();
    let writer = get_column_writer(descriptor, properties, Box::new(SerializedPageWriter::new(&mut sink)));
    let columns = slices.iter().filter_map(|(columns, rows)| Some((columns.get(index)?, rows.clone())));
    let result = match physical {
        Physical::DOUBLE => write_column::<DoubleType>(writer, columns, |column, rows, input| {
            append_numbers(column, rows, input, |number| number)
        }),
        Physical::INT32 => write_column::<Int32Type>(writer, columns, |column, rows, input| {
            append_numbers(column, rows, input, |number| number as i32)
        }),
        _ => write_column::<ByteArrayType>(writer, columns, append_bytes),
    }?;
    Ok((sink.into_inner()?.into(), result))
}

/// The input of one encoder call: the non-missing values, and for each row 1 if it has a value or 0 if not.
struct EncoderInput<T> {
    values: Vec<T>,
    definition_levels: Vec<i16>,
}

fn write_column<'a, T: DataType>(
    writer: parquet::column::writer::ColumnWriter,
    columns: impl Iterator<Item = (&'a Column, Range<usize>)>,
    append: impl Fn(&Column, Range<usize>, &mut EncoderInput<T::T>),
) -> ParquetResult<ColumnCloseResult> {
    let mut writer = get_typed_column_writer::<T>(writer);
    let mut input =
        EncoderInput { values: Vec::with_capacity(ENCODER_ROWS), definition_levels: Vec::with_capacity(ENCODER_ROWS) };
    for (column, mut rows) in columns {
        while !rows.is_empty() {
            let end = rows.end.min(rows.start + ENCODER_ROWS - input.definition_levels.len());
            append(column, rows.start..end, &mut input);
            rows.start = end;
            if input.definition_levels.len() == ENCODER_ROWS {
                writer.write_batch(&input.values, Some(&input.definition_levels), None)?;
                input.values.clear();
                input.definition_levels.clear();
            }
        }
    }
    writer.write_batch(&input.values, Some(&input.definition_levels), None)?;
    writer.close()
}

fn append_numbers<T>(column: &Column, rows: Range<usize>, input: &mut EncoderInput<T>, convert: impl Fn(f64) -> T) {
    let numbers: &[f64] = match &column.values {
        Values::Numbers(numbers) | Values::Integers(numbers) => numbers,
        _ => &[],
    };
    let mut push = |number: f64| {
        input.definition_levels.push((!number.is_nan()).into());
        if !number.is_nan() {
            input.values.push(convert(number));
        }
    };
    match column.positions.as_deref() {
        Some(positions) => positions[rows].iter().for_each(|&position| push(number_at(numbers, position as usize))),
        None => rows.for_each(|row| push(number_at(numbers, row))),
    }
}

/// Appends strings or WKB points. The values of one call share a single allocation.
fn append_bytes(column: &Column, rows: Range<usize>, input: &mut EncoderInput<ByteArray>) {
    let mut bytes = Vec::new();
    let mut ranges = Vec::with_capacity(rows.len());
    for position in rows.map(|row| column.position(row)) {
        let start = bytes.len();
        let is_present = match &column.values {
            Values::Texts(texts) => texts.get(position).map(|text| bytes.extend_from_slice(text)).is_some(),
            Values::Points { longitudes, latitudes } => {
                bytes.extend(WKB_POINT_HEADER);
                bytes.extend(
                    [longitudes, latitudes].map(|numbers| number_at(numbers, position).to_le_bytes()).as_flattened(),
                );
                true
            }
            _ => false,
        };
        input.definition_levels.push(is_present.into());
        ranges.extend(is_present.then_some(start..bytes.len()));
    }
    let bytes = Bytes::from(bytes);
    input.values.extend(ranges.into_iter().map(|range| ByteArray::from(bytes.slice(range))));
}
