//! Gives each distinct key an integer code, in order of first appearance, like `pandas.factorize`.

use std::hash::Hash;

use foldhash::HashMap;

use crate::context::JobContext;
use crate::error::Result;
use crate::memory::try_with_capacity;

#[derive(Default)]
pub struct Factorized {
    /// The code of each item.
    pub codes: Vec<u32>,
    /// For each code, the index of the first item that has it.
    pub first_items: Vec<u32>,
    /// For each code, the number of items that have it.
    pub counts: Vec<u32>,
}

impl Factorized {
    pub fn by_hash<K: Hash + Eq>(keys: impl ExactSizeIterator<Item = K>, context: &JobContext) -> Result<Self> {
        let mut codes_by_key = HashMap::default();
        Self::new(keys, |key, next_code| *codes_by_key.entry(key).or_insert(next_code), context)
    }

    /// Factorizes integer keys that are less than `bound`. A lookup table is several times faster than hashing, so
    /// hashing is used only if the table would be mostly empty.
    pub fn by_lookup_table(bound: u64, keys: impl ExactSizeIterator<Item = u64>, context: &JobContext) -> Result<Self> {
        if bound > 8 * keys.len() as u64 {
            return Self::by_hash(keys, context);
        }
        let mut codes_by_key = vec![u32::MAX; bound as usize];
        let assign_code = |key: u64, next_code: u32| {
            let code = &mut codes_by_key[key as usize];
            // A new key holds `u32::MAX`, and a known key has a code below `next_code`.
            *code = next_code.min(*code);
            *code
        };
        Self::new(keys, assign_code, context)
    }

    /// `assign_code(key, next_code)` returns the existing code of a key, or `next_code` if the key is new.
    fn new<K>(
        keys: impl ExactSizeIterator<Item = K>,
        mut assign_code: impl FnMut(K, u32) -> u32,
        context: &JobContext,
    ) -> Result<Self> {
        let mut factorized =
            Self { codes: try_with_capacity(keys.len())?, first_items: Vec::new(), counts: Vec::new() };
        for (item, key) in (0..).zip(keys) {
            if item % (1 << 16) == 0 {
                context.check_cancelled()?;
            }
            let code = assign_code(key, factorized.counts.len() as u32);
            if code as usize == factorized.counts.len() {
                factorized.first_items.push(item);
                factorized.counts.push(0);
            }
            factorized.counts[code as usize] += 1;
            factorized.codes.push(code);
        }
        Ok(factorized)
    }

    pub fn distinct_count(&self) -> usize {
        self.counts.len()
    }
}
