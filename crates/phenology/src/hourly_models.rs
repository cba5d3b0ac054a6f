//! Winter chill and growing degree hours, from hourly temperatures.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::float::rounded_with_index;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HourlyModel {
    /// Chilling hours: the number of hours with 0 ≤ T ≤ 7.2 °C (Weinberger 1950).
    ChillHours,
    /// Chill units of the Utah model (Richardson, Seeley and Walker 1974).
    ChillUnits,
    /// Chill portions of the Dynamic Model (Fishman, Erez and Couvillon 1987).
    ChillPortions,
    /// The ASYMCUR curve, from 4 °C over an optimum of 25 °C to 36 °C (Anderson, Richardson and Kesner 1986).
    GrowingDegreeHours,
}

/// The accumulated chill or heat of one site.
#[derive(Clone, Copy, Default)]
pub struct HourlySum {
    pub total: f64,
    /// The Dynamic Model's intermediate product.
    precursor: f64,
}

impl HourlyModel {
    /// Adds the chill or heat of consecutive hourly temperatures to `sum`. No temperature may be missing.
    #[inline(always)]
    pub fn add_hours(self, celsius: &[f64], sum: &mut HourlySum) {
        match self {
            Self::ChillHours => sum.total += celsius.iter().filter(|&hour| (0.0..=7.2).contains(hour)).count() as f64,
            Self::ChillUnits => {
                sum.total += celsius.iter().map(|&hour| utah_half_units(hour)).sum::<i64>() as f64 / 2.0
            }
            Self::ChillPortions => add_portions(celsius, sum),
            Self::GrowingDegreeHours => sum.total += celsius.iter().map(|&hour| degree_hours(hour)).sum::<f64>(),
        }
    }
}

/// 10.5 (1 − cos(π (T − 4) / 21)) from 4 to 25 °C, 21 (1 − sin(π (T − 25) / 22)) from 25 to 36 °C, and otherwise 0.
#[inline(always)]
fn degree_hours(celsius: f64) -> f64 {
    match celsius {
        4.0..25.0 => 10.5 * (1.0 - (PI * (celsius - 4.0) / 21.0).cos()),
        25.0..36.0 => 21.0 * (1.0 - (PI * (celsius - 25.0) / 22.0).sin()),
        _ => 0.0,
    }
}

/// Twice the Utah chill units of one hour. Half units are integers, so their sum vectorises.
///
/// An hour counts 0 up to 1.4 °C, 0.5 up to 2.4, 1 up to 9.1, 0.5 up to 12.4, 0 up to 15.9, −0.5 up to 18, and −1
/// above.
#[inline(always)]
fn utah_half_units(celsius: f64) -> i64 {
    const HALF_UNITS_ABOVE: [(f64, i64); 6] = [(1.4, 1), (2.4, 2), (9.1, 1), (12.4, 0), (15.9, -1), (18.0, -2)];
    HALF_UNITS_ABOVE.iter().fold(0, |so_far, &(limit, half_units)| if celsius > limit { half_units } else { so_far })
}

/// Runs the Dynamic Model. Each hour, the precursor p becomes gain + retention · p. If then p ≥ 1, p · (1 − remainder)
/// moves from the precursor to the chill portions, which later warmth cannot undo.
#[inline(always)]
fn add_portions(hours: &[f64], sum: &mut HourlySum) {
    let table = &**RATE_TABLE;
    let HourlySum { mut total, mut precursor } = *sum;
    for &celsius in hours {
        let [gain, retention, remainder, _] = interpolated_rates(table, celsius);
        let before_conversion = gain + retention * precursor;
        precursor =
            std::hint::select_unpredictable(before_conversion >= 1.0, before_conversion * remainder, before_conversion);
        total += before_conversion - precursor;
    }
    *sum = HourlySum { total, precursor };
}

/// The hourly gain, retention and remainder of the Dynamic Model. The fourth number is padding for a vector register.
type PortionRates = [f64; 4];

/// The rates of the Dynamic Model (Fishman, Erez and Couvillon 1987) at a temperature of K kelvins:
///
/// - retention = exp(−A1 exp(−E1 / K))
/// - gain = (1 − retention) (A0 / A1) exp((E1 − E0) / K)
/// - remainder = 1 / (1 + exp(1.6 · 277 (K − 277) / K))
#[cold]
fn exact_rates(celsius: f64) -> PortionRates {
    const E0: f64 = 4153.5;
    const E1: f64 = 12_888.8;
    const A0: f64 = 139_500.0;
    const A1: f64 = 2.567e18;
    // The model's constants were fitted with 273, not 273.15.
    let kelvin = celsius + 273.0;
    let decay = A1 * (-E1 / kelvin).exp();
    let gain = -(-decay).exp_m1() * A0 / A1 * ((E1 - E0) / kelvin).exp();
    [gain, (-decay).exp(), 1.0 / (1.0 + (1.6 * 277.0 * (kelvin - 277.0) / kelvin).exp()), 0.0]
}

const MIN_CELSIUS: f64 = -64.0;
const INTERVALS_PER_DEGREE: f64 = 16.0;
const INTERVALS: u32 = 2048;

/// The coefficients of a cubic polynomial for each rate, starting with the constant term.
#[repr(align(64))]
struct Cubic([PortionRates; 4]);

/// For each temperature interval, the cubic through four exact values. Interpolation is within 1e-8 of [`exact_rates`],
/// and several times faster than its four exponentials.
static RATE_TABLE: LazyLock<Vec<Cubic>> = LazyLock::new(|| {
    // The Lagrange interpolation weights for the points 0, 1/3, 2/3 and 1, with a row for each coefficient.
    const WEIGHTS: [[f64; 4]; 4] =
        [[1.0, 0.0, 0.0, 0.0], [-5.5, 9.0, -4.5, 1.0], [9.0, -22.5, 18.0, -4.5], [-4.5, 13.5, -13.5, 4.5]];
    let cubic = |interval: u32| {
        let celsius = |thirds: f64| MIN_CELSIUS + (f64::from(interval) + thirds / 3.0) / INTERVALS_PER_DEGREE;
        let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|thirds| exact_rates(celsius(thirds)));
        Cubic(WEIGHTS.map(|w| from_fn(|rate| w[0] * a[rate] + w[1] * b[rate] + w[2] * c[rate] + w[3] * d[rate])))
    };
    (0..INTERVALS).map(cubic).collect()
});

#[inline(always)]
fn interpolated_rates(table: &[Cubic], celsius: f64) -> PortionRates {
    let position = (celsius - MIN_CELSIUS) * INTERVALS_PER_DEGREE;
    let (interval, index) = rounded_with_index(position - 0.5);
    let Some(Cubic([c0, c1, c2, c3])) = table.get(index) else { return exact_rates(celsius) };
    let x = position - interval;
    from_fn(|rate| c0[rate] + x * (c1[rate] + x * (c2[rate] + x * c3[rate])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_agrees_with_the_formula() {
        for celsius in (-7000..7000).map(|hundredths| f64::from(hundredths) / 100.0 + 0.003) {
            for (interpolated, exact) in interpolated_rates(&RATE_TABLE, celsius).into_iter().zip(exact_rates(celsius))
            {
                assert!((interpolated - exact).abs() < 1e-8, "{interpolated} is not {exact} at {celsius}");
            }
        }
    }
}
