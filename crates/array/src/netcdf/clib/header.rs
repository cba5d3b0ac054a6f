//! Reads a file's metadata and coordinates with libnetcdf.

use netcdf::AttributeValue as Value;
use netcdf::types::{FloatType, IntType, NcVariableType};
use springtime_runtime::{Error, Result};

use super::lock;
use super::partial::Purpose;
use crate::header::{Attribute, Attributes, Header, NumberType, Values, Variable};
use crate::store::Store;

/// This limit exceeds any real axis, and keeps a corrupt length from exhausting memory.
const MAX_AXIS_LENGTH: usize = 20_000_000;

pub fn read_header(store: &dyn Store) -> Result<Header> {
    let path = store.path();
    lock::read_with_lock(store, Purpose::ReadHeader, || {
        let file = lock::open(path)?;
        let read = || -> netcdf::Result<Header> {
            let mut header = Header {
                attributes: attributes(file.attributes())?,
                variables: file.variables().map(|v| variable(&v)).collect::<netcdf::Result<_>>()?,
            };
            read_2d_time_variables(&file, &mut header)?;
            Ok(header)
        };
        read().map_err(|error| Error::damaged(path, format!("its metadata is corrupt ({error})")))
    })
}

fn variable(source: &netcdf::Variable) -> netcdf::Result<Variable> {
    let shape: Vec<usize> = source.dimensions().iter().map(netcdf::Dimension::len).collect();
    let stored_type = source.vartype();
    let kind = number_type(&stored_type);
    let length = shape.first().copied().unwrap_or(1);
    // Read the values of scalars, 1-D variables and lists of strings. Ignore read errors, which matter only if the
    // variable is later used as an axis.
    let values = match (shape.len(), kind, stored_type) {
        _ if length > MAX_AXIS_LENGTH => None,
        (0 | 1, Some(_), _) if length == 0 => Some(Values::Numbers([].into())),
        (0 | 1, Some(_), _) => source.get_values(..).ok().map(|numbers: Vec<f64>| Values::Numbers(numbers.into())),
        (1, _, NcVariableType::String) if length <= max_string_count(&source.name()) => {
            (0..length).map(|index| source.get_string([index]).ok()).collect::<Option<_>>().map(Values::Texts)
        }
        (2, _, NcVariableType::Char) if (1..=MAX_AXIS_LENGTH).contains(&length.saturating_mul(shape[1])) => {
            let text = |characters: &[u8]| String::from_utf8_lossy(characters).trim_matches([' ', '\0']).to_string();
            source.get_raw_values(..).ok().map(|bytes| Values::Texts(bytes.chunks(shape[1]).map(text).collect()))
        }
        _ => None,
    };
    Ok(Variable {
        name: source.name(),
        kind,
        dimensions: source.dimensions().iter().map(netcdf::Dimension::name).collect(),
        shape,
        chunk_shape: source.chunking().ok().flatten(),
        attributes: attributes(source.attributes())?,
        values: values.unwrap_or_default(),
    })
}

/// The most strings that a variable may have to be read with the header. Strings are read one at a time, which is slow,
/// and ERA5 has an unneeded string for each step. Only names that suggest labels get a high limit.
fn max_string_count(name: &str) -> usize {
    let suggests_labels =
        ["time", "station", "location", "site", "name", "id"].iter().any(|word| name.to_lowercase().contains(word));
    if suggests_labels { 200_000 } else { 1000 }
}

/// The names that a 2-D variable of times may have: time bounds, and the valid times of a forecast.
pub fn time_matrix_names(header: &Header) -> Vec<String> {
    let is_time = |v: &Variable| v.attributes.text("units").is_some_and(|units| units.contains("since"));
    (header.variables.iter().filter(|v| is_time(v)))
        .flat_map(|time| {
            let conventional_names = ["", "_bnds", "_bounds"].map(|suffix| format!("{}{suffix}", time.name));
            conventional_names.into_iter().chain(time.attributes.text("bounds").map(String::from))
        })
        .collect()
}

fn read_2d_time_variables(file: &netcdf::File, header: &mut Header) -> netcdf::Result<()> {
    let names = time_matrix_names(header);
    for variable in header.variables.iter_mut().filter(|v| names.contains(&v.name) && v.kind.is_some()) {
        if let (Some(source), &[rows, columns]) = (file.variable(&variable.name), &variable.shape[..])
            && (1..=2 * MAX_AXIS_LENGTH).contains(&rows.saturating_mul(columns))
        {
            variable.values = Values::Numbers(source.get_values::<f64, _>(..)?.into());
        }
    }
    Ok(())
}

fn number_type(stored: &NcVariableType) -> Option<NumberType> {
    Some(match stored {
        NcVariableType::Int(IntType::I8) => NumberType::I8,
        NcVariableType::Int(IntType::U8) => NumberType::U8,
        NcVariableType::Int(IntType::I16) => NumberType::I16,
        NcVariableType::Int(IntType::U16) => NumberType::U16,
        NcVariableType::Int(IntType::I32) => NumberType::I32,
        NcVariableType::Int(IntType::U32) => NumberType::U32,
        NcVariableType::Int(IntType::I64) => NumberType::I64,
        NcVariableType::Int(IntType::U64) => NumberType::U64,
        NcVariableType::Float(FloatType::F32) => NumberType::F32,
        NcVariableType::Float(FloatType::F64) => NumberType::F64,
        _ => return None,
    })
}

fn attributes<'a>(source: impl Iterator<Item = netcdf::Attribute<'a>>) -> netcdf::Result<Attributes> {
    let mut attributes = Attributes::default();
    for stored in source {
        match stored.value() {
            Ok(value) => attributes.0.push((stored.name().into(), attribute(value))),
            Err(netcdf::Error::TypeUnknown(_)) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(attributes)
}

fn attribute(value: Value) -> Attribute {
    macro_rules! convert {
        ($($scalar:ident $vector:ident $kind:ident),*) => {
            match value {
                Value::Str(text) => Attribute::Text(text),
                Value::Strs(texts) => Attribute::Text(texts.join("\n")),
                $(
                    Value::$scalar(x) => Attribute::Numbers(NumberType::$kind, vec![x as f64]),
                    Value::$vector(xs) => Attribute::Numbers(NumberType::$kind, xs.iter().map(|&x| x as f64).collect()),
                )*
            }
        };
    }
    convert!(Schar Schars I8, Uchar Uchars U8, Short Shorts I16, Ushort Ushorts U16, Int Ints I32, Uint Uints U32,
        Longlong Longlongs I64, Ulonglong Ulonglongs U64, Float Floats F32, Double Doubles F64)
}
