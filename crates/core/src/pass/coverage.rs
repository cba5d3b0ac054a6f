//! Distinguishes sites that have no data in a year, such as sea, from sites that only have gaps in some windows.
//!
//! Each year is evaluated separately, so the counts of a result are the sums of the counts of its years.

use std::collections::BTreeMap;
use std::ops::Range;

use super::output::Missing;
use super::plan::Pass;
use super::spot_check::SpotCheck;

/// Tracks which sites of one block have a value in one year.
pub struct YearCoverage {
    pub year: i32,
    has_value: Vec<bool>,
    /// For an output and a reason, the rows of each site whose window had no value at all.
    /// They count as missing only if the site has a value elsewhere in the year.
    without_value: Vec<(usize, Missing, Vec<u32>)>,
}

/// The results of a pass other than its outputs.
#[derive(Default)]
pub struct PassReport {
    /// Pairs of a year and a site that has no value in it, if the pass lists them.
    pub empty_sites: Vec<(i32, u32)>,
    /// The years that had a window, each with whether any site has a value in it.
    pub years: BTreeMap<i32, bool>,
    /// For each input, whether any of its scheduled chunks was never written.
    pub has_unwritten_chunks: [bool; 2],
    /// One check for each input.
    pub spot_checks: [SpotCheck; 2],
}

impl YearCoverage {
    pub fn new(year: i32, sites: usize) -> Self {
        Self { year, has_value: vec![false; sites], without_value: Vec::new() }
    }

    pub fn note_value(&mut self, site: usize) {
        self.has_value[site] = true;
    }

    /// Returns the row count of each site for this output and reason, for the caller to add to.
    pub fn rows_without_value(&mut self, output: usize, reason: Missing) -> &mut [u32] {
        let existing = self.without_value.iter().position(|entry| (entry.0, entry.1) == (output, reason));
        let index = existing.unwrap_or_else(|| {
            self.without_value.push((output, reason, vec![0; self.has_value.len()]));
            self.without_value.len() - 1
        });
        &mut self.without_value[index].2
    }

    /// Called after the year's last window.
    pub fn finalize(&self, pass: &Pass, sites: &Range<u32>, report: &mut PassReport) {
        for (output, reason, rows) in &self.without_value {
            let with_data = rows.iter().zip(&self.has_value).filter(|(_, has_value)| **has_value);
            pass.outputs[*output].count_missing(*reason, with_data.map(|(&rows, _)| rows as usize).sum());
        }
        *report.years.entry(self.year).or_default() |= self.has_value.contains(&true);
        if pass.lists_empty_sites && !self.without_value.is_empty() {
            let is_empty =
                |index: usize| !self.has_value[index] && self.without_value.iter().any(|entry| entry.2[index] > 0);
            report.empty_sites.extend(
                (0..sites.len()).filter(|&index| is_empty(index)).map(|index| (self.year, sites.start + index as u32)),
            );
        }
    }
}
