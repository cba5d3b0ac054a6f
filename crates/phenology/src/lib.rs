//! Degree days, chill, day length, phenology models and their fitting. Nothing here reads a file.
//!
//! Chill and models take degrees Celsius. 1 January is day 1, and the day before it is day 0.

mod chill;
mod degree_days;
mod fit;
mod model;
mod sun;

pub use chill::{Chill, ChillSum, DayCurve, Extremes};
pub use degree_days::{DegreeDays, Method, reaches};
pub use fit::{Bound, DailyMeans, Fitted, NEVER_ERROR, Records, Space, fit};
pub use model::{Linear, Model, Progress, Rule};
pub use sun::day_length;
