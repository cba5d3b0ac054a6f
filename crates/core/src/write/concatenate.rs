//! Concatenates the grid files of shards along time. Only a few maps (2-D slices) are in memory at once.

use std::path::{Path, PathBuf};

use springtime_array::{ArrayFile, LibnetcdfReader, Location, Values, Variable};
use springtime_runtime::{Error, ExecutionTier, JobContext, Result};

use super::maps::{create_for_maps, is_along_time, put_maps, start_of_map};

/// Writes the same file as one run over all the years would. The shards must be in chronological order.
pub fn concatenate(shards: &[PathBuf], target: &Path, context: &JobContext) -> Result<()> {
    context.require_tier(ExecutionTier::Heavy)?;
    let files = shards
        .iter()
        .map(|path| ArrayFile::open(&Location::Path(path.clone()), context))
        .collect::<Result<Vec<_>>>()?;
    let mut header =
        files.first().ok_or_else(|| Error::BadRequest("There are no shards to merge".into()))?.header().clone();
    let stores_and_lengths = |variable: &Variable| {
        let shard_files = files.iter().take(if is_along_time(variable) { files.len() } else { 1 });
        let stores = shard_files.map(|file| {
            let matching = file
                .header()
                .variable(&variable.name)
                .filter(|candidate| candidate.shape.get(1..) == variable.shape.get(1..));
            let length = matching.and_then(|candidate| candidate.shape.first().copied());
            file.store.as_ref().zip(length).ok_or_else(|| {
                Error::unsupported(file.path(), "its variables or their shapes differ from those of the other shards")
            })
        });
        stores.collect::<Result<Vec<_>>>()
    };
    for variable in header.variables.iter_mut().filter(|variable| is_along_time(variable)) {
        let stores = stores_and_lengths(variable)?;
        variable.shape[0] = stores.iter().map(|&(_, length)| length).sum();
        // A variable without chunks is a coordinate, whose values are written with the header.
        if variable.chunk_shape.is_none() {
            let numbers = stores.iter().map(|(store, _)| LibnetcdfReader::open(store)?.numbers(&variable.name));
            variable.values = Values::Numbers(numbers.collect::<Result<Vec<_>>>()?.concat().into());
        }
    }

    let writer = create_for_maps(target, &header)?;
    for variable in header.variables.iter().filter(|variable| variable.chunk_shape.is_some()) {
        let mut maps_written = 0;
        for (store, length) in stores_and_lengths(variable)? {
            let reader = LibnetcdfReader::open(store)?;
            let maps = if is_along_time(variable) { length } else { 1 };
            let batch_size = context.threads();
            for first in (0..maps).step_by(batch_size) {
                let mut count = variable.shape.clone();
                count[0] = if is_along_time(variable) { batch_size.min(maps - first) } else { length };
                let bytes = reader.bytes(&variable.name, &start_of_map(variable, first), &count)?;
                let values: Vec<f64> = bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect();
                put_maps(&writer, variable, maps_written + first, &values, context)?;
            }
            maps_written += maps;
        }
    }
    writer.finish()
}
