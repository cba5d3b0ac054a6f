//! Reads the headers of simple NetCDF-4 files without the C libraries, so that all threads can open files at once.
//!
//! libnetcdf takes about a millisecond for each file, under one lock. This reader handles only what daily files usually
//! have, and leaves every other file to libnetcdf. The first file of each structure is read both ways, and this reader
//! is used for further files only if both agree.

use std::collections::HashMap;
use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use hdf5_reader::btree_v1::{BTreeV1Key, collect_btree_v1_leaves_storage};
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::{BlockCacheStorage, ByteOrder, Dataset, Datatype, FileStorage, Hdf5File, OpenOptions};
use parking_lot::Mutex;

use super::clib::{read_header, read_storage, time_matrix_names};
use super::storage::{ChunkLocation, ChunkTable, Layout, Storage, supported_filters};
use crate::header::{Attribute, Attributes, Header, NumberType, Values, Variable, with_number_type};
use crate::store::Store;

/// Larger chunk tables are read only for the variables that are used.
const MAX_CHUNKS: usize = 256;
const MAX_READ_BYTES: usize = 16 << 20;
/// libnetcdf uses these attributes to describe dimensions, and hides them.
const HIDDEN_ATTRIBUTES: [&str; 8] = [
    "CLASS",
    "DIMENSION_LIST",
    "NAME",
    "REFERENCE_LIST",
    "_NCProperties",
    "_Netcdf4Coordinates",
    "_Netcdf4Dimid",
    "_nc3_strict",
];

pub struct ParsedFile {
    pub header: Header,
    /// The storage of each variable, where it is simple.
    pub storages: Vec<Option<Arc<Storage>>>,
    /// The stored descriptions of the data types. They have details that the library ignores, such as a precision.
    type_bytes: Vec<u8>,
}

/// Remembers for each structure of a header whether both readers agreed on it.
#[derive(Default)]
pub struct ParallelHeaders(Mutex<HashMap<u64, bool>>);

impl ParallelHeaders {
    /// Returns `None` if the file must be left to libnetcdf, which also reports any error.
    pub fn read(&self, store: &dyn Store) -> Option<ParsedFile> {
        let parsed = catch_unwind(AssertUnwindSafe(|| parse(store))).ok()??;
        let is_trusted =
            *self.0.lock().entry(structure(&parsed)).or_insert_with(|| agrees_with_libnetcdf(&parsed, store));
        is_trusted.then_some(parsed)
    }
}

/// A hash of the names and types in a header, without any values or lengths.
fn structure(ParsedFile { header, type_bytes, .. }: &ParsedFile) -> u64 {
    let mut hasher = DefaultHasher::new();
    type_bytes.hash(&mut hasher);
    for Variable { name, kind, dimensions, .. } in &header.variables {
        (name, kind, dimensions).hash(&mut hasher);
    }
    for attributes in header.variables.iter().map(|variable| &variable.attributes).chain([&header.attributes]) {
        attributes.0.iter().for_each(|(name, value)| (name, matches!(value, Attribute::Text(_))).hash(&mut hasher));
    }
    hasher.finish()
}

fn agrees_with_libnetcdf(ParsedFile { header, storages, .. }: &ParsedFile, store: &dyn Store) -> bool {
    // Compare as text, because NaN is not equal to itself.
    let as_text = |mut header: Header| {
        let all_attributes = header.variables.iter_mut().map(|variable| &mut variable.attributes);
        all_attributes.chain([&mut header.attributes]).for_each(|list| list.0.sort_by(|a, b| a.0.cmp(&b.0)));
        format!("{header:?}")
    };
    let has_same_storage = |(variable, storage): (&Variable, &Option<Arc<Storage>>)| {
        storage
            .as_ref()
            .is_none_or(|storage| read_storage(store, header, variable).is_ok_and(|other| other == **storage))
    };
    read_header(store).is_ok_and(|reference| as_text(reference) == as_text(header.clone()))
        && header.variables.iter().zip(storages).all(has_same_storage)
}

