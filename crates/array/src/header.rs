//! A file's metadata in NetCDF's terms, as plain data, usable without any C library.

use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NumberType {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

/// Evaluates `$body` with `$T` as the Rust type of a [`NumberType`].
#[macro_export]
macro_rules! with_number_type {
    ($kind:expr, $T:ident => $body:expr) => {
        with_number_type!(@arms $kind, $T, $body,
            I8 i8, U8 u8, I16 i16, U16 u16, I32 i32, U32 u32, I64 i64, U64 u64, F32 f32, F64 f64)
    };
    (@arms $kind:expr, $T:ident, $body:expr, $($variant:ident $type:ty),*) => {
        match $kind {
            $($crate::NumberType::$variant => {
                type $T = $type;
                $body
            })*
        }
    };
}
pub(crate) use with_number_type;

impl NumberType {
    pub fn size(self) -> usize {
        with_number_type!(self, T => size_of::<T>())
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// The default fill value, which libnetcdf returns for values that were never written.
    pub fn default_fill(self) -> f64 {
        match self {
            Self::I8 => -127.0,
            Self::U8 => 255.0,
            Self::I16 => -32767.0,
            Self::U16 => 65535.0,
            Self::I32 => -2_147_483_647.0,
            Self::U32 => 4_294_967_295.0,
            Self::I64 => (i64::MIN + 2) as f64,
            Self::U64 => (u64::MAX - 1) as f64,
            Self::F32 | Self::F64 => 9.969_209_968_386_869e36,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Attribute {
    Text(String),
    Numbers(NumberType, Vec<f64>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes(pub Vec<(String, Attribute)>);

impl Attributes {
    pub fn from_text<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        Self(pairs.into_iter().map(|(name, text)| (name.into(), Attribute::Text(text.into()))).collect())
    }

    pub fn get(&self, name: &str) -> Option<&Attribute> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        match self.get(name)? {
            Attribute::Text(text) => Some(text.trim_matches([' ', '\0'])),
            Attribute::Numbers(..) => None,
        }
    }

    pub fn set(&mut self, name: &str, value: Attribute) {
        self.remove(&[name]);
        self.0.push((name.into(), value));
    }

    pub fn remove(&mut self, names: &[&str]) {
        self.0.retain(|(key, _)| !names.contains(&key.as_str()));
    }
}

/// The contents of a small variable, such as a coordinate.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Values {
    #[default]
    NotRead,
    Numbers(Arc<[f64]>),
    Texts(Vec<String>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Variable {
    pub name: String,
    /// `None` for text and compound types.
    pub kind: Option<NumberType>,
    pub dimensions: Vec<String>,
    pub shape: Vec<usize>,
    /// `None` if the variable is not chunked.
    pub chunk_shape: Option<Vec<usize>>,
    pub attributes: Attributes,
    pub values: Values,
}

impl Variable {
    /// Creates a float64 coordinate variable.
    pub fn coordinate(name: &str, values: impl Into<Arc<[f64]>>, attributes: Attributes) -> Self {
        let values = values.into();
        Self {
            name: name.into(),
            kind: Some(NumberType::F64),
            dimensions: vec![name.into()],
            shape: vec![values.len()],
            chunk_shape: None,
            attributes,
            values: Values::Numbers(values),
        }
    }

    /// Returns the text of an attribute, or an empty string if the attribute is missing or numeric.
    pub fn text(&self, attribute: &str) -> &str {
        self.attributes.text(attribute).unwrap_or_default()
    }

    /// Whether the variable has exactly one value for each index of `dimension`. Text may have a second dimension,
    /// because NetCDF-3 stores strings as arrays of characters.
    pub fn is_indexed_by(&self, dimension: &str) -> bool {
        self.dimensions.first().is_some_and(|first| first == dimension)
            && (self.dimensions.len() == 1 || matches!(self.values, Values::Texts(_)))
    }

    pub fn numbers(&self) -> Option<&[f64]> {
        match &self.values {
            Values::Numbers(numbers) => Some(numbers),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Header {
    pub attributes: Attributes,
    pub variables: Vec<Variable>,
}

impl Header {
    pub fn variable(&self, name: &str) -> Option<&Variable> {
        self.variables.iter().find(|variable| variable.name == name)
    }
}
