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
    at_sunset: [f64; 2],
}

impl HourlyCurve {
    /// The temperature at each full hour of `day`, from midnight on.
    #[inline(always)]
    pub fn hours(&mut self, before: DayExtremes, day: DayExtremes, after: DayExtremes) -> [f64; 24] {
        let daylights = [before.daylight, day.daylight, after.daylight];
        if self.daylights != Some(daylights) {
            *self = Self::new(daylights);
        }
        let last_sunset = before.low + (before.high - before.low) * self.at_sunset[0];
        let sunset = day.low + (day.high - day.low) * self.at_sunset[1];
        // For each phase, the temperature at its start and the change over it.
        let phases = [
            (last_sunset, day.low - last_sunset),
            (day.low, day.high - day.low),
            (sunset, after.low - sunset),
            ((day.low + day.high) / 2.0, 0.0),
        ];
        let mut hours = [0.0; 24];
        for (celsius, &(phase, weight)) in hours.iter_mut().zip(&self.weights) {
            *celsius = phases[phase as usize].0 + phases[phase as usize].1 * weight;
        }
        hours
    }

    fn new(daylights @ [before, daylight, after]: [f64; 3]) -> Self {
        let sunrise = |daylight: f64| 12.0 - daylight / 2.0;
        let by_day = |since_sunrise: f64, daylight: f64| (PI * since_sunrise / (daylight + 4.0)).sin();
        // `hour` counts from the midnight before the sunset.
        let by_night = |hour: f64, evening: f64, morning: f64| {
            let sunset = 24.0 - sunrise(evening);
            (hour - sunset).ln_1p() / (24.0 + sunrise(morning) - sunset).ln_1p()
        };
        let weights = std::array::from_fn(|hour| match hour as f64 - sunrise(daylight) {
            _ if daylight == 0.0 => (Phase::PolarNight, 0.0),
            since_sunrise if since_sunrise < 0.0 => {
                (Phase::BeforeSunrise, by_night(hour as f64 + 24.0, before, daylight))
            }
            since_sunrise if since_sunrise <= daylight => (Phase::Day, by_day(since_sunrise, daylight)),
            _ => (Phase::AfterSunset, by_night(hour as f64, daylight, after)),
        });
        Self { daylights: Some(daylights), weights, at_sunset: [by_day(before, before), by_day(daylight, daylight)] }
    }
}
