//! Infers the meaning of a variable's values from its name and attributes, beyond the rules of CF.

use springtime_array::Variable;

/// ECMWF's short names of accumulated variables. In older downloads, only the name and units identify them.
const ECMWF_AMOUNTS: [&str; 16] =
    ["tp", "cp", "lsp", "sf", "e", "pev", "ro", "sro", "ssro", "smlt", "ssrd", "ssr", "strd", "str", "slhf", "sshf"];

fn descriptive_names(variable: &Variable) -> String {
    let text = |name| variable.attributes.text(name).unwrap_or_default();
    format!("{} {} {}", text("standard_name"), text("long_name"), text("description")).to_lowercase().replace('_', " ")
}

/// Whether the variable is an accumulated amount of ERA5 or ERA5-Land. Those files do not state the interval that a
/// value covers.
pub fn is_ecmwf_amount(variable: &Variable) -> bool {
    let has_ecmwf_units = matches!(variable.attributes.text("units"), Some("m" | "m of water equivalent" | "J m**-2"));
    variable.attributes.text("GRIB_stepType") == Some("accum")
        || (has_ecmwf_units && ECMWF_AMOUNTS.contains(&variable.name.as_str()))
}

pub fn is_named_accumulated(variable: &Variable) -> bool {
    descriptive_names(variable).contains("accumulat")
}

/// Whether CF attributes mark the variable as a difference. Converting a temperature difference adds no offset.
pub fn is_difference(variable: &Variable) -> bool {
    let contains_any = |name, words: &[&str]| {
        variable.attributes.text(name).is_some_and(|text| words.iter().any(|word| text.contains(word)))
    };
    contains_any("units_metadata", &["difference"])
        || contains_any("standard_name", &["anomaly", "difference", "change", "standard_error"])
        || contains_any("cell_methods", &[": range", ": standard_deviation"])
}

/// Whether the variable's names suggest a difference. This evidence is too weak to change a unit conversion.
pub fn may_be_difference(variable: &Variable) -> bool {
    let words = ["anomal", "difference", "change", "deviation", "spread", "temperature range", "diurnal range"];
    words.iter().any(|word| descriptive_names(variable).contains(word))
}

/// Whether the last time method in `cell_methods` is a sum.
pub fn is_summed_in_time(variable: &Variable) -> bool {
    let methods = variable.attributes.text("cell_methods").unwrap_or_default();
    methods.rsplit_once("time: ").is_some_and(|(_, method)| method.starts_with("sum"))
}

pub fn is_precipitation(variable: &Variable) -> bool {
    is_ecmwf_amount(variable)
        || ["precip", "rain"].iter().any(|word| {
            let names = format!("{} {}", variable.name.to_lowercase(), descriptive_names(variable));
            names.split(' ').any(|token| token.starts_with(word))
        })
}

pub fn is_dew_point(variable: &Variable) -> bool {
    ["dew point", "dewpoint"].iter().any(|words| descriptive_names(variable).contains(words))
        || ["d2m", "2d", "tdps", "td", "dpt", "tdew", "tdmean"].contains(&variable.name.to_lowercase().as_str())
}

/// Whether the variable is an angle, such as the direction of the wind.
pub fn is_direction(variable: &Variable) -> bool {
    let units = variable.text("units").to_lowercase();
    descriptive_names(variable).contains("direction") && (units.starts_with("deg") || units.starts_with("rad"))
}

pub fn is_air_pressure(variable: &Variable) -> bool {
    ["air pressure", "surface pressure", "level pressure"]
        .iter()
        .any(|words| descriptive_names(variable).contains(words))
}
