//! The problems that a run found in values and places, as data. The findings of shards add up to those of one full run.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;
use serde::{Deserialize, Serialize};
use springtime_runtime::{Error, Result};

use crate::grid::Point;
use crate::sampling::{Located, PlaceStatus};

/// The number of example places that a warning lists.
const MAX_EXAMPLES: usize = 3;

/// Shards store these as JSON, so a field may be added, but never renamed or removed: see docs/cache-files.md.
#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Findings {
    /// The affected places for each [`PlaceStatus`] flag.
    pub(super) places: BTreeMap<u8, Places>,
    /// The years that are missing from the data, each with its number of rows.
    pub(super) absent_years: BTreeMap<i32, usize>,
    /// The counts for each variable or feature, by name.
    pub(super) columns: BTreeMap<String, ColumnFindings>,
    /// For a grid: by variable, the years in which no cell has a value.
    pub empty_years: BTreeMap<String, BTreeSet<i32>>,
    /// The variables that have a chunk that was never written.
    pub unwritten: BTreeSet<String>,
    /// The names of the temperature variables that have a value below -100 °C or above 80 °C.
    pub implausible: BTreeSet<String>,
    pub rows_without_height: usize,
}

#[derive(Debug, Default, Deserialize, Serialize)]
pub(super) struct Places {
    /// The bits of each distinct longitude and latitude.
    pub all: HashSet<(u64, u64)>,
    /// The first few places, each with its description. They are sorted, so that they do not depend on the order of
    /// rows.
    pub examples: Vec<((u64, u64), String)>,
}

/// Counts of the values of one column that need a warning.
#[derive(Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct ColumnFindings {
    /// Missing because too few values are present.
    pub incomplete: usize,
    /// Missing because the time axis does not cover the whole window.
    pub beyond_data: usize,
    /// Missing because the event does not happen in the window.
    pub never_reached: usize,
    /// Missing because the row's start or end day is invalid, or gives an empty window.
    pub without_window: usize,
    /// The values whose window starts in the row's year, and those whose window starts in the year before.
    pub starts: [usize; 2],
    /// Whether the window runs from autumn to the end of the same year, which is rarely intended.
    pub ends_before_spring: bool,
    /// The values whose normal is missing, because too few baseline years have a value.
    pub without_normal: usize,
    /// By the first date that was taken from earlier years: the number of forecasts, and the fewest years behind one.
    pub forecasts: BTreeMap<String, (usize, usize)>,
}

impl ColumnFindings {
    /// Takes values that have got a forecast out of the counts of missing values.
    pub fn uncount_missing(&mut self, rows: usize) {
        let beyond_data = rows.min(self.beyond_data);
        self.beyond_data -= beyond_data;
        self.incomplete = self.incomplete.saturating_sub(rows - beyond_data);
    }

    pub fn note_forecast(&mut self, first_date: String, years: usize, rows: usize) {
        let counts = self.forecasts.entry(first_date).or_insert((0, years));
        *counts = (counts.0 + rows, counts.1.min(years));
    }
}

impl Findings {
    pub fn to_json(&self) -> Result<String> {
        serde_json::to_string(self).map_err(|error| Error::Internal(error.to_string()))
    }

    pub fn from_json(json: &str) -> Result<Self> {
        serde_json::from_str(json)
            .map_err(|error| Error::BadRequest(format!("The stored warnings are invalid: {error}")))
    }

    /// `status` has the place's [`PlaceStatus`] flags. `locate` is called only for places that become examples.
    pub fn note_place<'a>(&mut self, variable: &str, status: u8, point: Point, locate: impl Fn() -> Located<'a>) {
        let flags: &[u8] = if status & PlaceStatus::UNKNOWN_STATION != 0 {
            &[]
        } else if status & PlaceStatus::TOO_FAR != 0 {
            &[PlaceStatus::TOO_FAR]
        } else {
            &[PlaceStatus::OUTSIDE, PlaceStatus::EMPTY, PlaceStatus::CELL_DIFFERS]
        };
        for &flag in flags.iter().filter(|&&flag| status & flag != 0) {
            let describe = || describe_place(&Located { status, ..locate() }, flag, variable);
            self.places.entry(flag).or_default().add((point.longitude.to_bits(), point.latitude.to_bits()), describe);
        }
    }

    /// The same year may be missing from several variables, but its rows count only once.
    pub fn note_absent_year(&mut self, year: i32, rows: usize) {
        let count = self.absent_years.entry(year).or_default();
        *count = rows.max(*count);
    }

    pub fn note_column(&mut self, name: &str, counts: ColumnFindings) {
        if counts == ColumnFindings::default() {
            return;
        }
        let column = self.columns.entry(name.into()).or_default();
        column.incomplete += counts.incomplete;
        column.beyond_data += counts.beyond_data;
        column.never_reached += counts.never_reached;
        column.without_window += counts.without_window;
        column.starts[0] += counts.starts[0];
        column.starts[1] += counts.starts[1];
        column.ends_before_spring |= counts.ends_before_spring;
        column.without_normal += counts.without_normal;
        counts.forecasts.into_iter().for_each(|(date, (rows, years))| column.note_forecast(date, years, rows));
    }

    /// Adds the findings of other years of the same result.
    pub fn merge(&mut self, other: Self) {
        for (flag, Places { all, examples }) in other.places {
            let places = self.places.entry(flag).or_default();
            examples.into_iter().for_each(|(place, text)| places.add(place, || text));
            places.all.extend(all);
        }
        other.absent_years.into_iter().for_each(|(year, rows)| self.note_absent_year(year, rows));
        other.columns.into_iter().for_each(|(name, counts)| self.note_column(&name, counts));
        other.empty_years.into_iter().for_each(|(name, years)| self.empty_years.entry(name).or_default().extend(years));
        self.unwritten.extend(other.unwritten);
        self.implausible.extend(other.implausible);
        self.rows_without_height += other.rows_without_height;
    }
}

impl Places {
    fn add(&mut self, place: (u64, u64), describe: impl FnOnce() -> String) {
        let position = self.examples.partition_point(|example| example.0 < place);
        if self.all.insert(place) && position < MAX_EXAMPLES {
            self.examples.insert(position, (place, describe()));
            self.examples.truncate(MAX_EXAMPLES);
        }
    }
}

fn describe_place(place: &Located, flag: u8, variable: &str) -> String {
    let Point { longitude, latitude } = place.point;
    let centre = place.display_centre();
    let round = |degrees: f64| (degrees * 1e4).round() / 1e4;
    let cell = format!("the cell ({}, {})", round(centre.longitude), round(centre.latitude));
    let swapped = Point { longitude: latitude, latitude: longitude };
    let hint = if !place.grid.contains_point(place.point) && place.grid.contains_point(swapped) {
        ", and would be inside with longitude and latitude swapped"
    } else {
        ""
    };
    if flag & (PlaceStatus::EMPTY | PlaceStatus::TOO_FAR) != 0 && place.is(PlaceStatus::EMPTY) {
        let source = if place.grid.is_station_list() { "at its station".into() } else { format!("in {cell}{hint}") };
        format!("({longitude}, {latitude}) has no {variable} {source}")
    } else {
        format!("({longitude}, {latitude}) is {:.1} km from {cell}{hint}", place.point.km_to(place.centre()))
    }
}
