//! Collects the rows of many sheets in a compact form, so that the text of a large table need not stay in memory.
//!
//! A key is a group of columns whose values repeat, such as those of the date. Each row stores a code for each key, and
//! the caller interprets each distinct value once. The other columns that are kept are parsed as numbers.

use std::collections::BTreeMap;

use springtime_runtime::{ExecutionTier, JobContext, Result, Workers};

use super::column::TASK_SIZE;
use super::compact::{Codes, Numbers};
use super::dictionary::Dictionary;
use super::numbers::{parse_number, parse_plain_field, trim};
use super::profile::ColumnProfile;
use super::sheet::{RowBatch, Sheet};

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
    /// The dictionaries of the stations, times and filters.
    dictionaries: [Dictionary; 3],
    value_columns: Vec<usize>,
    missing: Vec<String>,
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
    pub codes: [Codes; 3],
    /// The numbers of each value column. NaN if a field is missing or invalid.
    pub values: Vec<Numbers>,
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
    codes: [Vec<u32>; 3],
    values: Vec<Numbers>,
    /// The value column and the row in the block of each invalid field.
    invalid: Vec<(usize, u32)>,
    comma_profiles: Vec<ColumnProfile>,
}

impl EncodedRows {
    pub fn new(RowLayout { station, time, filter, values, missing }: RowLayout) -> Self {
        Self {
            dictionaries: [station, time, filter].map(Dictionary::new),
            comma_profiles: vec![ColumnProfile::default(); values.len()],
            value_columns: values,
            missing,
            blocks: Vec::new(),
            sheet_count: 0,
        }
    }

    pub fn append(&mut self, sheet: &Sheet, context: &JobContext) -> Result<Appended> {
        context.require_tier(ExecutionTier::Light)?;
        let workers = Workers::parallel_if(sheet.row_count() > TASK_SIZE, context)?;
        let parsed = workers.map(sheet.batches().iter().collect(), |batch| Ok(self.parse(sheet, batch)))?;
        let mut new_rows: [Vec<u32>; 3] = Default::default();
        let mut invalid_by_filter = BTreeMap::new();
        let mut first_row = 0;
        for (ParsedBlock { mut codes, values, invalid, comma_profiles }, batch) in
            parsed.into_iter().zip(sheet.batches())
        {
            for ((dictionary, codes), new_rows) in self.dictionaries.iter_mut().zip(&mut codes).zip(&mut new_rows) {
                new_rows.extend(dictionary.complete(codes, sheet, batch).into_iter().map(|row| first_row + row));
            }
            for (column, row) in invalid {
                let filter = codes[2][row as usize];
                let first = InvalidValues { column, filter, first_row: first_row + row, count: 0 };
                invalid_by_filter.entry((column, filter)).or_insert(first).count += 1;
            }
            for (total, profile) in self.comma_profiles.iter_mut().zip(comma_profiles) {
                *total = total.merge(profile);
            }
            first_row += batch.lines.len() as u32;
            let codes =
                [0, 1, 2].map(|key| Codes::new(std::mem::take(&mut codes[key]), self.dictionaries[key].code_count()));
            self.blocks.push(Block { sheet: self.sheet_count, codes, values });
        }
        self.sheet_count += 1;
        Ok(Appended { new_rows, invalid: invalid_by_filter.into_values().collect() })
    }

    /// Marks the stations and times that occur in rows whose filter code is kept.
    pub fn used_codes(&self, is_kept: &[u8]) -> [Vec<u8>; 2] {
        let mut used = [0, 1].map(|key| vec![0; self.dictionaries[key].code_count()]);
        let mut codes = Default::default();
        for block in &self.blocks {
            let [stations, times, filters] = block.unpack_codes(&mut codes);
            for (used, codes) in used.iter_mut().zip([stations, times]) {
                codes.iter().zip(filters).for_each(|(&code, &filter)| used[code as usize] |= is_kept[filter as usize]);
            }
        }
        used
    }

    fn parse(&self, sheet: &Sheet, batch: &RowBatch) -> ParsedBlock {
        let codes = self.dictionaries.each_ref().map(|dictionary| dictionary.look_up(sheet, batch));
        let mut parsed = ParsedBlock { codes, values: Vec::new(), invalid: Vec::new(), comma_profiles: Vec::new() };
        let mut numbers = Vec::new();
        for (index, &column) in self.value_columns.iter().enumerate() {
            let mut comma_profile = ColumnProfile::default();
            let mut parse_any_field = |row: usize| {
                let field = sheet.batch_field(batch, row, column);
                let text = trim(&field);
                let number = Some(parse_number(text)).filter(|number| number.is_finite());
                if number.is_none() && !self.missing.iter().any(|spelling| spelling.eq_ignore_ascii_case(text)) {
                    parsed.invalid.push((index, row as u32));
                }
                if number.is_some() && text.bytes().any(|byte| byte == b',') {
                    comma_profile.update(text, &[]);
                }
                number.unwrap_or(f64::NAN)
            };
            numbers.clear();
            numbers.extend((0..batch.lines.len()).map(|row| {
                let (field, rest) = sheet.raw_field(batch, row, column);
                parse_plain_field(field.len(), rest).unwrap_or_else(|| parse_any_field(row))
            }));
            parsed.values.push(Numbers::new(&numbers));
            parsed.comma_profiles.push(comma_profile);
        }
        parsed
    }
}

impl Block {
    /// Returns the codes of the stations, times and filters, using the memory of `buffers`.
    pub fn unpack_codes<'a>(&self, buffers: &'a mut [Vec<u32>; 3]) -> &'a [Vec<u32>; 3] {
        self.codes.iter().zip(&mut *buffers).for_each(|(codes, buffer)| codes.unpack_into(buffer));
        buffers
    }
}
