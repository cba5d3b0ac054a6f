//! Hourly temperatures from daily minima and maxima, by the idealised day of Linvill (1990).
//!
//! With the day length L, the temperature t hours after sunrise is Tmin + (Tmax − Tmin) sin(π t / (L + 4)).
//! In a night of N hours, t hours after a sunset at Ts, it is Ts + (next Tmin − Ts) ln(1 + t) / ln(1 + N).

use std::f64::consts::PI;

#[derive(Clone, Copy, Default)]
pub struct DayExtremes {
    pub low: f64,
    pub high: f64,
    /// The hours from sunrise to sunset.
    pub daylight: f64,
}

#[derive(Clone, Copy, Default)]
enum Phase {
    #[default]
    BeforeSunrise,
    Day,
    AfterSunset,
    PolarNight,
}

/// Keeps the weights of the last day lengths that it saw, because all sites at one latitude share them.
#[derive(Default)]
pub struct HourlyCurve {
    daylights: Option<[f64; 3]>,
    /// For each hour, how far the temperature is from the start of its phase to the end.
    weights: [(Phase, f64); 24],
    /// The daytime weight at the sunset of the day before, and of the day itself.
    sunset_weights: [f64; 2],
}

impl HourlyCurve {
    /// The temperature at each full hour of `day`, from midnight on.
    #[inline(always)]
    pub fn hours(&mut self, previous: DayExtremes, day: DayExtremes, next: DayExtremes) -> [f64; 24] {
        let daylights = [previous.daylight, day.daylight, next.daylight];
        if self.daylights != Some(daylights) {
            *self = Self::new(daylights);
        }
        let previous_sunset = previous.low + (previous.high - previous.low) * self.sunset_weights[0];
        let sunset = day.low + (day.high - day.low) * self.sunset_weights[1];
        // For each phase, the temperature at its start and the change over it.
        let phases = [
            (previous_sunset, day.low - previous_sunset),
            (day.low, day.high - day.low),
            (sunset, next.low - sunset),
            ((day.low + day.high) / 2.0, 0.0),
        ];
        let mut hours = [0.0; 24];
        for (celsius, &(phase, weight)) in hours.iter_mut().zip(&self.weights) {
            *celsius = phases[phase as usize].0 + phases[phase as usize].1 * weight;
        }
        hours
    }

    fn new(daylights @ [previous, daylight, next]: [f64; 3]) -> Self {
        let sunrise = |daylight: f64| 12.0 - daylight / 2.0;
        let day_weight = |since_sunrise: f64, daylight: f64| (PI * since_sunrise / (daylight + 4.0)).sin();
        // `hour` counts from the midnight before the sunset.
        let night_weight = |hour: f64, evening_daylight: f64, morning_daylight: f64| {
            let sunset = 24.0 - sunrise(evening_daylight);
            (hour - sunset).ln_1p() / (24.0 + sunrise(morning_daylight) - sunset).ln_1p()
        };
        let weights = std::array::from_fn(|hour| match hour as f64 - sunrise(daylight) {
            _ if daylight == 0.0 => (Phase::PolarNight, 0.0),
            since_sunrise if since_sunrise < 0.0 => {
                (Phase::BeforeSunrise, night_weight(hour as f64 + 24.0, previous, daylight))
            }
            since_sunrise if since_sunrise <= daylight => (Phase::Day, day_weight(since_sunrise, daylight)),
            _ => (Phase::AfterSunset, night_weight(hour as f64, daylight, next)),
        });
        Self {
            daylights: Some(daylights),
            weights,
            sunset_weights: [day_weight(previous, previous), day_weight(daylight, daylight)],
        }
    }
}
