//! Parses units of temperature, water, length and pressure, in the spellings that real files use.

use super::time_units::unit_seconds;

/// A twelfth of 365.25 days.
pub const MEAN_MONTH_SECONDS: f64 = 2_629_800.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Temperature,
    /// Includes amounts of water: 1 kg/m² equals 1 mm.
    Length,
    Pressure,
}

/// A unit, as a linear conversion (a scale and an offset) to degrees Celsius, millimetres or pascals.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub quantity: Quantity,
    pub scale: f64,
    pub offset: f64,
    /// For a rate, the length of its time unit in seconds: 86,400 for mm/day.
    pub per_seconds: Option<f64>,
    /// Whether the unit is a mass per area. CF has different standard names for a mass and for a depth.
    pub is_mass: bool,
}

impl Unit {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace("**", "").replace('^', "").replace('²', "2").replace(" per ", "/");
        let compact = |text: &str| text.replace([' ', '_', '.', '*'], "");
        if let Some(unit) = Self::parse_amount(&compact(&text)) {
            return Some(unit);
        }
        // A rate is written as "mm d-1", as "kgm-2s-1" without a separator, or as "mm/day".
        let (amount, time) = match text.strip_suffix("-1") {
            Some(rest) => rest.rsplit_once([' ', '.', '*']).or_else(|| rest.split_at_checked(rest.rfind('2')? + 1))?,
            None => text.rsplit_once('/')?,
        };
        let unit = Self::parse_amount(&compact(amount)).filter(|unit| unit.quantity == Quantity::Length)?;
        let seconds = match time.trim() {
            "month" | "months" | "mon" | "mo" => MEAN_MONTH_SECONDS,
            "year" | "years" | "yr" | "y" | "a" | "annum" => 12.0 * MEAN_MONTH_SECONDS,
            other => unit_seconds(other)?,
        };
        Some(Self { per_seconds: Some(seconds), ..unit })
    }

    /// Whether the unit is a rate per calendar month or year, whose lengths vary.
    pub fn is_per_calendar_period(self) -> bool {
        self.per_seconds.is_some_and(|seconds| seconds >= MEAN_MONTH_SECONDS)
    }

    fn parse_amount(name: &str) -> Option<Self> {
        let without_degree =
            ["degrees", "degree", "degs", "deg", "°", "º"].iter().find_map(|prefix| name.strip_prefix(prefix));
        let (quantity, scale, offset) =
            match (without_degree.unwrap_or(name), name.trim_end_matches("ofwaterequivalent")) {
                ("k" | "kelvin" | "kelvins", _) => (Quantity::Temperature, 1.0, -273.15),
                ("c" | "celsius" | "celcius" | "centigrade" | "℃", _) => (Quantity::Temperature, 1.0, 0.0),
                ("f" | "fahrenheit" | "℉", _) => (Quantity::Temperature, 5.0 / 9.0, -160.0 / 9.0),
                (_, "mm" | "millimeter" | "millimeters" | "millimetre" | "millimetres") => (Quantity::Length, 1.0, 0.0),
                (_, "kgm-2" | "kg/m2" | "lm-2" | "l/m2") => (Quantity::Length, 1.0, 0.0),
                (_, "cm" | "centimeter" | "centimeters" | "centimetre" | "centimetres") => {
                    (Quantity::Length, 10.0, 0.0)
                }
                (_, "m" | "meter" | "meters" | "metre" | "metres") => (Quantity::Length, 1e3, 0.0),
                (_, "km" | "kilometer" | "kilometers" | "kilometre" | "kilometres") => (Quantity::Length, 1e6, 0.0),
                (_, "in" | "inch" | "inches") => (Quantity::Length, 25.4, 0.0),
                (_, "ft" | "foot" | "feet") => (Quantity::Length, 304.8, 0.0),
                (_, "pa" | "pascal" | "pascals") => (Quantity::Pressure, 1.0, 0.0),
                (_, "hpa" | "hectopascal" | "mb" | "mbar" | "millibar" | "millibars") => (Quantity::Pressure, 1e2, 0.0),
                (_, "kpa" | "kilopascal") => (Quantity::Pressure, 1e3, 0.0),
                (_, "bar") => (Quantity::Pressure, 1e5, 0.0),
                _ => return None,
            };
        Some(Self { quantity, scale, offset, per_seconds: None, is_mass: name.starts_with("kg") })
    }
}

#[cfg(test)]
mod tests {
    use super::Unit;

    #[test]
    fn parses_spellings_from_real_files() {
        let read = |text| Unit::parse(text).map(|unit| (unit.scale, unit.offset, unit.per_seconds));
        for text in ["degC", "deg C", "Celsius", "degrees Celcius", "degree_Celsius", "°C", "degrees C", "C"] {
            assert_eq!(read(text), Some((1.0, 0.0, None)), "{text}");
        }
        for text in ["kg m-2 s-1", "kg m**-2 s**-1", "kg/m2/s", "Kg/m^2/s", "kg.m-2.s-1", "kgm-2s-1", "mm/s", "mm s-1"]
        {
            assert_eq!(read(text), Some((1.0, 0.0, Some(1.0))), "{text}");
        }
        for text in ["mm/day", "mm d-1", "mm day-1", "mm per day", "kg m-2 day-1"] {
            assert_eq!(read(text), Some((1.0, 0.0, Some(86400.0))), "{text}");
        }
        assert_eq!(read("m of water equivalent"), Some((1e3, 0.0, None)));
        assert_eq!(read("degK"), Some((1.0, -273.15, None)));
        for text in ["", "1", "degrees", "degrees_north", "m2 s-2", "K day-1", "K day", "W m-2", "m3 m-3", "ms-1"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
