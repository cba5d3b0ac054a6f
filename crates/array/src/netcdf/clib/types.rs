//! Checks that HDF5 stores numbers as the types that libnetcdf reports, which it does not for 16-bit floats.

use hdf5_metno::{Dataset, Datatype, File};
use hdf5_metno_sys::h5t;

use crate::header::with_number_type;
use crate::header::{Header, NumberType, Variable};

/// libnetcdf passes over an attribute of a type that it lacks, and these change what values mean.
const PACKING: [&str; 7] =
    ["scale_factor", "add_offset", "_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"];

/// Whether the stored bytes are those of `kind`, in either order. Others, such as 12-bit integers, need converting.
pub fn is_plain(dataset: &Dataset, kind: NumberType) -> hdf5_metno::Result<bool> {
    let (stored, own) = (dataset.dtype()?, with_number_type!(kind, T => Datatype::from_type::<T>())?);
    // SAFETY: both handles are open, the copy is closed before it goes out of use, and the lock is held.
    unsafe {
        let copy = hdf5_metno::h5check(h5t::H5Tcopy(own.id()))?;
        h5t::H5Tset_order(copy, h5t::H5Tget_order(stored.id()));
        let equal = h5t::H5Tequal(copy, stored.id()) > 0;
        h5t::H5Tclose(copy);
        Ok(equal)
    }
}

/// The first float of an odd size among the variable, its coordinates and their packing, in words.
pub fn odd_float(file: &File, header: &Header, variable: &Variable) -> Option<String> {
    let is_coordinate = |other: &&Variable| {
        other.numbers().is_some() && other.dimensions.iter().any(|name| variable.dimensions.contains(name))
    };
    std::iter::once(variable).chain(header.variables.iter().filter(is_coordinate)).find_map(
        |Variable { name, .. }| {
            let dataset = file.dataset(name).ok()?;
            let of_values = odd_bits(&dataset.dtype().ok()?).map(|bits| (name.clone(), bits));
            let attributes = dataset.attr_names().unwrap_or_default();
            let of_attribute = |key: &String| {
                Some((format!("the {key} of {name}"), odd_bits(&dataset.attr(key).ok()?.dtype().ok()?)?))
            };
            let (what, bits) = of_values
                .or_else(|| attributes.iter().filter(|key| PACKING.contains(&key.as_str())).find_map(of_attribute))?;
            Some(format!(
                "{what} is stored as {bits}-bit floats, which NetCDF does not have; write it again as float32"
            ))
        },
    )
}

fn odd_bits(stored: &Datatype) -> Option<usize> {
    // SAFETY: the handle is open and the lock is held.
    let is_float = unsafe { h5t::H5Tget_class(stored.id()) } == h5t::H5T_FLOAT;
    (is_float && !matches!(stored.size(), 4 | 8)).then(|| 8 * stored.size())
}
