//! Computes the derived values of a block of sites as the stored steps arrive.

use ndarray::{ArrayView1, ArrayView2, Axis, aview1};

use springtime_phenology::without_rounding_error;

use super::days::Term;
use super::derived::{Derived, Scaling};
use super::float32::converted_decimal;
use crate::request::Operator;

#[derive(Default)]
pub struct Deriver {
    /// The derived step in progress, with one value per site.
    row: Vec<f64>,
    /// The index of the next term that the day in progress needs.
    next_term: Option<usize>,
}

impl Deriver {
    /// Consumes stored steps, one per row of `values`, starting at `first_step`. Calls `emit` with the derived steps
    /// that they complete. Calls must come in time order. A day is not emitted if any of its steps is never pushed.
    pub fn push(
        &mut self,
        derived: &Derived,
        first_step: usize,
        values: ArrayView2<f64>,
        mut emit: impl FnMut(usize, ArrayView2<f64>),
    ) {
        if derived.is_identity() {
            return emit(first_step, values);
        }
        self.row.resize(values.ncols(), 0.0);
        let mut finish = |row: &mut [f64], step: usize| {
            if let Some(Scaling { factors, addend }) = &derived.scaling {
                let factor = factors[if factors.len() == 1 { 0 } else { step }];
                // A value that equals a threshold in the file must still equal it after the conversion.
                let values = row.iter_mut();
                if derived.working_units.is_integer {
                    values.for_each(|value| *value = *value * factor + addend);
                } else if derived.decoded_units.is_float32 {
                    values.for_each(|value| *value = converted_decimal(*value * factor, *addend));
                } else {
                    values.for_each(|value| *value = without_rounding_error(*value * factor + addend));
                }
            }
            emit(step, aview1(row).insert_axis(Axis(0)));
        };
        let Some(days) = &derived.days else {
            for (step, row) in (first_step..).zip(values.rows()) {
                combine(&mut self.row, row, |_, value| value);
                finish(&mut self.row, step);
            }
            return;
        };

        let terms_before = |step: usize| days.terms.partition_point(|term| term.step < step);
        let terms = terms_before(first_step)..terms_before(first_step + values.nrows());
        let mut day = days.day_of(terms.start);
        for index in terms {
            let Term { step, weight } = days.terms[index];
            let day_terms = days.day_terms(day);
            let row = values.row(step - first_step);
            if index == day_terms.start {
                combine(&mut self.row, row, |_, value| weight * value);
                self.next_term = Some(index + 1);
            } else if self.next_term == Some(index) {
                // Test for NaN explicitly: a missing step must make its day missing, and a comparison would ignore it.
                match derived.daily {
                    Some(Operator::Min) => {
                        combine(
                            &mut self.row,
                            row,
                            |min, value| if value < min || value.is_nan() { value } else { min },
                        )
                    }
                    Some(Operator::Max) => {
                        combine(
                            &mut self.row,
                            row,
                            |max, value| if value > max || value.is_nan() { value } else { max },
                        )
                    }
                    // A total that falls belongs to a new model run, so the day's amount is unknown.
                    // The factor 0.999 allows for a small fall that comes from rounding.
                    _ if derived.never_decreases => combine(&mut self.row, row, |minus_start, end| {
                        if end >= -0.999 * minus_start { (end + minus_start).max(0.0) } else { f64::NAN }
                    }),
                    _ => combine(&mut self.row, row, |sum, value| sum + weight * value),
                }
                self.next_term = Some(index + 1);
            }
            if index + 1 == day_terms.end {
                if self.next_term == Some(day_terms.end) {
                    finish(&mut self.row, day);
                }
                day += 1;
            }
        }
    }
}

fn combine(states: &mut [f64], values: ArrayView1<f64>, update: impl Fn(f64, f64) -> f64) {
    ndarray::Zip::from(states).and(values).for_each(|state, &value| *state = update(*state, value));
}
