//! A feature's normal, which is its mean over the baseline years with each row's own place and window, and its anomaly.

use springtime_phenology::without_rounding_error;
use springtime_runtime::{Factorized, Result};

use super::feature_pass::FeaturePass;
use crate::aggregate::Aggregation;
use crate::diagnostics::ColumnFindings;
use crate::pass::{OutputSlot, required_count};
use crate::request::Years;
use crate::temporal::{WindowCounts, WindowPlanner, row_days};

/// The fraction of the baseline years that must have a value, as the WMO asks of climate normals.
const MIN_BASELINE_COVERAGE: f64 = 0.8;

impl FeaturePass<'_> {
    /// Returns the normal for each index of a section.
    pub fn normals(&self, Years { first, last }: Years) -> Result<Vec<f64>> {
        let Self { feature, timeline, .. } = *self;
        // All years of a grid have the same slots.
        let distinct_years = if self.section_years.is_some() { 1 } else { usize::MAX };
        let slots =
            Vec::from_iter(self.places.slots.by_year.values().take(distinct_years).flat_map(|slots| slots.iter()));
        // Rows with the same site and the same window share their normal.
        let days = self.days.unwrap_or_default();
        let key = |slot: &&OutputSlot| (slot.site, row_days(feature, days, slot.index as usize).map(f64::to_bits));
        let groups = Factorized::by_hash(slots.iter().map(key), self.context)?;
        let first_slots = || groups.first_items.iter().map(|&item| slots[item as usize]);
        let group_slots = OutputSlot::each(first_slots().map(|slot| slot.site).zip(0..));
        let of_groups = |column: &[f64]| first_slots().map(|slot| column[slot.index as usize]).collect();
        let group_days = Vec::from_iter(days.iter().map(|column| of_groups(column)));

        let aggregation = Aggregation::of(&feature.operator);
        let counts = WindowCounts::default();
        let mut planner =
            WindowPlanner { feature, aggregation: &aggregation, timeline, days: &group_days, output: 0, counts };
        let years = timeline.years(Some(Years { first, last }));
        let width = group_slots.len();
        let windows =
            years.iter().enumerate().flat_map(|(index, &year)| planner.windows(year, &group_slots, index * width));
        let windows = windows.collect();
        let values = self.run(vec![aggregation], years.len() * width, windows)?.swap_remove(0);

        let mut sums_and_counts = vec![(0.0, 0); width];
        for (index, value) in (0..width).cycle().zip(values).filter(|(_, value)| !value.is_nan()) {
            sums_and_counts[index].0 += value;
            sums_and_counts[index].1 += 1;
        }
        let required = required_count(MIN_BASELINE_COVERAGE, (last - first + 1).into());
        let mut normals = vec![f64::NAN; self.places.slots.width];
        for (slot, &group) in slots.iter().zip(&groups.codes) {
            let (sum, count) = sums_and_counts[group as usize];
            if count >= required {
                normals[slot.index as usize] = without_rounding_error(sum / f64::from(count));
            }
        }
        Ok(normals)
    }

    /// Returns the columns of normals and of anomalies for the feature's `values`, and counts the missing normals.
    pub fn normals_and_anomalies(
        &self,
        values: &[f64],
        normals: &[f64],
        findings: &mut ColumnFindings,
    ) -> [Vec<f64>; 2] {
        for (&year, slots) in &self.places.slots.by_year {
            let section = &values[self.section_start(year)..];
            let lacks_normal = |index: usize| normals[index].is_nan() && !section[index].is_nan();
            let affected = slots.iter().filter(|slot| lacks_normal(slot.index as usize));
            findings.without_normal += affected.map(|slot| slot.row_count as usize).sum::<usize>();
        }
        let normals = Vec::from_iter(normals.iter().copied().cycle().take(values.len()));
        let anomalies =
            values.iter().zip(&normals).map(|(value, normal)| without_rounding_error(value - normal)).collect();
        [normals, anomalies]
    }
}
