//! Collects the rows of many sheets in a compact form, so that the text of a large table need not stay in memory.
//!
//! A key is a group of columns whose values repeat, such as those of the date. Each row stores a code for each key, and
//! the caller interprets each distinct value once. The other columns that are kept are parsed as numbers.

use std::collections::BTreeMap;

use foldhash::HashMap;
use springtime_runtime::{JobContext, Result, Workers, try_with_capacity};

use super::column::TASK_SIZE;
use super::numbers::{parse_number, trim};
use super::profile::ColumnProfile;
use super::sheet::{RowBatch, Sheet};

/// Temporary codes, for a value that the dictionary does not have yet.
const NEW_VALUE: u32 = u32::MAX;
const SAME_AS_PREVIOUS_ROW: u32 = u32::MAX - 1;

/// Separates the fields of a key. This byte never occurs in UTF-8.
const FIELD_SEPARATOR: u8 = 0xff;

/// The columns to keep, by their position in the header.
pub struct RowLayout {
    pub station: Vec<usize>,
    pub time: Vec<usize>,
    /// The columns that conditions refer to.
    pub filter: Vec<usize>,
    pub values: Vec<usize>,
    /// The texts that mean a missing value, in any letter case.
    pub missing: Vec<String>,
}

pub struct EncodedRows {
    layout: RowLayout,
    /// The codes of the stations, times and filters.
    dictionaries: [HashMap<Box<[u8]>, u32>; 3],
    pub(crate) blocks: Vec<Block>,
    sheet_count: u32,
    /// For each value column, a profile of its fields that contain a comma.
    pub comma_profiles: Vec<ColumnProfile>,
}

/// Consecutive rows of one sheet.
pub(crate) struct Block {
    /// The index of the sheet, in the order of [`EncodedRows::append`].
    pub sheet: u32,
    /// The codes of each row's station, time and filter.
    pub codes: [Vec<u32>; 3],
    /// The numbers of each value column. NaN if a field is missing or invalid.
    pub values: Vec<Vec<f64>>,
}

/// Fields of one value column that are not numbers, in rows that have the same filter code.
pub struct InvalidValues {
    pub column: usize,
    pub filter: u32,
    pub first_row: u32,
    pub count: u32,
}

pub struct Appended {
    /// For the stations, times and filters: the first row of each new code, in the order of the codes.
    pub new_rows: [Vec<u32>; 3],
    pub invalid: Vec<InvalidValues>,
}

/// A block whose new values have no code yet.
struct ParsedBlock {
    block: Block,
    /// The value column and the row in the block of each invalid field.
    invalid: Vec<(usize, u32)>,
    comma_profiles: Vec<ColumnProfile>,
}

impl EncodedRows {
    pub fn new(layout: RowLayout) -> Self {
        let comma_profiles = vec![ColumnProfile::default(); layout.values.len()];
        Self { layout, dictionaries: Default::default(), blocks: Vec::new(), sheet_count: 0, comma_profiles }
    }

    pub fn append(&mut self, sheet: &Sheet, context: &JobContext) -> Result<Appended> {
        context.require_tier(springtime_runtime::ExecutionTier::Light)?;
        let workers = Workers::parallel_if(sheet.row_count() > TASK_SIZE, context)?;
        let parsed = workers.map(sheet.batches().iter().collect(), |batch| self.parse(sheet, batch))?;
        let mut new_rows: [Vec<u32>; 3] = Default::default();
        let mut invalid_by_filter = BTreeMap::new();
        let mut first_row = 0;
        for (ParsedBlock { mut block, invalid, comma_profiles }, batch) in parsed.into_iter().zip(sheet.batches()) {
            for (key, codes) in block.codes.iter_mut().enumerate() {
                let rows = self.assign_new_codes(key, codes, sheet, batch);
                new_rows[key].extend(rows.into_iter().map(|row| first_row + row));
            }
            for (column, row) in invalid {
                let filter = block.filter_code(row as usize);
                let first = InvalidValues { column, filter, first_row: first_row + row, count: 0 };
                invalid_by_filter.entry((column, filter)).or_insert(first).count += 1;
            }
            for (total, profile) in self.comma_profiles.iter_mut().zip(comma_profiles) {
                *total = total.merge(profile);
            }
            first_row += batch.lines.len() as u32;
            self.blocks.push(block);
        }
        self.sheet_count += 1;
        Ok(Appended { new_rows, invalid: invalid_by_filter.into_values().collect() })
    }

