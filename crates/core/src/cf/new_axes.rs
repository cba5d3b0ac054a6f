//! Builds the coordinate variables of the NetCDF files that we write.

use springtime_array::{Attributes, Variable};

use super::calendar::{Calendar, DAY};

pub fn space_coordinates(latitudes: Vec<f64>, longitudes: Vec<f64>) -> [Variable; 2] {
    [("latitude", latitudes, "degrees_north", "Y"), ("longitude", longitudes, "degrees_east", "X")].map(
        |(name, values, units, axis)| {
            let attributes = Attributes::from_text([("standard_name", name), ("units", units), ("axis", axis)]);
            Variable::coordinate(name, values, attributes)
        },
    )
}

/// The encoding of time in the files that we write: days since 1950, or seconds since 1950 if any time is not midnight.
#[derive(Clone, Copy)]
pub struct TimeScale {
    calendar: Calendar,
    unit_seconds: i64,
}

impl TimeScale {
    pub fn new(calendar: Calendar, mut times: impl Iterator<Item = i64>) -> Self {
        Self { calendar, unit_seconds: if times.all(|time| time % DAY == 0) { DAY } else { 1 } }
    }

    /// Encodes times as the numbers to store.
    pub fn numbers(self, times: impl Iterator<Item = i64>) -> Vec<f64> {
        times.map(|time| ((time - self.calendar.year_start(1950) * DAY) / self.unit_seconds) as f64).collect()
    }

    pub fn coordinate(self, times: impl Iterator<Item = i64>) -> Variable {
        let units = format!("{} since 1950-01-01 00:00:00", if self.unit_seconds == DAY { "days" } else { "seconds" });
        let attributes =
            [("standard_name", "time"), ("units", &units), ("calendar", self.calendar.name()), ("axis", "T")];
        Variable::coordinate("time", self.numbers(times), Attributes::from_text(attributes))
    }
}
