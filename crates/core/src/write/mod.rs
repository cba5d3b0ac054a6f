//! Writes CF NetCDF: extracts, computed grids, and grids joined from shards.
//!
//! Files are written in place. The caller gives a temporary name and renames it.

mod concatenate;
mod encode;
mod extract;
mod grid;

pub use concatenate::concatenate;
use encode::encode;
pub use extract::{ExtractSpec, write_extract};

use crate::cf::calendar::{Calendar, DAY};
use crate::clib::Writer;
use crate::control::Control;
use crate::error::Result;
use crate::file::{Attributes, Variable};

/// Writes whole maps of a float64 variable that has one chunk for each, starting at the map `first`.
fn put_maps(writer: &Writer, variable: &Variable, first: usize, values: &[f64], control: &Control) -> Result<()> {
    let (rank, workers) = (variable.shape.len(), control.workers(true)?);
    let maps: Vec<_> = (first..).zip(values.chunks(variable.shape[rank - 2] * variable.shape[rank - 1])).collect();
    for batch in maps.chunks(4 * control.threads()) {
        let chunks = workers.map(batch.to_vec(), |(index, map)| {
            let bytes: Vec<u8> = map.iter().flat_map(|value| value.to_ne_bytes()).collect();
            Ok(([index, 0, 0][3 - rank..].to_vec(), encode(&bytes, size_of::<f64>())?))
        })?;
        writer.put_chunks(&variable.name, &chunks)?;
    }
    Ok(())
}

fn space_coordinates(latitudes: Vec<f64>, longitudes: Vec<f64>) -> [Variable; 2] {
    [("latitude", latitudes, "degrees_north", "Y"), ("longitude", longitudes, "degrees_east", "X")].map(
        |(name, values, units, axis)| {
            let attributes = Attributes::from_text([("standard_name", name), ("units", units), ("axis", axis)]);
            Variable::coordinate(name, values, attributes)
        },
    )
}

/// How our files count time: in whole days, or in seconds if some time is not midnight.
#[derive(Clone, Copy)]
struct TimeScale {
    calendar: Calendar,
    unit: i64,
}

impl TimeScale {
    fn new(calendar: Calendar, mut times: impl Iterator<Item = i64>) -> Self {
        Self { calendar, unit: if times.all(|time| time % DAY == 0) { DAY } else { 1 } }
    }

    fn numbers(self, times: impl Iterator<Item = i64>) -> Vec<f64> {
        times.map(|time| ((time - self.calendar.year_start(1950) * DAY) / self.unit) as f64).collect()
    }

    fn coordinate(self, times: impl Iterator<Item = i64>) -> Variable {
        let units = format!("{} since 1950-01-01 00:00:00", if self.unit == DAY { "days" } else { "seconds" });
        let attributes =
            [("standard_name", "time"), ("units", &units), ("calendar", self.calendar.name()), ("axis", "T")];
        Variable::coordinate("time", self.numbers(times), Attributes::from_text(attributes))
    }
}
