//! Every call into libnetcdf and HDF5. Both run under one process-wide lock, so nothing slow belongs here.

mod alias;
mod descriptors;
mod driver;
mod header;
mod lock;
mod partial;
mod settings;
mod storage;
mod types;
mod values;
mod versions;
mod write;

pub use header::read_header;
pub use storage::read_storage;
pub use values::Reader;
pub use write::Writer;
