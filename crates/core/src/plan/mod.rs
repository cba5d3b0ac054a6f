//! Turns a request into sites and windows for the one pass over the files.

mod crop;
mod features;
mod grid;
mod nearest_valid;
mod periods;
mod places;
mod request;
mod table;
mod warnings;
mod work;

use std::collections::HashMap;

pub(crate) use crop::Cropped;
pub(crate) use grid::Frame;
pub use grid::{GridValues, Shape};
pub use places::PlaceStatus;
pub use request::*;
pub use table::TableValues;

use crate::cf::series::{Series, SeriesSpec};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::file::{Attributes, NcFile};

/// 8 GiB of float64.
pub const MAX_RESULT_VALUES: usize = 1 << 30;

/// Variables whose headers have been read.
pub struct Source {
    pub series: Vec<Series>,
}

/// The values of one variable or feature. NaN is missing.
#[derive(Debug, PartialEq)]
pub struct Column {
    pub name: String,
    pub units: Option<String>,
    /// The number in the year of each period; `None` for a feature or a variable without time.
    pub labels: Option<Vec<u32>>,
    pub values: Vec<f64>,
}

impl Source {
    pub fn open(specs: &[SeriesSpec], control: &Control) -> Result<Self> {
        // Reading many headers takes long enough to hold up small jobs.
        control.workers(specs.iter().any(|spec| spec.files.len() > 32))?;
        let mut opened = HashMap::new();
        let mut series = Vec::new();
        for spec in specs {
            let mut files = Vec::new();
            for wanted in &spec.files {
                control.check()?;
                if !opened.contains_key(&wanted.path) {
                    opened.insert(&wanted.path, NcFile::open(&wanted.path, control)?);
                }
                files.push(opened[&wanted.path].clone());
            }
            series.push(Series::open(spec, &files)?);
        }
        if series.is_empty() {
            return Err(Error::BadRequest("Name at least one variable".into()));
        }
        let source = Self { series };
        specs.iter().flat_map(|spec| &spec.select).try_for_each(|(name, _)| source.check_selectable(name))?;
        Ok(source)
    }

    /// The global attributes of the first file.
    pub fn attributes(&self) -> &Attributes {
        &self.series[0].segments[0].file.header.attributes
    }

    /// A selection that nothing uses would be ignored in silence.
    fn check_selectable(&self, name: &str) -> Result<()> {
        let mut extra: Vec<&str> = Vec::new();
        for segment in self.series.iter().flat_map(|series| &series.segments) {
            let dimensions = segment.variable().dimensions.iter().enumerate();
            extra.extend(dimensions.filter(|(index, _)| !segment.grid.is_axis(*index)).map(|(_, name)| name.as_str()));
        }
        if extra.contains(&name) {
            return Ok(());
        }
        extra.sort_unstable();
        extra.dedup();
        let known = if extra.is_empty() { "none".into() } else { extra.join(", ") };
        Err(Error::BadRequest(format!("select.{name} names no extra dimension of these variables. They have: {known}")))
    }
}

fn check_size(values: usize) -> Result<()> {
    if values > MAX_RESULT_VALUES { Err(Error::TooLarge { values, limit: MAX_RESULT_VALUES }) } else { Ok(()) }
}
