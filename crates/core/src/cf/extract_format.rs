//! The format of a values-only extract. It holds a subset of a file's stored values, and no metadata. Coordinates,
//! times and packing still come from the original.

use std::ops::Range;
use std::sync::Arc;

use springtime_array::{ArrayFile, Attribute, Attributes, Header, Location, NumberType, Variable};
use springtime_runtime::{Error, JobContext, Result};

use super::hyperslab::Hyperslab;
use super::segment::Segment;

/// See docs/cache-files.md.
const FORMAT_VERSION: &str = "1";
/// Marks a values-only extract, and holds [`FORMAT_VERSION`].
const VERSION_ATTRIBUTE: &str = "springtime_js_values";
/// Holds the indices in the original of the extract's first step, row and column.
const START_ATTRIBUTE: &str = "springtime_js_start";
pub const EXTRACT_VARIABLE: &str = "values";

/// The attributes that identify an extract's original. An extract is used only if all of them match.
fn source_attributes(segment: &Segment) -> Result<Attributes> {
    let hyperslab = segment.file_hyperslab();
    let selection = format!("{:?}", hyperslab.layers);
    let fingerprint = hyperslab.file.store.as_ref().map_or(Ok(String::new()), |store| store.fingerprint())?;
    Ok(Attributes::from_text([
        (VERSION_ATTRIBUTE, FORMAT_VERSION),
        // The original's `Store::fingerprint`.
        ("springtime_js_source_sample", &fingerprint),
        ("springtime_js_variable", &hyperslab.variable().name),
        // The indices that each layer selects along the extra dimensions, such as a pressure level.
        ("springtime_js_selection", &selection),
    ]))
}

/// Builds the header of a new extract. `chunk_shape` is in the order time, y, x.
pub fn extract_header(
    segment: &Segment,
    steps: &Range<usize>,
    [columns, rows]: &[Range<u32>; 2],
    chunk_shape: [usize; 3],
) -> Result<Header> {
    let mut attributes = source_attributes(segment)?;
    attributes.set(
        START_ATTRIBUTE,
        Attribute::Numbers(NumberType::F64, vec![steps.start as f64, rows.start.into(), columns.start.into()]),
    );
    let values = Variable {
        name: EXTRACT_VARIABLE.into(),
        kind: segment.variable().kind,
        dimensions: ["layer", "step", "row", "column"].map(String::from).into(),
        shape: vec![segment.file_hyperslab().layers.len(), steps.len(), rows.len(), columns.len()],
        chunk_shape: Some([&[1], &chunk_shape[..]].concat()),
        ..Variable::default()
    };
    Ok(Header { attributes, variables: vec![values] })
}

/// Adds the extracts that match the segment's file to its hyperslabs. Returns a reason for each extract that cannot be
/// used.
pub fn attach_extracts(segment: &mut Segment, extracts: &[Location], context: &JobContext) -> Result<Vec<String>> {
    if extracts.is_empty() {
        return Ok(Vec::new());
    }
    let source = source_attributes(segment)?;
    let mut reasons = Vec::new();
    for location in extracts {
        match ArrayFile::open(location, context) {
            Ok(file) => match extract_hyperslab(file, segment, &source) {
                Some(hyperslab) => segment.hyperslabs.push(hyperslab),
                None => reasons
                    .push(format!("{} does not match the current version of its original.", location.name().display())),
            },
            Err(error @ (Error::NeedsWorker | Error::Cancelled)) => return Err(error),
            Err(error) => reasons.push(error.to_string()),
        }
    }
    Ok(reasons)
}

/// Returns `None` if the file is not an extract of the segment's file. `source` has that file's `source_attributes`.
fn extract_hyperslab(file: Arc<ArrayFile>, segment: &Segment, source: &Attributes) -> Option<Hyperslab> {
    let Header { attributes, variables } = file.header();
    let index = variables.iter().position(|variable| variable.name == EXTRACT_VARIABLE)?;
    let Some(Attribute::Numbers(_, start)) = attributes.get(START_ATTRIBUTE) else { return None };
    let &[step, row, column] = &start[..] else { return None };
    let &[layers, steps, rows, columns] = &variables[index].shape[..] else { return None };
    let matches_source = source.0.iter().all(|(name, value)| attributes.get(name) == Some(value))
        && variables[index].kind == segment.variable().kind
        && layers == segment.file_hyperslab().layers.len();
    let cells = |first: f64, count: usize| first as u32..(first as u32).saturating_add(count as u32);
    matches_source.then(|| Hyperslab {
        file: file.clone(),
        index,
        space_dimensions: [Some(3), Some(2)],
        time_dimension: Some(1),
        layers: (0..layers).map(|layer| vec![layer, 0, 0, 0]).collect(),
        steps: step as usize..(step as usize).saturating_add(steps),
        cells: [cells(column, columns), cells(row, rows)],
    })
}
