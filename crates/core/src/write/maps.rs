//! Compresses and writes the maps of an output grid. A map is the values of all cells at one time, and is one chunk.

use std::path::Path;

use springtime_array::{Encoding, Header, NetCdfWriter, Variable};
use springtime_runtime::{JobContext, Result, Workers};

/// Creates a file with the encoding that [`put_maps`] writes.
pub fn create_for_maps(path: &Path, header: &Header) -> Result<NetCdfWriter> {
    NetCdfWriter::create(path, header, Encoding::Unshuffled)
}

pub fn is_along_time(variable: &Variable) -> bool {
    matches!(variable.dimensions.first().map(String::as_str), Some("time" | "year"))
}

/// The indices in the variable at which the map with this index starts.
pub fn start_of_map(variable: &Variable, index: usize) -> Vec<usize> {
    let mut start = vec![0; variable.shape.len()];
    start[0] = if is_along_time(variable) { index } else { 0 };
    start
}

/// Writes consecutive maps of a float64 variable, starting at the map with index `first`.
pub fn put_maps(
    writer: &NetCdfWriter,
    variable: &Variable,
    first: usize,
    values: &[f64],
    context: &JobContext,
) -> Result<()> {
    let cells = variable.chunk_shape.iter().flatten().product();
    let workers = Workers::parallel(context)?;
    let maps: Vec<_> = (first..).zip(values.chunks(cells)).collect();
    for batch in maps.chunks(8 * context.threads()) {
        let chunks = workers.map(batch.to_vec(), |(index, map)| {
            Ok((
                start_of_map(variable, index),
                Encoding::Unshuffled.encode(bytemuck::cast_slice(map), size_of::<f64>())?,
            ))
        })?;
        writer.put_chunks(&variable.name, &chunks)?;
    }
    Ok(())
}
