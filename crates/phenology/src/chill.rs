//! Winter chill from hourly temperatures, and those from a day's extremes.

use std::f64::consts::PI;

use crate::sun::daylight;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chill {
    Hours,
    /// The Utah model's.
    Units,
    /// The Dynamic Model's.
    Portions,
}

pub struct ChillSum {
    kind: Chill,
    pub total: f64,
    /// What the Dynamic Model has gathered towards its next portion, and warmth can still undo.
    precursor: f64,
}

impl ChillSum {
    pub fn new(kind: Chill) -> Self {
        Self { kind, total: 0.0, precursor: 0.0 }
    }

    pub fn add_hour(&mut self, celsius: f64) {
        const UTAH: [(f64, f64); 6] = [(1.4, 0.0), (2.4, 0.5), (9.1, 1.0), (12.4, 0.5), (15.9, 0.0), (18.0, -0.5)];
        self.total += match self.kind {
            Chill::Hours => f64::from((0.0..=7.2).contains(&celsius)),
            Chill::Units => UTAH.iter().find(|(up_to, _)| celsius <= *up_to).map_or(-1.0, |&(_, units)| units),
            Chill::Portions => self.portion(celsius),
        };
    }

    fn portion(&mut self, celsius: f64) -> f64 {
        const E0: f64 = 4153.5;
        const E1: f64 = 12_888.8;
        const A0: f64 = 139_500.0;
        const A1: f64 = 2.567e18;
        // The model's constants were fitted with this zero.
        let kelvin = celsius + 273.0;
        let steady = A0 / A1 * ((E1 - E0) / kelvin).exp();
        self.precursor = steady - (steady - self.precursor) * (-A1 * (-E1 / kelvin).exp()).exp();
        if self.precursor < 1.0 {
            return 0.0;
        }
        let portion = self.precursor / (1.0 + (-1.6 * 277.0 * (kelvin - 277.0) / kelvin).exp());
        self.precursor -= portion;
        portion
    }
}

#[derive(Clone, Copy)]
pub struct Extremes {
    pub low: f64,
    pub high: f64,
}

/// Linvill's idealised day: a sine from the minimum at sunrise, then a logarithm from sunset to the next minimum.
#[derive(Clone, Copy)]
pub struct DayCurve {
    extremes: Extremes,
    /// In hours.
    daylight: f64,
}

impl DayCurve {
    pub fn new(extremes: Extremes, day_of_year: u32, latitude: f64) -> Self {
        Self { extremes, daylight: daylight(day_of_year, latitude) }
    }

    pub fn sunrise(self) -> f64 {
        12.0 - self.daylight / 2.0
    }

    /// At each full hour, from midnight on.
    pub fn hours(self, before: Self, after: Self) -> [f64; 24] {
        let Extremes { low, high } = self.extremes;
        std::array::from_fn(|hour| match hour as f64 - self.sunrise() {
            _ if self.daylight == 0.0 => (low + high) / 2.0,
            since if since < 0.0 => before.by_night(hour as f64 + 24.0, self),
            since if since <= self.daylight => self.by_day(since),
            _ => self.by_night(hour as f64, after),
        })
    }

    fn by_day(self, since_sunrise: f64) -> f64 {
        let Extremes { low, high } = self.extremes;
        low + (high - low) * (PI * since_sunrise / (self.daylight + 4.0)).sin()
    }

    /// `hour` counts from the midnight before its sunset.
    fn by_night(self, hour: f64, next: Self) -> f64 {
        let (sunset, at_sunset) = (24.0 - self.sunrise(), self.by_day(self.daylight));
        at_sunset - (at_sunset - next.extremes.low) * (hour - sunset).ln_1p() / (24.0 + next.sunrise() - sunset).ln_1p()
    }
}
