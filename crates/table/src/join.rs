//! Matches the rows of several tables by year and place.

use springtime_runtime::{ExecutionTier, Factorized, JobContext, Result};

use super::column::{NO_ROW, SharedSlice};

/// The join key (year, longitude, latitude) of each row of a table.
pub struct Keys {
    pub years: SharedSlice<f64>,
    pub longitudes: SharedSlice<f64>,
    pub latitudes: SharedSlice<f64>,
    /// Whether one row applies to all rows with the same key in the other tables, as weather does to observations.
    pub broadcasts: bool,
}

impl Keys {
    fn len(&self) -> usize {
        self.years.len().min(self.longitudes.len()).min(self.latitudes.len())
    }

    fn get(&self, row: usize) -> [f64; 3] {
        [self.years[row], self.longitudes[row], self.latitudes[row]]
    }
}

/// Returns a hashable form of `number`. Adding zero turns -0 into 0, so that the two are the same key.
pub(crate) fn key_bits(number: f64) -> u64 {
    (number + 0.0).to_bits()
}

/// The result of a join: the key of each joined row, and the input rows that it combines.
#[derive(Default)]
pub struct Matches {
    pub years: Vec<f64>,
    pub longitudes: Vec<f64>,
    pub latitudes: Vec<f64>,
    /// `source_rows[table][joined_row]` is the matching row of that table, or [`NO_ROW`].
    pub source_rows: Vec<Vec<u32>>,
    /// The number of joined rows for which some table has the key, but too few rows with it. Tables that broadcast are
    /// not counted.
    pub unpaired: usize,
}

/// Computes an outer join, in the row order of the first table.
///
/// Rows with a duplicate key are paired in order: the first with the first, the second with the second, and so on.
/// Returns `None` if all tables already have the same keys in the same order.
pub fn match_rows(tables: &[Keys], context: &JobContext) -> Result<Option<Matches>> {
    let total: usize = tables.iter().map(Keys::len).sum();
    context.require_tier(if total > 2000 { ExecutionTier::Heavy } else { ExecutionTier::Instant })?;
    let equals_first =
        |keys: &Keys| keys.len() == tables[0].len() && (0..keys.len()).all(|row| keys.get(row) == tables[0].get(row));
    if tables.iter().skip(1).all(equals_first) {
        return Ok(None);
    }
    let mut all_keys = tables.iter().flat_map(|keys| (0..keys.len()).map(|row| keys.get(row).map(key_bits)));
    let factorized = Factorized::by_hash((0..total).map(|_| all_keys.next()), context)?;

    // The joined rows with the same key form a linked list, which starts at `first_by_key` and follows `next`.
    let mut first_by_key = vec![NO_ROW; factorized.distinct_count()];
    let mut next = Vec::new();
    let mut matches = Matches::default();
    let mut codes = factorized.codes.iter();
    for keys in tables {
        context.check_cancelled()?;
        let mut rows = vec![NO_ROW; next.len()];
        let mut last_by_key = vec![NO_ROW; factorized.distinct_count()];
        for (row, &code) in (0..keys.len()).zip(&mut codes) {
            let last = &mut last_by_key[code as usize];
            let new_row = next.len() as u32;
            let link = if *last == NO_ROW { &mut first_by_key[code as usize] } else { &mut next[*last as usize] };
            // `NO_ROW` is the largest `u32`, so this appends a joined row only at the end of the list.
            *link = new_row.min(*link);
            *last = *link;
            if *last == new_row {
                let [year, longitude, latitude] = keys.get(row);
                matches.years.push(year);
                matches.longitudes.push(longitude);
                matches.latitudes.push(latitude);
                next.push(NO_ROW);
                rows.push(NO_ROW);
            }
            rows[*last as usize] = row as u32;
        }
        matches.source_rows.push(rows);
    }

    // Where a table has run out of rows for a key, repeat its last row if it broadcasts, or else flag the joined row.
    let mut is_unpaired = vec![false; next.len()];
    for (keys, rows) in tables.iter().zip(&mut matches.source_rows) {
        rows.resize(next.len(), NO_ROW);
        for (row, &next_row) in next.iter().enumerate().filter(|(_, next_row)| **next_row != NO_ROW) {
            match rows[next_row as usize] {
                NO_ROW if keys.broadcasts => rows[next_row as usize] = rows[row],
                NO_ROW => is_unpaired[next_row as usize] |= rows[row] != NO_ROW || is_unpaired[row],
                _ => {}
            }
        }
    }
    matches.unpaired = is_unpaired.iter().filter(|&&unpaired| unpaired).count();
    Ok(Some(matches))
}

/// Gives each row an integer code, which is equal for rows with the same coordinates.
pub fn distinct_places(longitudes: &[f64], latitudes: &[f64], context: &JobContext) -> Result<Factorized> {
    Factorized::by_hash(longitudes.iter().zip(latitudes).map(|(&x, &y)| (key_bits(x), key_bits(y))), context)
}
