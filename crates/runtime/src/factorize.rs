//! Gives each distinct key a number, in the order in which they are first seen.

use std::hash::Hash;

use foldhash::HashMap;

use crate::context::JobContext;
use crate::error::Result;
use crate::memory::reserved;

#[derive(Default)]
pub struct Factorized {
    pub codes: Vec<u32>,
    /// For each number, the first item that has it, and how many do.
    pub first_items: Vec<u32>,
    pub counts: Vec<u32>,
}

impl Factorized {
    pub fn by_hash<K: Hash + Eq>(keys: impl ExactSizeIterator<Item = K>, context: &JobContext) -> Result<Self> {
        let mut codes_by_key = HashMap::default();
        Self::new(keys, |key, next_code| *codes_by_key.entry(key).or_insert(next_code), context)
    }

    /// For keys below `bound`. A table is several times quicker than hashing, unless it would be mostly empty.
    pub fn below(bound: u64, keys: impl ExactSizeIterator<Item = u64>, context: &JobContext) -> Result<Self> {
        if bound > 8 * keys.len() as u64 {
            return Self::by_hash(keys, context);
        }
        let mut codes_by_key = vec![u32::MAX; bound as usize];
        let assign_code = |key: u64, next_code: u32| {
            let slot = &mut codes_by_key[key as usize];
            *slot = next_code.min(*slot);
            *slot
        };
        Self::new(keys, assign_code, context)
    }

    /// `number_of` gives a key's number, which for a new one is its second argument.
    fn new<K>(
        keys: impl ExactSizeIterator<Item = K>,
        mut assign_code: impl FnMut(K, u32) -> u32,
        context: &JobContext,
    ) -> Result<Self> {
        let mut factorized = Self { codes: reserved(keys.len())?, first_items: Vec::new(), counts: Vec::new() };
        for (item, key) in (0..).zip(keys) {
            if item % (1 << 16) == 0 {
                context.check()?;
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

    pub fn distinct(&self) -> usize {
        self.counts.len()
    }
}
