//! Applies `select` to a list of stations.

use springtime_array::{ArrayFile, Variable};
use springtime_runtime::{Error, Result};

use super::horizontal::Horizontal;
use super::selector::{Selector, coordinate_labels, format_choices};

/// The names that can select stations: their dimension, and the variables that have one value for each station.
pub fn station_keys<'a>(file: &'a ArrayFile, horizontal: &'a Horizontal) -> Vec<&'a str> {
    let Some(dimension) = horizontal.dimensions[0].as_ref().filter(|_| horizontal.is_list()) else { return Vec::new() };
    let per_station = file.header().variables.iter().filter(|variable| variable.is_indexed_by(dimension));
    [dimension.as_str()].into_iter().chain(per_station.map(|variable| variable.name.as_str())).collect()
}

/// Whether each station is selected. `None` if `select` has no key for stations.
pub fn selected_stations(
    file: &ArrayFile,
    variable: &Variable,
    horizontal: &Horizontal,
    select: &[(String, Selector)],
) -> Result<Option<Vec<bool>>> {
    let keys = station_keys(file, horizontal);
    let mut selected = None;
    for (key, selector) in select.iter().filter(|(key, _)| keys.contains(&key.as_str())) {
        let (labels, wanted) = coordinate_labels(file, key, horizontal.size[0], Some(selector));
        let selected = selected.get_or_insert_with(|| vec![true; labels.len()]);
        selected
            .iter_mut()
            .zip(&labels)
            .for_each(|(is_selected, label)| *is_selected &= Some(label) == wanted.as_ref());
        if !selected.contains(&true) {
            return Err(Error::BadRequest(format!(
                "{} in {} has no station that matches select. Set select.{key} to one of: {}",
                variable.name,
                file.path().display(),
                format_choices(&labels)
            )));
        }
    }
    Ok(selected)
}