fn parse(store: &dyn Store) -> Option<ParsedFile> {
    let handle = File::open(store.path()).ok().filter(|_| !store.is_partial())?;
    // HDF5 holds a lock while it writes a file. Release ours at once, so that no writer is blocked.
    match handle.try_lock_shared() {
        Ok(()) => handle.unlock().ok()?,
        Err(std::fs::TryLockError::WouldBlock) => return None,
        Err(std::fs::TryLockError::Error(_)) => {}
    }
    let storage = BlockCacheStorage::new(Arc::new(FileStorage::from_file(handle).ok()?), 16 << 10, 16);
    let options = OpenOptions::default()
        .with_chunk_cache_slots(1)
        .with_max_chunk_bytes(MAX_READ_BYTES)
        .with_max_read_bytes(MAX_READ_BYTES);
    let file = Hdf5File::from_storage_with_options(Arc::new(storage), options).ok()?;
    let root = file.root_group().ok()?;
    let (groups, datasets) = root.members().ok()?;
    let superblock = file.superblock();
    if !groups.is_empty()
        || superblock.base_address != 0
        || superblock.offset_size != 8
        || superblock.eof_address > store.version().size
    {
        return None;
    }

    let mut header = Header { attributes: attributes(&root.attributes().ok()?)?, variables: Vec::new() };
    let mut variable_datasets = Vec::new();
    let mut dimension_lengths = HashMap::new();
    for dataset in &datasets {
        let stored_attributes = dataset.attributes();
        let is_only_dimension = |attribute: &hdf5_reader::Attribute| {
            attribute.name == "NAME" && attribute.raw_data.starts_with(b"This is a netCDF dimension but not")
        };
        if stored_attributes.iter().any(is_only_dimension) {
            continue;
        }
        let dimensions = dimension_names(dataset, &stored_attributes, &datasets)?;
        // libnetcdf pads a variable that is shorter than its unlimited dimension.
        for (name, length) in dimensions.iter().zip(dataset.shape()) {
            if dimension_lengths.insert(name.clone(), length).is_some_and(|other| other != length) {
                return None;
            }
        }
        // A grid mapping is often a single character. Other text is left to libnetcdf.
        let kind = number_type(dataset.dtype()).map(|(kind, _)| kind);
        if (kind.is_none() && dataset.ndim() > 0) || dataset.name().starts_with("_nc4_non_coord_") {
            return None;
        }
        header.variables.push(Variable {
            name: dataset.name().into(),
            kind,
            dimensions,
            shape: dataset.shape().iter().map(|&length| length as usize).collect(),
            chunk_shape: dataset.chunks().map(|lengths| lengths.into_iter().map(|length| length as usize).collect()),
            attributes: attributes(&stored_attributes)?,
            values: Values::NotRead,
        });
        variable_datasets.push(dataset);
    }
    let time_matrices = time_matrix_names(&header);
    let mut storages = Vec::new();
    let mut type_bytes = Vec::new();
    for (variable, dataset) in header.variables.iter_mut().zip(variable_datasets) {
        if variable.shape.len() >= 2 {
            type_bytes.extend(dataset.raw_datatype().ok()?);
        }
        let is_time_matrix = variable.shape.len() == 2 && time_matrices.contains(&variable.name);
        if variable.kind.is_some() && (variable.shape.len() < 2 || is_time_matrix) {
            variable.values = Values::Numbers(numbers(&dataset.read_raw_bytes().ok()?, dataset.dtype())?.into());
        }
        storages.push(
            (variable.shape.len() >= 2).then(|| read_simple_storage(&file, dataset, variable)).flatten().map(Arc::new),
        );
    }
    Some(ParsedFile { header, storages, type_bytes })
}

/// NetCDF stores each dimension as a dataset, to which its variables refer by address.
fn dimension_names(dataset: &Dataset, attributes: &[hdf5_reader::Attribute], all: &[Dataset]) -> Option<Vec<String>> {
    let names = match attributes.iter().find(|attribute| attribute.name == "DIMENSION_LIST") {
        Some(list) => {
            let name_of = |reference: &[u8]| {
                let address =
                    u64::from_le_bytes(dataset.resolve_vlen_reference_bytes(reference, 8).ok()?.try_into().ok()?);
                all.iter().find(|other| other.address() == address).map(|other| other.name().into())
            };
            list.raw_data.chunks(dataset.vlen_reference_size()).map(name_of).collect::<Option<_>>()?
        }
        None if attributes.iter().any(|attribute| attribute.name == "CLASS") => vec![dataset.name().into()],
        None => Vec::new(),
    };
    Some(names).filter(|names| names.len() == dataset.ndim())
}

