//! Stores codes and numbers in 16 bits where that loses nothing. Most weather then takes a quarter of the memory.

/// The packed number that stands for NaN.
const MISSING: i16 = i16::MIN;

pub enum Codes {
    Narrow(Vec<u16>),
    Wide(Vec<u32>),
}

impl Codes {
    /// All codes must be less than `code_count`.
    pub fn new(codes: Vec<u32>, code_count: usize) -> Self {
        if code_count <= 1 << 16 {
            Self::Narrow(codes.iter().map(|&code| code as u16).collect())
        } else {
            Self::Wide(codes)
        }
    }

    /// Replaces the contents of `codes`.
    pub fn unpack_into(&self, codes: &mut Vec<u32>) {
        codes.clear();
        match self {
            Self::Narrow(narrow) => codes.extend(narrow.iter().map(|&code| u32::from(code))),
            Self::Wide(wide) => codes.extend_from_slice(wide),
        }
    }
}

pub enum Numbers {
    /// Each number is the integer divided by `divisor`.
    Packed {
        integers: Vec<i16>,
        divisor: f64,
    },
    Plain(Vec<f64>),
}

impl Numbers {
    pub fn new(numbers: &[f64]) -> Self {
        let pack_with = |divisor: f64| {
            let pack = |number: f64| {
                if number.is_nan() { MISSING } else { (number * divisor + 0.5_f64.copysign(number)) as i16 }
            };
            let is_exact = |(&number, &integer): (&f64, &i16)| number.is_nan() | (unpack(integer, divisor) == number);
            let integers = Vec::from_iter(numbers.iter().map(|&number| pack(number)));
            numbers.iter().zip(&integers).all(is_exact).then_some(Self::Packed { integers, divisor })
        };
        [10.0, 100.0].into_iter().find_map(pack_with).unwrap_or_else(|| Self::Plain(numbers.to_vec()))
    }

    /// Replaces the contents of `numbers`.
    pub fn unpack_into(&self, numbers: &mut Vec<f64>) {
        numbers.clear();
        match self {
            Self::Packed { integers, divisor } => {
                numbers.extend(integers.iter().map(|&integer| unpack(integer, *divisor)))
            }
            Self::Plain(plain) => numbers.extend_from_slice(plain),
        }
    }
}

fn unpack(integer: i16, divisor: f64) -> f64 {
    if integer == MISSING { f64::NAN } else { f64::from(integer) / divisor }
}
