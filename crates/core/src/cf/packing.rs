//! Reads a variable's packing attributes: scale, offset, and the stored numbers that mean a missing value.

use springtime_array::{Attribute, Attributes, NumberType};

#[derive(Clone, Debug)]
pub struct Packing {
    /// The type to read the bytes as. It is unsigned if `_Unsigned` or the valid range says so.
    pub kind: NumberType,
    pub scale: f64,
    pub offset: f64,
    /// The stored numbers that mean a missing value, without NaN.
    pub missing: Vec<f64>,
    /// The lowest and highest valid stored number.
    pub valid: (f64, f64),
}

impl Packing {
    /// The error is the reason why the file is unsupported.
    pub fn new(stored: NumberType, attributes: &Attributes) -> Result<Self, String> {
        let is_unsigned = match attributes.text("_Unsigned") {
            Some(text) => text.eq_ignore_ascii_case("true"),
            None => has_unsigned_range(stored, attributes),
        };
        let kind = match stored {
            NumberType::I8 if is_unsigned => NumberType::U8,
            NumberType::I16 if is_unsigned => NumberType::U16,
            NumberType::I32 if is_unsigned => NumberType::U32,
            NumberType::I64 if is_unsigned => NumberType::U64,
            _ => stored,
        };
        let scalar = |name, default| match numbers(attributes, name)?[..] {
            [] => Ok(default),
            [number] if number.is_finite() => Ok(if is_short_decimal(number) { shortest_f32(number) } else { number }),
            _ => Err(format!("its {name} is not a single finite number")),
        };
        let scale = scalar("scale_factor", 1.0)?;
        let offset = scalar("add_offset", 0.0)?;
        let as_stored = |number: f64| match stored {
            NumberType::F32 => f64::from(number as f32),
            _ if kind != stored && number < 0.0 => number + 256_f64.powi(stored.size() as i32),
            _ => number,
        };

        let mut missing = numbers(attributes, "_FillValue")?;
        // NetCDF has no default fill value for bytes, because all 256 values can be data.
        if missing.is_empty() && stored.size() > 1 {
            missing.push(stored.default_fill());
        }
        missing.extend(numbers(attributes, "missing_value")?);
        missing = missing.into_iter().filter(|number| !number.is_nan()).map(as_stored).collect();
        missing.dedup();

        let mut valid = (f64::MIN, f64::MAX);
        for name in ["valid_range", "valid_min", "valid_max"] {
            let limits = numbers(attributes, name)?;
            // Contrary to CF, some producers give the valid range of packed integers as unpacked floats.
            let is_storable = |number: f64| number.abs() <= 256_f64.powi(stored.size() as i32);
            let is_unpacked = !stored.is_float()
                && (scale, offset) != (1.0, 0.0)
                && matches!(attributes.get(name), Some(Attribute::Numbers(kind, _)) if kind.is_float())
                && (limits.iter().all(|limit| is_storable((limit - offset) / scale))
                    || !limits.iter().all(|&limit| is_storable(limit) && limit.fract() == 0.0));
            // A single limit is a maximum only in `valid_max`. The second limit of a range always is.
            let are_maxima = [name == "valid_max", true];
            for (limit, is_max) in limits.into_iter().zip(are_maxima) {
                let limit = if is_unpacked { ((limit - offset) / scale).round() } else { as_stored(limit) };
                // A negative scale swaps the minimum and maximum of unpacked limits.
                if is_max != (is_unpacked && scale < 0.0) {
                    valid.1 = valid.1.min(limit);
                } else {
                    valid.0 = valid.0.max(limit);
                }
            }
        }
        Ok(Self { kind, scale, offset, missing, valid })
    }

    /// The smallest power of ten, up to 1e6, that turns every unpacked value into an integer. `None` if there is no
    /// such power.
    pub fn decimal_divisor(&self) -> Option<f64> {
        let makes_integers =
            |divisor: &f64| [self.scale, self.offset].iter().all(|x| (x * divisor).round() / divisor == *x);
        (!self.kind.is_float()).then(|| [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6].into_iter().find(makes_integers))?
    }

    pub fn is_plain_f32(&self) -> bool {
        self.kind == NumberType::F32 && (self.scale, self.offset) == (1.0, 0.0)
    }
}

/// Whether the valid range implies an unsigned type. NetCDF-3 has no unsigned types, so producers mark them with a
/// range such as 0 to 255, which reads as 0 to -1 in signed bytes.
fn has_unsigned_range(stored: NumberType, attributes: &Attributes) -> bool {
    let limit = |name, index: usize| numbers(attributes, name).ok()?.get(index).copied();
    let low = limit("valid_range", 0).or_else(|| limit("valid_min", 0));
    let Some(high) = limit("valid_range", 1).or_else(|| limit("valid_max", 0)) else { return false };
    let value_count = 256_f64.powi(stored.size() as i32);
    // The valid range of packed values may be given unpacked. It then says nothing about the stored type.
    let is_float = |name| matches!(attributes.get(name), Some(Attribute::Numbers(kind, _)) if kind.is_float());
    let is_packed = attributes.get("scale_factor").or(attributes.get("add_offset")).is_some();
    let may_be_unpacked = is_packed && (is_float("valid_range") || is_float("valid_max"));
    let needs_sign_bit = (value_count / 2.0..value_count).contains(&high) || (high < 0.0 && low.is_some());
    !may_be_unpacked && low.is_none_or(|low| low >= 0.0) && needs_sign_bit
}

/// Reads a numeric attribute. Some files store the numbers as text in CDL notation, such as `-9999s`.
fn numbers(attributes: &Attributes, name: &str) -> Result<Vec<f64>, String> {
    match attributes.get(name) {
        None => Ok(Vec::new()),
        Some(Attribute::Numbers(_, numbers)) => Ok(numbers.clone()),
        Some(Attribute::Text(text)) => text
            .split([',', ' ', '\0'])
            .filter(|word| !word.is_empty())
            .map(|word| word.parse().or_else(|_| word.trim_end_matches(char::is_alphabetic).parse()))
            .collect::<Result<_, _>>()
            .map_err(|_| format!("its {name} \"{text}\" is not a number")),
    }
}

/// Whether `number` is the float32 approximation of a decimal of up to six digits, such as 0.01 or 273.15.
fn is_short_decimal(number: f64) -> bool {
    f64::from(number as f32) == number
        && format!("{:e}", number.abs() as f32).find('e').is_some_and(|length| length <= 7)
}

/// Returns the shortest decimal that rounds to the same float32: 75.18034 for 75.18033599853516.
pub fn shortest_f32(number: f64) -> f64 {
    let float32 = number as f32;
    let magnitude = number.abs();
    if !(1e-3..1e5).contains(&magnitude) {
        return if magnitude == 0.0 { number } else { float32.to_string().parse().unwrap_or(number) };
    }
    // Try six to nine significant digits.
    let mut power = 10.0;
    while magnitude * power < 1e5 {
        power *= 10.0;
    }
    let rounded = [1.0, 1e1, 1e2, 1e3].into_iter().map(|extra| (number * power * extra).round() / (power * extra));
    rounded.into_iter().find(|&candidate| candidate as f32 == float32).unwrap_or(number)
}
