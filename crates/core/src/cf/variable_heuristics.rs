//! What a variable's attributes say about its values, beyond CF's own rules.

use springtime_array::Variable;

/// ECMWF's short names of amounts. Older downloads have no other mark.
const ECMWF_AMOUNTS: [&str; 16] =
    ["tp", "cp", "lsp", "sf", "e", "pev", "ro", "sro", "ssro", "smlt", "ssrd", "ssr", "strd", "str", "slhf", "sshf"];

fn descriptive_names(variable: &Variable) -> String {
    let text = |name| variable.attributes.text(name).unwrap_or_default();
    format!("{} {}", text("standard_name"), text("long_name")).to_lowercase().replace('_', " ")
}

/// Whether it is one of the amounts of ERA5 or ERA5-Land, whose files do not say what time a value covers.
pub fn is_ecmwf_amount(variable: &Variable) -> bool {
    let has_ecmwf_units = matches!(variable.attributes.text("units"), Some("m" | "m of water equivalent" | "J m**-2"));
    variable.attributes.text("GRIB_stepType") == Some("accum")
        || (has_ecmwf_units && ECMWF_AMOUNTS.contains(&variable.name.as_str()))
}

pub fn is_called_accumulated(variable: &Variable) -> bool {
    descriptive_names(variable).contains("accumulat")
}

/// Whether CF's attributes make it a difference of temperatures, which has no zero point to shift.
pub fn is_difference(variable: &Variable) -> bool {
    let contains_any = |name, words: &[&str]| {
        variable.attributes.text(name).is_some_and(|text| words.iter().any(|word| text.contains(word)))
    };
    contains_any("units_metadata", &["difference"])
        || contains_any("standard_name", &["anomaly", "difference", "change", "standard_error"])
        || contains_any("cell_methods", &[": range", ": standard_deviation"])
}

/// Whether its names sound like a difference, which is too weak to act on.
pub fn may_be_difference(variable: &Variable) -> bool {
    let words = ["anomal", "difference", "change", "deviation", "spread", "temperature range", "diurnal range"];
    words.iter().any(|word| descriptive_names(variable).contains(word))
}

/// Whether the last thing done to it along time was a sum.
pub fn is_summed_in_time(variable: &Variable) -> bool {
    let methods = variable.attributes.text("cell_methods").unwrap_or_default();
    methods.rsplit_once("time: ").is_some_and(|(_, method)| method.starts_with("sum"))
}

pub fn is_precipitation(variable: &Variable) -> bool {
    is_ecmwf_amount(variable)
        || ["precip", "rain"]
            .iter()
            .any(|word| descriptive_names(variable).split(' ').any(|token| token.starts_with(word)))
}

pub fn is_air_pressure(variable: &Variable) -> bool {
    ["air pressure", "surface pressure", "level pressure"]
        .iter()
        .any(|words| descriptive_names(variable).contains(words))
}
