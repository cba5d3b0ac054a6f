//! Matches the values of `select` with a file's coordinates.

use springtime_array::{ArrayFile, NumberType, Values};
use springtime_runtime::{Error, Result};

/// A coordinate value that selects one position along an extra dimension.
#[derive(Clone, Debug)]
pub enum Selector {
    Number(f64),
    Text(String),
}

/// Returns the labels along a dimension, and the selector in the same form. The labels are the values of the
/// coordinate `name` as text, or the positions from 0 if there is no such coordinate.
pub fn coordinate_labels(
    file: &ArrayFile,
    name: &str,
    length: usize,
    selector: Option<&Selector>,
) -> (Vec<String>, Option<String>) {
    // Compare float32 coordinates as float32. Otherwise a selector of 0.1 would never match.
    let coordinate = file.header().variable(name);
    let is_float32 = coordinate.is_some_and(|coordinate| coordinate.kind == Some(NumberType::F32));
    let to_text = |number: f64| if is_float32 { (number as f32).to_string() } else { number.to_string() };
    let labels = match coordinate.map(|coordinate| &coordinate.values) {
        Some(Values::Numbers(numbers)) if numbers.len() == length => numbers.iter().copied().map(to_text).collect(),
        Some(Values::Texts(texts)) if texts.len() == length => texts.clone(),
        _ => (0..length.min(1_000_000)).map(|position| position.to_string()).collect(),
    };
    let selector = selector.map(|selector| match selector {
        Selector::Number(number) => to_text(*number),
        Selector::Text(text) => text.clone(),
    });
    (labels, selector)
}

pub fn format_choices(choices: &[String]) -> String {
    choices[..choices.len().min(20)].join(", ") + if choices.len() > 20 { ", …" } else { "" }
}

/// Returns the position that `select` picks along an extra dimension. A dimension of length 1 needs no selector.
/// `other_advice` is added to the error if the dimension has no selector.
pub fn selected_position(
    file: &ArrayFile,
    variable_index: usize,
    dimension: usize,
    select: &[(String, Selector)],
    other_advice: &str,
) -> Result<usize> {
    let variable = &file.header().variables[variable_index];
    let name = &variable.dimensions[dimension];
    let length = variable.shape[dimension];
    let selector = select.iter().find(|(key, _)| key == name).map(|(_, selector)| selector);
    if selector.is_none() && length == 1 {
        return Ok(0);
    }
    let (choices, selector) = coordinate_labels(file, name, length, selector);
    choices.iter().position(|choice| Some(choice) == selector.as_ref()).ok_or_else(|| {
        let (problem, other_advice) = match selector {
            Some(selector) => (format!("has no {name} {selector}"), ""),
            None => (format!("has the extra dimension {name}"), other_advice),
        };
        Error::BadRequest(format!(
            "{} in {} {problem}. Set select.{name} to one of: {}{other_advice}",
            variable.name,
            file.path().display(),
            format_choices(&choices)
        ))
    })
}
