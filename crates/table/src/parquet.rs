//! Writes Parquet, with the columns of each row group on all threads.
//!
//! The bytes follow from the values alone, however they came in batches, so merged shards equal a single run.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, ConvertedType, Repetition, Type as Physical};
use parquet::column::writer::{ColumnCloseResult, get_column_writer, get_typed_column_writer};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int32Type};
use parquet::errors::Result as Outcome;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::types::{ColumnDescPtr, ColumnPath, Type};
use springtime_runtime::{Error, Result, Workers};

use super::column::{Column, Values, number_at, row_count};

/// In a row group. Each has dictionaries of its own, and a merge of shards holds one in memory.
const GROUP_VALUES: usize = 1 << 23;
/// Values go to the encoder this many at a time.
const STEP: usize = 4096;
/// Well-known binary: little-endian, a point.
const POINT_START: [u8; 5] = [1, 1, 0, 0, 0];

/// Some rows of one batch.
type Stretch = (Arc<[Column]>, Range<usize>);

pub struct ParquetFile {
    file: SerializedFileWriter<File>,
    waiting: Vec<Stretch>,
    group_rows: usize,
}

impl ParquetFile {
    pub fn new(file: File, columns: &[Column], metadata: &[(String, String)]) -> Outcome<Self> {
        let pairs = metadata.iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone()));
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_write_batch_size(STEP)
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
        Ok(Self { file, waiting: Vec::new(), group_rows: (GROUP_VALUES / columns.len().max(1)).max(1) })
    }

    /// The outer error is the job's, and the inner one the file's.
    pub fn write(&mut self, columns: Arc<[Column]>, workers: &Workers) -> Result<Outcome<()>> {
        let mut rest = 0..row_count(&columns);
        while !rest.is_empty() {
            let room = self.group_rows - self.waiting.iter().map(|(_, rows)| rows.len()).sum::<usize>();
            let end = rest.end.min(rest.start + room);
            self.waiting.push((columns.clone(), rest.start..end));
            if end - rest.start == room
                && let Err(error) = self.write_group(workers)?
            {
                return Ok(Err(error));
            }
            rest.start = end;
        }
        Ok(Ok(()))
    }

    pub fn finish(mut self, workers: &Workers) -> Result<Outcome<()>> {
        let last = if self.waiting.is_empty() { Ok(()) } else { self.write_group(workers)? };
        Ok(last.and_then(|()| self.file.close().map(drop)))
    }

    fn write_group(&mut self, workers: &Workers) -> Result<Outcome<()>> {
        let (stretches, properties) = (std::mem::take(&mut self.waiting), self.file.properties().clone());
        let described = self.file.schema_descr().columns().iter().cloned().enumerate().collect();
        let chunks = workers.map(described, |(index, description)| {
            encode(&stretches, index, description, properties.clone())
                .map_err(|error| Error::Internal(error.to_string()))
        })?;
        Ok(self.file.next_row_group().and_then(|mut group| {
            chunks.into_iter().try_for_each(|(bytes, result)| group.append_column(&bytes, result))?;
            group.close().map(drop)
        }))
    }
}

fn encode(
    stretches: &[Stretch],
    index: usize,
    description: ColumnDescPtr,
    properties: Arc<WriterProperties>,
) -> Outcome<(Bytes, ColumnCloseResult)> {
    let mut sink = TrackedWrite::new(Vec::new());
    let physical = description.physical_type();
    let writer = get_column_writer(description, properties, Box::new(SerializedPageWriter::new(&mut sink)));
    let columns = stretches.iter().filter_map(|(columns, rows)| Some((columns.get(index)?, rows.clone())));
    let result = match physical {
        Physical::DOUBLE => {
            feed::<DoubleType>(writer, columns, |column, rows, step| take_numbers(column, rows, step, |number| number))
        }
        Physical::INT32 => feed::<Int32Type>(writer, columns, |column, rows, step| {
            take_numbers(column, rows, step, |number| number as i32)
        }),
        _ => feed::<ByteArrayType>(writer, columns, take_bytes),
    }?;
    Ok((sink.into_inner()?.into(), result))
}

/// The values that are there, and for each row whether it has one.
struct Step<T> {
    values: Vec<T>,
    levels: Vec<i16>,
}

fn feed<'a, T: DataType>(
    writer: parquet::column::writer::ColumnWriter,
    columns: impl Iterator<Item = (&'a Column, Range<usize>)>,
    take: impl Fn(&Column, Range<usize>, &mut Step<T::T>),
) -> Outcome<ColumnCloseResult> {
    let mut writer = get_typed_column_writer::<T>(writer);
    let mut step = Step { values: Vec::with_capacity(STEP), levels: Vec::with_capacity(STEP) };
    for (column, mut rows) in columns {
        while !rows.is_empty() {
            let end = rows.end.min(rows.start + STEP - step.levels.len());
            take(column, rows.start..end, &mut step);
            rows.start = end;
            if step.levels.len() == STEP {
                writer.write_batch(&step.values, Some(&step.levels), None)?;
                step.values.clear();
                step.levels.clear();
            }
        }
    }
    writer.write_batch(&step.values, Some(&step.levels), None)?;
    writer.close()
}

fn take_numbers<T>(column: &Column, rows: Range<usize>, step: &mut Step<T>, convert: impl Fn(f64) -> T) {
    let numbers: &[f64] = match &column.values {
        Values::Numbers(numbers) | Values::Integers(numbers) => numbers,
        _ => &[],
    };
    let mut push = |number: f64| {
        step.levels.push((!number.is_nan()).into());
        if !number.is_nan() {
            step.values.push(convert(number));
        }
    };
    match column.rows.as_deref() {
        Some(positions) => positions[rows].iter().for_each(|&position| push(number_at(numbers, position as usize))),
        None => rows.for_each(|row| push(number_at(numbers, row))),
    }
}

/// The values of a step share one allocation.
fn take_bytes(column: &Column, rows: Range<usize>, step: &mut Step<ByteArray>) {
    let (mut bytes, mut ranges) = (Vec::new(), Vec::with_capacity(rows.len()));
    for position in rows.map(|row| column.position(row)) {
        let start = bytes.len();
        let is_there = match &column.values {
            Values::Texts(texts) => texts.get(position).map(|text| bytes.extend_from_slice(text)).is_some(),
            Values::Points { longitudes, latitudes } => {
                bytes.extend(POINT_START);
                bytes.extend(
                    [longitudes, latitudes].map(|numbers| number_at(numbers, position).to_le_bytes()).as_flattened(),
                );
                true
            }
            _ => false,
        };
        step.levels.push(is_there.into());
        ranges.extend(is_there.then_some(start..bytes.len()));
    }
    let bytes = Bytes::from(bytes);
    step.values.extend(ranges.into_iter().map(|range| ByteArray::from(bytes.slice(range))));
}
