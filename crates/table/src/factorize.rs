//! Groups the rows of a table by their values.

use springtime_runtime::{ExecutionTier, Factorized, JobContext, Result};

use super::column::{Column, Values};
use super::join::key_bits;

/// Gives each row an integer code for its combination of values. All missing values of a column count as one value.
pub fn factorize(columns: &[Column], context: &JobContext) -> Result<Factorized> {
    let rows = columns.first().map_or(0, Column::row_count);
    if rows > 10_000 {
        context.require_tier(ExecutionTier::Light)?;
    }
    combine(rows, columns.iter().map(|column| factorize_column(column, context)), context)
}

fn factorize_column(column: &Column, context: &JobContext) -> Result<Factorized> {
    let positions = (0..column.row_count()).map(|row| column.position(row));
    let bits = |numbers: &[f64], position: usize| {
        numbers.get(position).filter(|number| !number.is_nan()).map(|&number| key_bits(number))
    };
    match &column.values {
        Values::Numbers(numbers) | Values::Integers(numbers) => {
            Factorized::by_hash(positions.map(|position| bits(numbers, position)), context)
        }
        Values::Texts(texts) => Factorized::by_hash(positions.map(|position| texts.get(position)), context),
        Values::Points { longitudes, latitudes } => Factorized::by_hash(
            positions.map(|position| (bits(longitudes, position), bits(latitudes, position))),
            context,
        ),
    }
}

/// Combines the codes of several columns into one code for each row.
pub(crate) fn combine(
    rows: usize,
    columns: impl Iterator<Item = Result<Factorized>>,
    context: &JobContext,
) -> Result<Factorized> {
    let mut combined: Option<Factorized> = None;
    for current in columns {
        let current = current?;
        combined = Some(match combined {
            None => current,
            Some(previous) => {
                let count = current.distinct_count() as u64;
                let pairs =
                    previous.codes.iter().zip(&current.codes).map(|(&a, &b)| u64::from(a) * count + u64::from(b));
                Factorized::by_lookup_table(previous.distinct_count() as u64 * count, pairs, context)?
            }
        });
    }
    combined.map_or_else(|| Factorized::by_lookup_table(1, std::iter::repeat_n(0, rows), context), Ok)
}
