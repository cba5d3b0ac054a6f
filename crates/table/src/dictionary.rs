//! Gives each distinct combination of fields a code that stays the same over many sheets.

use foldhash::HashMap;

use super::sheet::{RowBatch, Sheet};

/// Temporary codes, for a combination that the dictionary does not have yet.
const NEW: u32 = u32::MAX;
const SAME_AS_PREVIOUS_ROW: u32 = u32::MAX - 1;

/// Follows each field of a key. This byte never occurs in UTF-8.
const FIELD_END: u8 = 0xff;

/// Stands for a key that does not fit in an integer.
const LONG: u128 = u128::MAX;

/// For each length of a field: the bits of its bytes, and the bits of the `FIELD_END` after them.
const MASKS: [(u128, u128); 16] = {
    let mut masks = [(0, 0); 16];
    let mut length = 0;
    while length < 16 {
        masks[length] = ((1 << (8 * length)) - 1, (FIELD_END as u128) << (8 * length));
        length += 1;
    }
    masks
};

pub struct Dictionary {
    columns: Vec<usize>,
    /// Keys of up to 16 bytes, such as dates and most ids, are integers. Those are much faster to compare and hash.
    short_keys: HashMap<u128, u32>,
    long_keys: HashMap<Box<[u8]>, u32>,
    /// The short key of each code, or `LONG`.
    keys_by_code: Vec<u128>,
}

impl Dictionary {
    pub fn new(columns: Vec<usize>) -> Self {
        Self { columns, short_keys: HashMap::default(), long_keys: HashMap::default(), keys_by_code: Vec::new() }
    }

    pub fn code_count(&self) -> usize {
        self.keys_by_code.len()
    }

    /// Returns each row's code, or a temporary code. This only reads the dictionary, so threads can do it at once.
    pub fn look_up(&self, sheet: &Sheet, batch: &RowBatch) -> Vec<u32> {
        if self.columns.is_empty() && self.code_count() > 0 {
            return vec![0; batch.lines.len()];
        }
        let mut codes = vec![NEW; batch.lines.len()];
        let mut previous_short = LONG;
        let mut previous_code = NEW;
        let mut previous_long = Vec::new();
        let mut long = Vec::new();
        for (row, code) in codes.iter_mut().enumerate() {
            let short = self.short_key(sheet, batch, row);
            *code = if short == LONG {
                std::mem::swap(&mut long, &mut previous_long);
                self.write_long_key(&mut long, sheet, batch, row);
                match previous_short == LONG && long == previous_long {
                    true => previous_code.min(SAME_AS_PREVIOUS_ROW),
                    false => self.long_keys.get(&long[..]).copied().unwrap_or(NEW),
                }
            } else if short == previous_short {
                previous_code.min(SAME_AS_PREVIOUS_ROW)
            } else if self.keys_by_code.get(previous_code as usize + 1) == Some(&short) {
                // Dates and stations usually come in the same order again and again.
                previous_code + 1
            } else {
                self.short_keys.get(&short).copied().unwrap_or(NEW)
            };
            previous_short = short;
            previous_code = *code;
        }
        codes
    }

    /// Replaces the temporary codes of [`Self::look_up`], and returns the rows that got a new code.
    pub fn complete(&mut self, codes: &mut [u32], sheet: &Sheet, batch: &RowBatch) -> Vec<u32> {
        let mut new_rows = Vec::new();
        let mut long = Vec::new();
        let mut row = 0;
        while let Some(offset) = codes[row..].iter().position(|&code| code == NEW) {
            row += offset;
            let next_code = self.code_count() as u32;
            let short = self.short_key(sheet, batch, row);
            let code = if short == LONG {
                self.write_long_key(&mut long, sheet, batch, row);
                *self.long_keys.entry(long[..].into()).or_insert(next_code)
            } else {
                *self.short_keys.entry(short).or_insert(next_code)
            };
            if code == next_code {
                self.keys_by_code.push(short);
                new_rows.push(row as u32);
            }
            let run_length = 1 + codes[row + 1..].iter().take_while(|&&code| code == SAME_AS_PREVIOUS_ROW).count();
            codes[row..][..run_length].fill(code);
            row += run_length;
        }
        new_rows
    }

    /// Returns the bytes of the long key as an integer, or `LONG` if they do not fit.
    #[inline(always)]
    fn short_key(&self, sheet: &Sheet, batch: &RowBatch, row: usize) -> u128 {
        let field_bits = |column: usize| {
            let (field, rest) = sheet.raw_field(batch, row, column);
            let (mask, end) = MASKS.get(field.len())?;
            // Load 16 bytes at once and mask them, except at the very end of the text.
            let bytes = rest.first_chunk().copied().unwrap_or_else(|| padded(rest));
            Some(((u128::from_le_bytes(bytes) & mask) | end, field.len() + 1))
        };
        if let [column] = self.columns[..] {
            return field_bits(column).map_or(LONG, |(bits, _)| bits);
        }
        let append = |(key, length): (u128, usize), &column: &usize| {
            let (bits, added) = field_bits(column).filter(|(_, added)| length + added < 16)?;
            Some((key | bits << (8 * length), length + added))
        };
        self.columns.iter().try_fold((0, 0), append).map_or(LONG, |(key, _)| key)
    }

    fn write_long_key(&self, key: &mut Vec<u8>, sheet: &Sheet, batch: &RowBatch, row: usize) {
        key.clear();
        for &column in &self.columns {
            key.extend_from_slice(sheet.raw_field(batch, row, column).0);
            key.push(FIELD_END);
        }
    }
}

#[cold]
fn padded(bytes: &[u8]) -> [u8; 16] {
    std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0))
}