fn attributes(stored: &[hdf5_reader::Attribute]) -> Option<Attributes> {
    let convert = |attribute: &hdf5_reader::Attribute| {
        let value = match number_type(&attribute.datatype) {
            Some((kind, _)) => Attribute::Numbers(kind, numbers(&attribute.raw_data, &attribute.datatype)?),
            None => Attribute::Text(attribute.read_strings().ok()?.join("\n")),
        };
        Some((attribute.name.clone(), value))
    };
    let visible = stored.iter().filter(|attribute| !HIDDEN_ATTRIBUTES.contains(&attribute.name.as_str()));
    visible.map(convert).collect::<Option<_>>().map(Attributes)
}

/// Also returns whether the bytes must be swapped.
fn number_type(datatype: &Datatype) -> Option<(NumberType, bool)> {
    use NumberType::{F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
    let (kinds, size, byte_order): (&[NumberType], _, _) = match *datatype {
        Datatype::FixedPoint { size, signed: true, byte_order } => (&[I8, I16, I32, I64], size, byte_order),
        Datatype::FixedPoint { size, signed: false, byte_order } => (&[U8, U16, U32, U64], size, byte_order),
        Datatype::FloatingPoint { size, byte_order } => (&[F32, F64], size, byte_order),
        _ => return None,
    };
    let kind = *kinds.iter().find(|kind| kind.size() == usize::from(size))?;
    Some((kind, (byte_order == ByteOrder::BigEndian) == cfg!(target_endian = "little")))
}

#[allow(clippy::unnecessary_cast, reason = "the same code serves every number type")]
fn numbers(bytes: &[u8], datatype: &Datatype) -> Option<Vec<f64>> {
    let (kind, needs_byte_swap) = number_type(datatype)?;
    let mut bytes = bytes.to_vec();
    if needs_byte_swap {
        crate::codecs::swap_bytes(&mut bytes, kind.size());
    }
    Some(
        with_number_type!(kind, T => bytes.as_chunks().0.iter().map(|&value| T::from_ne_bytes(value) as f64).collect()),
    )
}

/// Handles contiguous values, and a few chunks in HDF5's default index.
fn read_simple_storage(file: &Hdf5File, dataset: &Dataset, variable: &Variable) -> Option<Storage> {
    const UNDEFINED_ADDRESS: u64 = u64::MAX;
    let (_, needs_byte_swap) = number_type(dataset.dtype())?;
    let object = file.get_or_parse_header(dataset.address()).ok()?;
    let mut layout = None;
    let mut filter_ids = Vec::new();
    for message in &object.messages {
        match message {
            HdfMessage::DataLayout(message) => layout = Some(&message.layout),
            HdfMessage::FilterPipeline(pipeline) => {
                filter_ids.extend(pipeline.filters.iter().map(|filter| i32::from(filter.id)))
            }
            HdfMessage::ExternalFiles(_) | HdfMessage::Shared(_) => return None,
            _ => {}
        }
    }
    match *layout? {
        DataLayout::Contiguous { address, .. } if address != UNDEFINED_ADDRESS => Some(Storage {
            layout: Layout::Flat { begin: address, record_stride: None },
            needs_byte_swap,
            chunks: Vec::new(),
        }),
        DataLayout::Chunked { address, ref dims, chunk_indexing: None, .. } if address != UNDEFINED_ADDRESS => {
            let mut table = ChunkTable::new(variable, MAX_CHUNKS)?;
            let length_size = file.superblock().length_size;
            let leaves = collect_btree_v1_leaves_storage(
                file.storage(),
                address,
                8,
                length_size,
                Some(dims.len() as u32),
                dims,
                None,
            );
            for (key, address) in leaves.ok()? {
                let BTreeV1Key::RawData { chunk_size, filter_mask, offsets } = key else { return None };
                table.add(&offsets, ChunkLocation { address, size: chunk_size, skipped_filters: filter_mask })?;
            }
            Some(Storage {
                layout: Layout::Chunked { filters: supported_filters(&filter_ids)? },
                needs_byte_swap,
                chunks: table.chunks,
            })
        }
        _ => None,
    }
}
