//! Hourly temperatures from daily minima and maxima, by the idealised daily curve of Linvill (1990).
//!
//! By day, t hours after sunrise: T = Tmin + (Tmax − Tmin) sin(π t / (L + 4)), where L is the day length.
//! By night, t hours after sunset: T = Ts + (next Tmin − Ts) ln(1 + t) / ln(1 + N), where Ts is the temperature at
//! sunset and N is the length of the night.

use std::f64::consts::PI;

#[derive(Clone, Copy, Default)]
pub struct DayExtremes {
    pub low: f64,
    pub high: f64,
    /// The hours from sunrise to sunset.
    pub daylight: f64,
}

#[derive(Clone, Copy, Default)]
enum DayPart {
    #[default]
    BeforeSunrise,
    Day,
    AfterSunset,
    PolarNight,
}

/// Computes hourly temperatures. It caches the weights for the latest day lengths, because all sites at one latitude
/// share them.
#[derive(Default)]
pub struct HourlyCurve {
    /// The lengths of the previous, current and next day for which the weights were computed.
    day_lengths: Option<[f64; 3]>,
    /// For each hour, its part of the day and the fraction of that part's temperature change that has happened.
    weights: [(DayPart, f64); 24],
    /// The daytime weight at the previous day's sunset and at the current day's sunset.
    sunset_weights: [f64; 2],
}

impl HourlyCurve {
    /// Returns the temperature at each full hour of `day`, starting at midnight.
    #[inline(always)]
    pub fn hours(&mut self, previous: DayExtremes, day: DayExtremes, next: DayExtremes) -> [f64; 24] {
        let day_lengths = [previous.daylight, day.daylight, next.daylight];
        if self.day_lengths != Some(day_lengths) {
            *self = Self::new(day_lengths);
        }
        let previous_sunset = previous.low + (previous.high - previous.low) * self.sunset_weights[0];
        let sunset = day.low + (day.high - day.low) * self.sunset_weights[1];
        // Each part has a start temperature and a temperature change, in the order of `DayPart`.
        let parts = [
            (previous_sunset, day.low - previous_sunset),
            (day.low, day.high - day.low),
            (sunset, next.low - sunset),
            ((day.low + day.high) / 2.0, 0.0),
        ];
        let mut hours = [0.0; 24];
        for (celsius, &(part, weight)) in hours.iter_mut().zip(&self.weights) {
            *celsius = parts[part as usize].0 + parts[part as usize].1 * weight;
        }
        hours
    }

    fn new(day_lengths @ [previous, daylight, next]: [f64; 3]) -> Self {
        let sunrise = |daylight: f64| 12.0 - daylight / 2.0;
        let day_weight = |since_sunrise: f64, daylight: f64| (PI * since_sunrise / (daylight + 4.0)).sin();
        // `hour` counts from the midnight before the sunset.
        let night_weight = |hour: f64, evening_daylight: f64, morning_daylight: f64| {
            let sunset = 24.0 - sunrise(evening_daylight);
            (hour - sunset).ln_1p() / (24.0 + sunrise(morning_daylight) - sunset).ln_1p()
        };
        let weights = std::array::from_fn(|hour| match hour as f64 - sunrise(daylight) {
            _ if daylight == 0.0 => (DayPart::PolarNight, 0.0),
            since_sunrise if since_sunrise < 0.0 => {
                (DayPart::BeforeSunrise, night_weight(hour as f64 + 24.0, previous, daylight))
            }
            since_sunrise if since_sunrise <= daylight => (DayPart::Day, day_weight(since_sunrise, daylight)),
            _ => (DayPart::AfterSunset, night_weight(hour as f64, daylight, next)),
        });
        Self {
            day_lengths: Some(day_lengths),
            weights,
            sunset_weights: [day_weight(previous, previous), day_weight(daylight, daylight)],
        }
    }
}
