//! The places of a pass, and the values of a column that each of them fills.

use std::collections::BTreeMap;
use std::sync::Arc;

use springtime_runtime::{Error, Result};

use crate::pass::{OutputSlot, PassInput, Sites};

/// Maps each site to the indexes in a section that take its values.
pub struct Slots {
    /// The number of values in a section.
    pub width: usize,
    /// The index of each row's value, if rows share their values.
    pub rows: Option<Arc<Vec<u32>>>,
    pub by_year: BTreeMap<i32, Arc<[OutputSlot]>>,
}

/// The places at which a pass runs.
#[derive(Clone, Copy)]
pub struct PassPlaces<'a> {
    pub inputs: &'a [PassInput<'a>],
    pub sites: &'a Sites,
    pub latitudes: &'a [f64],
    pub slots: &'a Slots,
    /// A slot for each row, if rows share `slots` and a feature's window follows each row's own day.
    pub row_slots: Option<&'a Slots>,
}

/// The largest result, which is 8 GiB of float64 values.
pub const MAX_RESULT_VALUES: usize = 1 << 30;

pub fn check_value_count(values: usize) -> Result<()> {
    if values > MAX_RESULT_VALUES { Err(Error::TooLarge { values, limit: MAX_RESULT_VALUES }) } else { Ok(()) }
}
