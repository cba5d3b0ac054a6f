//! Years, areas and periods.

/// A range of years that includes both ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Years {
    pub first: i32,
    pub last: i32,
}

impl Years {
    pub fn contains(self, year: i32) -> bool {
        (self.first..=self.last).contains(&year)
    }
}

/// A bounding box that includes its edges. If `east` is less than `west`, it crosses the antimeridian.
#[derive(Clone, Debug, PartialEq)]
pub struct Area {
    pub name: String,
    pub west: f64,
    pub south: f64,
    pub east: f64,
    pub north: f64,
}

impl Area {
    pub fn contains(&self, longitude: f64, latitude: f64) -> bool {
        let east = if self.east < self.west { self.east + 360.0 } else { self.east };
        (self.south..=self.north).contains(&latitude)
            && [0.0, -360.0, 360.0].iter().any(|shift| (self.west..=east).contains(&(longitude + shift)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frequency {
    /// Blocks of days counted from 1 January. A year's last block may be shorter.
    Days(u32),
    /// The number of months is 1, 3 or 12.
    Months(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Mean,
    Min,
    Max,
    Sum,
    Median,
}

impl Operator {
    /// Looks up an operator by its name in recipes.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "mean" => Self::Mean,
            "min" => Self::Min,
            "max" => Self::Max,
            "sum" => Self::Sum,
            "median" => Self::Median,
            _ => return None,
        })
    }
}

#[derive(Clone, Debug, Default)]
pub enum Periods {
    /// No periods: the result has only features and variables without time.
    None,
    /// The steps as they are in the files. Only grids support this.
    Steps,
    /// Daily means, or the files' steps if those are months or blocks of days.
    #[default]
    Natural,
    /// `operators` has one entry for each series.
    Resample { frequency: Frequency, operators: Vec<Operator>, min_coverage: f64 },
}
