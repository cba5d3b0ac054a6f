//! Copies a variable's chunk table out of HDF5, so that its values can be read without the lock.

use hdf5_metno::Dataset;
use hdf5_metno::datatype::ByteOrder;
use hdf5_metno_sys::{h5d, h5p, h5z};
use springtime_runtime::{Error, Result};

use super::partial::Purpose;
use super::{lock, types};
use crate::header::{Header, Variable};
use crate::netcdf::storage::{ChunkLocation, ChunkTable, Layout, Storage, supported_filters};
use crate::store::Store;

/// With more chunks, the chunk table would use too much memory, so the variable is read through libnetcdf.
const MAX_CHUNKS: usize = 8_000_000;

pub fn read_storage(store: &dyn Store, header: &Header, variable: &Variable) -> Result<Storage> {
    let path = store.path();
    lock::read_with_lock(store, Purpose::LocateChunks, || {
        let corrupt =
            |error| Error::damaged(path, format!("the chunk index of {} is corrupt ({error})", variable.name));
        let file = hdf5_metno::File::open(path).map_err(corrupt)?;
        if let Some(reason) = types::unsupported_float_reason(&file, header, variable) {
            return Err(Error::unsupported(path, reason));
        }
        let Ok(dataset) = file.dataset(&variable.name) else { return Ok(Storage::LIBNETCDF_ONLY) };
        let pipeline = filter_ids(&dataset).map_err(corrupt)?;
        // SAFETY: the function accepts any filter id, and the lock is held.
        if let Some(&id) = pipeline.iter().find(|&&id| unsafe { h5z::H5Zfilter_avail(id) } <= 0) {
            let reason = format!(
                "{} is compressed with {}, which is not supported; rewrite the file with `nccopy -F none -d1`",
                variable.name,
                filter_name(id)
            );
            return Err(Error::unsupported(path, reason));
        }
        if !variable.kind.map_or(Ok(false), |kind| types::matches_native_type(&dataset, kind)).map_err(corrupt)? {
            return Ok(Storage::LIBNETCDF_ONLY);
        }
        // If a file has a user block, HDF5 versions disagree on the base of chunk addresses.
        if file.userblock() > 0 || dataset.ndim() != variable.shape.len() {
            return Ok(Storage::LIBNETCDF_ONLY);
        }
        describe_storage(&dataset, variable, &pipeline).map_err(corrupt)
    })
}

fn describe_storage(dataset: &Dataset, variable: &Variable, pipeline: &[i32]) -> hdf5_metno::Result<Storage> {
    let needs_byte_swap = (dataset.dtype()?.byte_order() == ByteOrder::BigEndian) == cfg!(target_endian = "little");
    if variable.chunk_shape.is_none() {
        let layout =
            dataset.offset().map_or(Layout::LibnetcdfOnly, |begin| Layout::Flat { begin, record_stride: None });
        return Ok(Storage { layout, needs_byte_swap, chunks: Vec::new() });
    }
    let Some(mut table) = ChunkTable::new(variable, MAX_CHUNKS) else { return Ok(Storage::LIBNETCDF_ONLY) };
    if !has_supported_index(dataset)? {
        return Ok(Storage::LIBNETCDF_ONLY);
    }
    fill_chunk_table(dataset, &mut table)?;
    // A variable can be shorter than its unlimited dimension. Only libnetcdf then pads it with fill values.
    let layout = match supported_filters(pipeline) {
        Some(filters) if dataset.shape() == variable.shape => Layout::Chunked { filters },
        _ => Layout::LibnetcdfOnly,
    };
    Ok(Storage { layout, needs_byte_swap, chunks: table.chunks })
}

fn fill_chunk_table(dataset: &Dataset, table: &mut ChunkTable) -> hdf5_metno::Result<()> {
    let mut is_valid = true;
    dataset.chunks_visit(|chunk| {
        let size = u32::try_from(chunk.size).unwrap_or(0);
        let location = ChunkLocation { address: chunk.addr, size, skipped_filters: chunk.filter_mask };
        is_valid &= table.add(chunk.offset, location).is_some();
        0 // Tells HDF5 to continue with the next chunk.
    })?;
    if is_valid { Ok(()) } else { Err("its entries contradict each other".into()) }
}

/// Whether the chunk positions and filter masks that HDF5 lists can be used as they are.
fn has_supported_index(dataset: &Dataset) -> hdf5_metno::Result<bool> {
    let (mut index_type, mut options) = (0, 0);
    let properties = dataset.dcpl()?;
    // SAFETY: both handles are open, both pointers point to live integers, and the lock is held.
    unsafe {
        hdf5_metno::h5check(h5d::H5Dget_chunk_index_type(dataset.id(), &raw mut index_type))?;
        hdf5_metno::h5check(h5p::H5Pget_chunk_opts(properties.id(), &raw mut options))?;
    }
    // HDF5's default chunk index is a version 1 B-tree. The newer index types (HDF5 1.10) reorder the dimensions if
    // any but the first is unlimited. A nonzero `options` means that edge chunks may be stored without filters.
    let has_unlimited_inner_dimension = dataset.space()?.maxdims().iter().skip(1).any(Option::is_none);
    Ok(options == 0 && (index_type == h5d::H5D_CHUNK_IDX_BTREE || !has_unlimited_inner_dimension))
}

fn filter_ids(dataset: &Dataset) -> hdf5_metno::Result<Vec<i32>> {
    use std::ptr::null_mut as unused;
    let properties = dataset.dcpl()?;
    // SAFETY: the handle is open and the lock is held.
    let count = hdf5_metno::h5check(unsafe { h5p::H5Pget_nfilters(properties.id()) })?;
    (0..count.unsigned_abs())
        .map(|index| {
            // SAFETY: the handle is open and the lock is held. HDF5 documents each of these outputs as optional.
            let id = unsafe {
                h5p::H5Pget_filter2(properties.id(), index, unused(), unused(), unused(), 0, unused(), unused())
            };
            hdf5_metno::h5check(id)
        })
        .collect()
}

fn filter_name(id: i32) -> String {
    match id {
        4 => "szip".into(),
        307 => "bzip2".into(),
        32000 => "lzf".into(),
        32001 => "blosc".into(),
        32004 => "lz4".into(),
        32013 => "zfp".into(),
        32015 => "zstd".into(),
        _ => format!("HDF5 filter {id}"),
    }
}
