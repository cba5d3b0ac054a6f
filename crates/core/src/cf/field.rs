//! The CF interpretation of one variable in one file: its horizontal layout, times and packing.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use springtime_array::ArrayFile;
use springtime_runtime::{Cache, Error, Result};

use super::axis_check::has_outlier;
use super::coordinates::find_time;
use super::horizontal::Horizontal;
use super::packing::Packing;
use super::time_coordinate::{Times, read_times};

/// Keyed by file id and variable index.
static FIELDS: LazyLock<Cache<(u64, usize), Arc<Field>>> = LazyLock::new(|| Cache::new(32 << 20));

#[derive(Debug)]
pub struct Field {
    pub horizontal: Horizontal,
    /// `None` if the variable has no time coordinate, or an undecodable one.
    pub times: Option<Times>,
    pub undecodable_time: Option<UndecodableTime>,
    pub packing: Packing,
    /// The name of an axis that is evenly spaced except for one value, if there is such an axis.
    pub axis_with_outlier: Option<String>,
}

/// A time coordinate that was found, but whose dates cannot be decoded.
#[derive(Debug)]
pub struct UndecodableTime {
    /// `None` unless the coordinate was found along one of the variable's dimensions.
    pub dimension: Option<usize>,
    reason: String,
}

impl Field {
    /// Returns the field of the variable at `index` in the header, from the cache if possible.
    pub fn of(file: &ArrayFile, index: usize) -> Result<Arc<Self>> {
        if let Some(cached) = FIELDS.get(&(file.id, index)) {
            return Ok(cached);
        }
        let field = Arc::new(Self::new(file, index)?);
        let axes = field.times.iter().flat_map(|times| &times.axes);
        // Bounds add three numbers to each timestamp: a start, an end and an adjusted time.
        let bytes =
            axes.map(|axis| size_of_val(&axis.timestamps[..]) * if axis.bounds.is_some() { 4 } else { 1 }).sum();
        FIELDS.insert((file.id, index), field.clone(), bytes);
        Ok(field)
    }

    /// Fails if the time coordinate cannot be decoded, unless one position along its dimension is selected.
    pub fn check_dated(&self, path: &Path, is_selected: impl Fn(usize) -> bool) -> Result<()> {
        match &self.undecodable_time {
            Some(UndecodableTime { dimension, reason }) if !dimension.is_some_and(is_selected) => {
                Err(Error::unsupported(
                    path,
                    format!("{reason}. If you know its dates, set start to the first, and step to their spacing"),
                ))
            }
            _ => Ok(()),
        }
    }

    fn new(file: &ArrayFile, index: usize) -> Result<Self> {
        let path = file.path();
        let header = file.header();
        let variable = &header.variables[index];
        let unsupported =
            |reason: &str| Error::unsupported(path, format!("for the variable {}, {reason}", variable.name));
        let kind = variable.kind.ok_or_else(|| unsupported("the values are not numeric"))?;
        let horizontal = Horizontal::detect(header, variable).map_err(|reason| unsupported(&reason))?;
        let (times, undecodable_time) = match read_times(path, header, variable) {
            Err(Error::Unsupported { reason, .. }) => {
                let dimension = find_time(header, variable).map(|time| time.dimension);
                (None, Some(UndecodableTime { dimension, reason }))
            }
            other => (other?, None),
        };
        let coordinates = horizontal.axes.into_iter().flatten().chain(times.as_ref().map(|times| times.coordinate));
        let with_outlier =
            coordinates.map(|index| &header.variables[index]).find(|v| v.numbers().is_some_and(has_outlier));
        Ok(Self {
            horizontal,
            times,
            undecodable_time,
            packing: Packing::new(kind, &variable.attributes).map_err(|reason| unsupported(&reason))?,
            axis_with_outlier: with_outlier.map(|v| v.name.clone()),
        })
    }
}
