//! The work on one series, common to tables and grids: its windows, its pass and its columns.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use springtime_runtime::{Error, JobContext, Result, Warning};

use super::walks::{Walked, is_walked};
use crate::aggregate::declare;
use crate::dataset::{Input, Source};
use crate::diagnostics::{Warnings, about_unreached, doubts};
use crate::pass::{Findings, Output, OutputSlot, Sampling, Window, WindowEnd, run_pass};
use crate::request::{Feature, FeatureOperator, Operator, Plan};
use crate::temporal::{FeaturePlanner, Period, Resampling, check_feature, inputs_of};

/// 8 GiB of float64.
pub const MAX_RESULT_VALUES: usize = 1 << 30;

/// The values of one variable or feature. NaN is missing.
#[derive(Debug, PartialEq)]
pub struct Column {
    pub name: String,
    pub units: Option<String>,
    /// The number in the year of each period; `None` for a feature or a variable without time.
    pub labels: Option<Vec<u32>>,
    pub values: Vec<f64>,
    /// If rows share their values, which of a period's values each row takes.
    pub rows: Option<Arc<Vec<u32>>>,
}

/// How a result is laid out: each column is some slots, each as wide as its [`Targets`].
pub struct Slots<'a> {
    /// The number of slots of a variable with periods.
    pub periods: usize,
    pub of_period: &'a dyn Fn(&Period) -> Option<usize>,
    pub labels: Option<Vec<u32>>,
    /// The years that have a slot each in a feature. `None` puts all years in one.
    pub feature_years: Option<&'a [i32]>,
}

/// Where the values of each site go.
pub struct Targets {
    /// The values in a slot.
    pub width: usize,
    /// Which of them each row takes, if they are not the rows' own.
    pub rows: Option<Arc<Vec<u32>>>,
    pub by_year: BTreeMap<i32, Arc<[OutputSlot]>>,
    /// For a variable without time.
    pub timeless: Arc<[OutputSlot]>,
}

pub fn check_values(values: usize) -> Result<()> {
    if values > MAX_RESULT_VALUES { Err(Error::TooLarge { values, limit: MAX_RESULT_VALUES }) } else { Ok(()) }
}

/// Refuses a result that is too large before anything is read. `slots` is for each series with periods.
pub fn check_size(
    source: &Source,
    plan: &Plan,
    width: usize,
    slots: impl Iterator<Item = usize>,
    feature_slots: usize,
) -> Result<()> {
    let timeless = source.inputs.iter().filter(|input| !input.has_time()).count();
    check_values(width.saturating_mul(slots.sum::<usize>() + timeless + plan.features.len() * feature_slots))
}

/// Fails if a feature cannot be made of its variable. Otherwise gives the warnings that no value has a part in.
pub fn doubts_of(source: &Source, plan: &Plan, cuts: &[Option<Resampling>]) -> Result<Vec<Warning>> {
    plan.features.iter().try_for_each(|feature| check_feature(source, feature))?;
    let of_input = |(index, (input, cut)): (usize, (&Input, &Option<Resampling>))| {
        doubts(input, cut.as_ref(), &Vec::from_iter(plan.features.iter().filter(|feature| feature.series == index)))
    };
    Ok(source.inputs.iter().zip(cuts).enumerate().flat_map(of_input).collect())
}

/// Gathers the columns of all series: variables first, then features in the plan's order.
pub struct Work<'a> {
    source: &'a Source,
    plan: &'a Plan,
    /// The rows' columns of days.
    days: &'a [Cow<'a, [f64]>],
    context: &'a JobContext,
    variables: Vec<Column>,
    features: BTreeMap<usize, Column>,
    pub warnings: Warnings,
}

