//! Winter chill from hourly temperatures.

use crate::float::exp;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chill {
    /// The hours from 0 to 7.2 °C (Weinberger 1950).
    Hours,
    /// The units of the Utah model (Richardson, Seeley and Walker 1974).
    Units,
    /// The portions of the Dynamic Model (Fishman, Erez and Couvillon 1987).
    Portions,
}

impl Chill {
    /// Adds one hour at each site. `precursors` is the Dynamic Model's intermediate product, which starts at 0.
    #[inline(always)]
    pub fn add_hour(self, celsius: &[f64], totals: &mut [f64], precursors: &mut [f64]) {
        let sites = celsius.iter().zip(totals).zip(precursors);
        match self {
            Self::Hours => {
                for ((celsius, total), _) in sites {
                    *total += f64::from((0.0..=7.2).contains(celsius));
                }
            }
            Self::Units => {
                for ((&celsius, total), _) in sites {
                    *total += utah_units(celsius);
                }
            }
            Self::Portions => {
                for ((&celsius, total), precursor) in sites {
                    *total += chill_portion(celsius, precursor);
                }
            }
        }
    }
}

#[inline(always)]
fn utah_units(celsius: f64) -> f64 {
    const UNITS_ABOVE: [(f64, f64); 6] = [(1.4, 0.5), (2.4, 1.0), (9.1, 0.5), (12.4, 0.0), (15.9, -0.5), (18.0, -1.0)];
    UNITS_ABOVE.iter().fold(0.0, |below, &(limit, above)| if celsius > limit { above } else { below })
}

/// One hour of the Dynamic Model at K kelvins.
///
/// The precursor p relaxes to q = (A0 / A1) e^((E1 − E0) / K): p ← q − (q − p) exp(−A1 e^(−E1 / K)).
/// Once p ≥ 1, the share 1 / (1 + exp(−1.6 · 277 (K − 277) / K)) of it becomes a portion, which warmth cannot undo.
#[inline(always)]
fn chill_portion(celsius: f64, precursor: &mut f64) -> f64 {
    const E0: f64 = 4153.5;
    const E1: f64 = 12_888.8;
    const A0: f64 = 139_500.0;
    const A1: f64 = 2.567e18;
    // The model's constants were fitted with 273, not 273.15.
    let per_kelvin = 1.0 / (celsius + 273.0);
    let steady = A0 / A1 * exp((E1 - E0) * per_kelvin);
    let relaxed = steady - (steady - *precursor) * exp(-A1 * exp(-E1 * per_kelvin));
    let converted = relaxed / (1.0 + exp(-1.6 * 277.0 * (1.0 - 277.0 * per_kelvin)));
    let portion = if relaxed < 1.0 { 0.0 } else { converted };
    *precursor = relaxed - portion;
    portion
}
