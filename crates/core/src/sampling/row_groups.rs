//! Groups the rows of a table by place, and by place and year. Rows with the same place and year share their values.

use std::sync::Arc;

use springtime_runtime::{Factorized, JobContext, Result};

use crate::request::Rows;

/// In a smaller table, looking for rows that share their values takes longer than it saves.
const MIN_ROWS_TO_SHARE: usize = 2000;

#[derive(Default)]
pub struct RowGroups {
    /// The place of each row. Excluded rows are grouped into places that are never read.
    pub places: Factorized,
    /// Set if enough rows share their place and year to make computing each pair only once worthwhile.
    pub shared: Option<SharedRows>,
}

/// The distinct pairs of place and year.
pub struct SharedRows {
    /// For each row, the index of its pair.
    pub group_of_row: Arc<Vec<u32>>,
    /// For each pair, its first row and its number of rows.
    pub first_rows: Vec<u32>,
    pub counts: Vec<u32>,
}

impl RowGroups {
    pub fn new(places: Factorized, rows: &Rows, context: &JobContext) -> Result<Self> {
        let may_share = rows.may_share_values && rows.len() >= MIN_ROWS_TO_SHARE;
        let shared = may_share.then(|| SharedRows::new(&places, rows, context)).transpose()?;
        Ok(Self { places, shared: shared.filter(|shared| 2 * shared.counts.len() <= rows.len()) })
    }
}

impl SharedRows {
    pub fn new(places: &Factorized, rows: &Rows, context: &JobContext) -> Result<Self> {
        let years = rows.years.iter().map(|&year| year as i32);
        let (first, last) =
            years.clone().fold((i32::MAX, i32::MIN), |(first, last), year| (first.min(year), last.max(year)));
        let span = u64::from(last.abs_diff(first)) + 1;
        let keys = places
            .codes
            .iter()
            .zip(years)
            .map(|(&place, year)| u64::from(place) * span + u64::from(year.abs_diff(first)));
        let Factorized { codes, first_items, counts } =
            Factorized::by_lookup_table(places.distinct_count() as u64 * span, keys, context)?;
        Ok(Self { group_of_row: Arc::new(codes), first_rows: first_items, counts })
    }
}
