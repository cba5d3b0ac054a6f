//! The operators of winter chill.

use springtime_phenology::{Chill, ChillSum, DayCurve};

use super::aggregation::{Aggregation, Day, DayValues, ResultUnits, StartWalker, Walker};

pub fn chill(kind: Chill) -> Aggregation {
    let description = match kind {
        Chill::Hours => "chill hours",
        Chill::Units => "Utah chill units",
        Chill::Portions => "chill portions",
    };
    let walk: StartWalker =
        Box::new(move |latitude| Box::new(Chilling { sum: ChillSum::new(kind), latitude, waiting: None }));
    Aggregation { needs_latitude: true, ..Aggregation::walked(description.into(), ResultUnits::Number, walk) }
}

struct Chilling {
    sum: ChillSum,
    latitude: f64,
    waiting: Option<Waiting>,
}

/// A day whose evening depends on the next one's minimum.
struct Waiting {
    curve: DayCurve,
    before: DayCurve,
}

impl Chilling {
    /// At the ends of the window, a day stands in for the neighbour that it lacks.
    fn add_waiting(&mut self, next: Option<DayCurve>) -> Option<DayCurve> {
        let Waiting { curve, before } = self.waiting.take()?;
        curve.hours(before, next.unwrap_or(curve)).into_iter().for_each(|hour| self.sum.add_hour(hour));
        Some(curve)
    }
}

impl Walker for Chilling {
    fn take(&mut self, day: &Day) -> Option<f64> {
        match day.values {
            DayValues::Steps(hours) => hours.iter().for_each(|&hour| self.sum.add_hour(hour)),
            DayValues::Extremes(extremes) => {
                let curve = DayCurve::new(extremes, day.of_year, self.latitude);
                let before = self.add_waiting(Some(curve)).unwrap_or(curve);
                self.waiting = Some(Waiting { curve, before });
            }
        }
        None
    }

    fn finish(&mut self) -> f64 {
        self.add_waiting(None);
        self.sum.total
    }
}
