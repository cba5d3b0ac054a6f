//! The part of a variable's series that comes from one file.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use springtime_array::{ArrayFile, Values, Variable};
use springtime_runtime::{Error, Result};

use super::calendar::{Calendar, DAY};
use super::field::Field;
use super::hyperslab::Hyperslab;
use super::selector::{Selector, selected_position};
use super::stated_dates::StatedDates;
use super::stations::{selected_stations, station_keys};
use super::time::TimeAxis;
use super::time_coordinate::Times;
use crate::request::Years;

#[derive(Clone)]
pub struct Segment {
    pub file: Arc<ArrayFile>,
    pub field: Arc<Field>,
    /// `None` for a variable without time.
    pub time: Option<Arc<TimeAxis>>,
    /// The file's steps that belong to the series.
    pub steps: Range<usize>,
    /// The index in the series of this segment's first step.
    pub first_step: usize,
    /// The variable in the file itself, followed by any extracts of it.
    pub hyperslabs: Vec<Hyperslab>,
    /// For a list of stations of which `select` chose some: whether each is chosen.
    pub selected_stations: Option<Vec<bool>>,
}

/// ERA5's dimension of releases: 1 is final and 5 is preliminary. At each step, only one release has values.
const EXPVER: &str = "expver";

/// Ends the error about an unselected dimension of a variable without time.
const UNDATED_ADVICE: &str =
    ". If it counts time steps, set start to the date of the first step, and step to their length";

impl Segment {
    /// `index` is the variable's index in the header. `stated_dates` replaces the file's own dates.
    pub fn new(
        file: Arc<ArrayFile>,
        index: usize,
        years: Option<Years>,
        select: &[(String, Selector)],
        stated_dates: Option<StatedDates>,
    ) -> Result<Self> {
        let field = Field::of(&file, index)?;
        let variable = &file.header().variables[index];
        let is_selected = |dimension: usize| select.iter().any(|(name, _)| *name == variable.dimensions[dimension]);
        let needs_selection = |dimension: &usize| !is_selected(*dimension) && variable.shape[*dimension] > 1;
        let [x, y] = field.horizontal.positions_in(variable);
        let (time, time_dimension) = match (&field.times, stated_dates) {
            (times, Some(stated_dates)) => {
                let is_extra = |dimension: &usize| ![x, y].contains(&Some(*dimension)) && needs_selection(dimension);
                let dimension = (times.as_ref().and_then(|times| times.dimension))
                    .or(field.undecodable_time.as_ref().and_then(|time| time.dimension))
                    .filter(|&dimension| !is_selected(dimension))
                    .or_else(|| (0..variable.shape.len()).find(is_extra));
                let calendar = times.as_ref().map_or(Calendar::Standard, |times| times.axes[0].calendar);
                let steps = dimension.map_or(1, |dimension| variable.shape[dimension]);
                (Some(Arc::new(stated_dates.axis(calendar, steps)?)), dimension)
            }
            // If `select` picks one date, the variable is treated as having no time.
            (Some(times), _) if !times.dimension.is_some_and(is_selected) => match times.lead_dimension {
                // The lead times of a single forecast become its time axis.
                Some(lead) if needs_selection(&lead) && times.axes[0].timestamps.len() == 1 => {
                    (Some(lead_time_axis(times, file.path())?), Some(lead))
                }
                Some(lead) => {
                    (Some(times.axes[selected_position(&file, index, lead, select, "")?].clone()), times.dimension)
                }
                None => (Some(times.axes[0].clone()), times.dimension),
            },
            _ => {
                field.check_dated(file.path(), is_selected)?;
                (None, None)
            }
        };
        let steps = match (&time, years) {
            (None, _) => 0..1,
            (Some(time), None) => time.first_usable()..time.timestamps.len(),
            (Some(time), Some(years)) => {
                let steps_before = |year| {
                    let start = time.calendar.year_start(year) * DAY;
                    time.times().partition_point(|&second| second < start).max(time.first_usable())
                };
                steps_before(years.first)..steps_before(years.last + 1)
            }
        };

        let expver_dimension = variable.dimensions.iter().position(|name| name == EXPVER).filter(needs_selection);
        let read_in_full = [x, y, time_dimension, expver_dimension];
        let position = |dimension| {
            if read_in_full.contains(&Some(dimension)) {
                Ok(0)
            } else {
                selected_position(&file, index, dimension, select, if time.is_none() { UNDATED_ADVICE } else { "" })
            }
        };
        let positions: Vec<usize> = (0..variable.shape.len()).map(position).collect::<Result<_>>()?;
        let layers = expver_dimension.map_or_else(
            || vec![positions.clone()],
            |dimension| expver_layers(&file, &positions, dimension, variable.shape[dimension]),
        );
        let hyperslabs = vec![full_hyperslab(&file, index, &field, time_dimension, layers)];
        let selected_stations = selected_stations(&file, variable, &field.horizontal, select)?;
        Ok(Self { file, field, time, steps, first_step: 0, hyperslabs, selected_stations })
    }