    /// Marks the stations and times that occur in rows whose filter code is kept.
    pub fn used_codes(&self, is_kept: &[u8]) -> [Vec<u8>; 2] {
        let mut used = [0, 1].map(|key| vec![0; self.dictionaries[key].len()]);
        for block in &self.blocks {
            for (used, codes) in used.iter_mut().zip(&block.codes) {
                for (row, &code) in codes.iter().enumerate() {
                    used[code as usize] |= is_kept[block.filter_code(row) as usize];
                }
            }
        }
        used
    }

    fn key_columns(&self, key: usize) -> &[usize] {
        [&self.layout.station, &self.layout.time, &self.layout.filter][key]
    }

    fn parse(&self, sheet: &Sheet, batch: &RowBatch) -> Result<ParsedBlock> {
        // Most tables have no filter, and then need no memory for its codes.
        let filters = if self.layout.filter.is_empty() { Vec::new() } else { self.look_up_codes(2, sheet, batch)? };
        let codes = [self.look_up_codes(0, sheet, batch)?, self.look_up_codes(1, sheet, batch)?, filters];
        let mut parsed = ParsedBlock {
            block: Block { sheet: self.sheet_count, codes, values: Vec::new() },
            invalid: Vec::new(),
            comma_profiles: Vec::new(),
        };
        for (index, &column) in self.layout.values.iter().enumerate() {
            let mut values = try_with_capacity(batch.lines.len())?;
            let mut comma_profile = ColumnProfile::default();
            for (row, field) in (0..).zip(sheet.batch_fields(batch, column)) {
                let text = trim(&field);
                let number = parse_number(text);
                let is_number = number.is_finite();
                if !is_number && !self.layout.missing.iter().any(|spelling| spelling.eq_ignore_ascii_case(text)) {
                    parsed.invalid.push((index, row));
                }
                if is_number && text.bytes().any(|byte| byte == b',') {
                    comma_profile.update(text, &[]);
                }
                values.push(if is_number { number } else { f64::NAN });
            }
            parsed.block.values.push(values);
            parsed.comma_profiles.push(comma_profile);
        }
        Ok(parsed)
    }

    /// Returns each row's code, or a temporary code. The dictionary is only read, so all threads can do this at once.
    fn look_up_codes(&self, key: usize, sheet: &Sheet, batch: &RowBatch) -> Result<Vec<u32>> {
        let columns = self.key_columns(key);
        let mut codes: Vec<u32> = try_with_capacity(batch.lines.len())?;
        let mut bytes = Vec::new();
        for row in 0..batch.lines.len() {
            let repeats =
                |&column: &usize| sheet.raw_field(batch, row, column) == sheet.raw_field(batch, row - 1, column);
            let code = match codes.last() {
                Some(&previous) if columns.iter().all(repeats) => previous.min(SAME_AS_PREVIOUS_ROW),
                _ => {
                    write_key(&mut bytes, sheet, batch, row, columns);
                    self.dictionaries[key].get(&bytes[..]).copied().unwrap_or(NEW_VALUE)
                }
            };
            codes.push(code);
        }
        Ok(codes)
    }

    /// Replaces the temporary codes, and returns the rows that added a value to the dictionary.
    fn assign_new_codes(&mut self, key: usize, codes: &mut [u32], sheet: &Sheet, batch: &RowBatch) -> Vec<u32> {
        let columns = self.key_columns(key).to_vec();
        let dictionary = &mut self.dictionaries[key];
        let mut new_rows = Vec::new();
        let mut bytes = Vec::new();
        for row in 0..codes.len() {
            if codes[row] == SAME_AS_PREVIOUS_ROW {
                codes[row] = codes[row - 1];
            } else if codes[row] == NEW_VALUE {
                write_key(&mut bytes, sheet, batch, row, &columns);
                codes[row] = dictionary.get(&bytes[..]).copied().unwrap_or_else(|| {
                    let code = dictionary.len() as u32;
                    dictionary.insert(bytes[..].into(), code);
                    new_rows.push(row as u32);
                    code
                });
            }
        }
        new_rows
    }
}

impl Block {
    /// The code is 0 if the table has no filter.
    pub fn filter_code(&self, row: usize) -> u32 {
        self.codes[2].get(row).copied().unwrap_or(0)
    }
}

fn write_key(bytes: &mut Vec<u8>, sheet: &Sheet, batch: &RowBatch, row: usize, columns: &[usize]) {
    bytes.clear();
    for &column in columns {
        bytes.extend_from_slice(sheet.raw_field(batch, row, column));
        bytes.push(FIELD_SEPARATOR);
    }
}