impl<'a> Work<'a> {
    pub fn new(source: &'a Source, plan: &'a Plan, days: &'a [Cow<'a, [f64]>], context: &'a JobContext) -> Self {
        Self {
            source,
            plan,
            days,
            context,
            variables: Vec::new(),
            features: BTreeMap::new(),
            warnings: Warnings::default(),
        }
    }

    /// If rows share `targets`, a feature that ends at each row's own day takes `of_each_row` instead.
    pub fn run(
        &mut self,
        index: usize,
        cut: Option<&Resampling>,
        sites: &Sampling,
        targets: &Targets,
        of_each_row: Option<&Targets>,
        slots: Slots,
    ) -> Result<Findings> {
        let input @ Input { series, derived, .. } = &self.source.inputs[index];
        let (mut windows, mut outputs) = (Vec::new(), Vec::new());
        if let Some(cut) = cut {
            outputs.push(Output::new(slots.periods * targets.width, self.context)?);
            for (&year, of_year) in &targets.by_year {
                let window =
                    |period| Some(cut.window(period, 0, (slots.of_period)(period)? * targets.width, of_year.clone()));
                windows.extend(cut.periods_in(year).iter().filter_map(window));
            }
        } else if !input.has_time() {
            outputs.push(Output::new(targets.width, self.context)?);
            let exit = WindowEnd { end: 1, required: 1, targets: targets.timeless.clone(), base: 0 };
            windows.push(Window::new(0, FeatureOperator::Statistic(Operator::Mean), 0, vec![exit]));
        }
        let has_own_column = !outputs.is_empty();

        let mut planned = Vec::new();
        let is_own = |(_, feature): &(usize, &Feature)| feature.series == index && !is_walked(feature);
        for (position, feature) in self.plan.features.iter().enumerate().filter(is_own) {
            self.context.check()?;
            let targets = of_each_row.filter(|_| feature.follows_rows()).unwrap_or(targets);
            let mut planner = FeaturePlanner::new(feature, inputs_of(self.source, feature)?[0].1, outputs.len());
            outputs.push(Output::new(slots.feature_years.map_or(1, <[i32]>::len) * targets.width, self.context)?);
            for (&year, of_year) in &targets.by_year {
                let slot = slots.feature_years.map_or(0, |years| years.partition_point(|&other| other < year));
                windows.extend(planner.windows(year, of_year, self.days, slot * targets.width));
            }
            self.warnings.note_feature(&feature.name, &planner.shortfalls);
            planned.push((position, feature, targets.rows.clone()));
        }

        let findings = run_pass(series, derived, sites, windows, &outputs, self.context)?;
        self.warnings.note_findings(&series.name, &findings);
        let mut values = outputs.into_iter().map(Output::into_values);
        if has_own_column && let Some(values) = values.next() {
            let (name, units, rows) = (series.name.clone(), derived.units.clone(), targets.rows.clone());
            self.variables.push(Column { name, units, labels: slots.labels, values, rows });
        }
        for ((position, feature, rows), values) in planned.into_iter().zip(values) {
            self.add_feature(position, feature, values, rows);
        }
        Ok(findings)
    }

    /// `spread` makes a column's values of those of the visits.
    pub fn add_walked(&mut self, features: &[(usize, &Feature)], walked: &Walked, spread: impl Fn(&[f64]) -> Vec<f64>) {
        for (index, &(position, feature)) in features.iter().enumerate() {
            self.warnings.note_feature(&feature.name, &walked.shortfalls[index]);
            self.warnings.note_short(&feature.name, walked.short[index]);
            self.warnings.note_unwritten(self.source.inputs[feature.series].name(), walked.unwritten_chunks);
            self.add_feature(position, feature, spread(&walked.values[index]), None);
        }
    }

    fn add_feature(&mut self, position: usize, feature: &Feature, values: Vec<f64>, rows: Option<Arc<Vec<u32>>>) {
        let units = declare(feature.operator).units_for(self.source.inputs[feature.series].derived.units.as_deref());
        about_unreached(feature, &values).into_iter().for_each(|doubt| self.warnings.note(doubt));
        self.features.insert(position, Column { name: feature.name.clone(), units, labels: None, values, rows });
    }

    pub fn finish(mut self, doubts: &[Warning]) -> (Vec<Column>, Vec<Warning>) {
        self.variables.extend(self.features.into_values());
        let mut warnings = self.warnings.finish();
        warnings.extend_from_slice(doubts);
        (self.variables, warnings)
    }
}
