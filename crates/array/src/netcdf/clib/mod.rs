//! All calls into libnetcdf and HDF5. Both libraries run under one process-wide lock, so keep slow work out of this
//! module.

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

pub use header::{read_header, time_matrix_names};
pub use storage::read_storage;
pub use values::LibnetcdfReader;
pub use write::NetCdfWriter;
