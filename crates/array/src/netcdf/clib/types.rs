//! Checks that the stored HDF5 number types match the types that libnetcdf reports. They differ for 16-bit floats, for
//! example.

use hdf5_metno::{Dataset, Datatype, File};
use hdf5_metno_sys::h5t;

use crate::header::with_number_type;
use crate::header::{Header, NumberType, Variable};

/// These attributes change the meaning of values, and libnetcdf silently skips an attribute of an unsupported type.
const PACKING_ATTRIBUTES: [&str; 7] =
    ["scale_factor", "add_offset", "_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"];

/// Whether the stored type equals `kind`, in either byte order. Other types, such as 12-bit integers, need conversion.
pub fn matches_native_type(dataset: &Dataset, kind: NumberType) -> hdf5_metno::Result<bool> {
    let stored = dataset.dtype()?;
    let native = with_number_type!(kind, T => Datatype::from_type::<T>())?;
    // SAFETY: both handles are open, the copy is not used after it is closed, and the lock is held.
    unsafe {
        let copy = hdf5_metno::h5check(h5t::H5Tcopy(native.id()))?;
        h5t::H5Tset_order(copy, h5t::H5Tget_order(stored.id()));
        let equal = h5t::H5Tequal(copy, stored.id()) > 0;
        h5t::H5Tclose(copy);
        Ok(equal)
    }
}

/// Looks for floats that are neither 32 nor 64 bits wide in the variable, its coordinates and their packing attributes.
/// Returns an error reason for the first that it finds.
pub fn unsupported_float_reason(file: &File, header: &Header, variable: &Variable) -> Option<String> {
    let may_be_coordinate = |candidate: &&Variable| {
        candidate.numbers().is_some() && candidate.dimensions.iter().any(|name| variable.dimensions.contains(name))
    };
    std::iter::once(variable).chain(header.variables.iter().filter(may_be_coordinate)).find_map(
        |Variable { name, .. }| {
            let dataset = file.dataset(name).ok()?;
            let in_values = unsupported_float_bits(&dataset.dtype().ok()?).map(|bits| (name.clone(), bits));
            let attributes = dataset.attr_names().unwrap_or_default();
            let check_attribute = |key: &String| {
                Some((format!("the {key} of {name}"), unsupported_float_bits(&dataset.attr(key).ok()?.dtype().ok()?)?))
            };
            let (subject, bits) = in_values.or_else(|| {
                attributes.iter().filter(|key| PACKING_ATTRIBUTES.contains(&key.as_str())).find_map(check_attribute)
            })?;
            Some(format!(
                "{subject} is stored as {bits}-bit floats, which NetCDF does not support; rewrite it as float32"
            ))
        },
    )
}

fn unsupported_float_bits(stored: &Datatype) -> Option<usize> {
    // SAFETY: the handle is open and the lock is held.
    let is_float = unsafe { h5t::H5Tget_class(stored.id()) } == h5t::H5T_FLOAT;
    (is_float && !matches!(stored.size(), 4 | 8)).then(|| 8 * stored.size())
}