    /// Creates a segment at the first position of every extra dimension. It serves to describe a file, and cannot be
    /// used to read values.
    pub fn for_inspection(file: Arc<ArrayFile>, index: usize) -> Result<Self> {
        let field = Field::of(&file, index)?;
        field.check_dated(file.path(), |_| false)?;
        let (time, time_dimension) = match &field.times {
            Some(times) if times.axes.len() > 1 && times.axes[0].timestamps.len() == 1 => {
                (Some(lead_time_axis(times, file.path())?), times.lead_dimension)
            }
            Some(times) => (Some(times.axes[0].clone()), times.dimension),
            None => (None, None),
        };
        let steps = time.as_ref().map_or(0..1, |time| time.first_usable()..time.timestamps.len());
        let hyperslabs = vec![full_hyperslab(&file, index, &field, time_dimension, Vec::new())];
        Ok(Self { file, field, time, steps, first_step: 0, hyperslabs, selected_stations: None })
    }

    /// The keys that `select` may have: the dimensions other than x, y and time, and those that choose stations.
    pub fn selectable_names(&self) -> impl Iterator<Item = &str> {
        let non_selectable = [
            self.file_hyperslab().space_dimensions[0],
            self.file_hyperslab().space_dimensions[1],
            self.file_hyperslab().time_dimension,
        ];
        let dimensions = self.variable().dimensions.iter().enumerate();
        let extra = dimensions.filter(move |(dimension, _)| !non_selectable.contains(&Some(*dimension)));
        extra.map(|(_, name)| name.as_str()).chain(station_keys(&self.file, &self.field.horizontal))
    }

    /// The hyperslab of the file itself, as opposed to those of its extracts.
    pub fn file_hyperslab(&self) -> &Hyperslab {
        &self.hyperslabs[0]
    }

    pub fn variable(&self) -> &Variable {
        self.file_hyperslab().variable()
    }

    /// Converts a step index in the series to a step index in the file.
    pub fn step_in_file(&self, step: usize) -> usize {
        step - self.first_step + self.steps.start
    }

    /// The times of this segment's steps. Empty for a variable without time.
    pub fn times(&self) -> &[i64] {
        self.time.as_ref().map_or(&[], |time| &time.times()[self.steps.clone()])
    }

    /// The indices of this segment's steps in the series.
    pub fn series_steps(&self) -> Range<usize> {
        self.first_step..self.first_step + self.steps.len()
    }
}

fn full_hyperslab(
    file: &Arc<ArrayFile>,
    index: usize,
    field: &Field,
    time_dimension: Option<usize>,
    layers: Vec<Vec<usize>>,
) -> Hyperslab {
    let variable = &file.header().variables[index];
    Hyperslab {
        file: file.clone(),
        index,
        space_dimensions: field.horizontal.positions_in(variable),
        time_dimension,
        layers,
        steps: 0..time_dimension.map_or(1, |dimension| variable.shape[dimension]),
        cells: field.horizontal.size.map(|length| 0..length as u32),
    }
}

/// Builds a time axis from the lead times of a single forecast.
fn lead_time_axis(times: &Times, path: &Path) -> Result<Arc<TimeAxis>> {
    let timestamps: Vec<i64> = times.axes.iter().map(|axis| axis.timestamps[0]).collect();
    if !timestamps.is_sorted_by(|a, b| a < b) {
        return Err(Error::unsupported(path, "the lead times of its forecast repeat or run backwards"));
    }
    Ok(Arc::new(TimeAxis { timestamps, ..(*times.axes[0]).clone() }))
}

/// Returns one layer for each ERA5 release, with the final release first.
fn expver_layers(file: &ArrayFile, positions: &[usize], dimension: usize, count: usize) -> Vec<Vec<usize>> {
    let mut order: Vec<usize> = (0..count).collect();
    match file.header().variable(EXPVER).map(|coordinate| &coordinate.values) {
        Some(Values::Numbers(numbers)) if numbers.len() == count => {
            order.sort_by(|&a, &b| numbers[a].total_cmp(&numbers[b]))
        }
        Some(Values::Texts(texts)) if texts.len() == count => order.sort_by_key(|&position| &texts[position]),
        _ => {}
    }
    order
        .into_iter()
        .map(|position| [&positions[..dimension], &[position], &positions[dimension + 1..]].concat())
        .collect()
}
