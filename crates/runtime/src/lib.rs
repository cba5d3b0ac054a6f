//! Errors, the job context, threads, caches and locks. All other crates depend on this crate.

mod cache;
mod context;
mod error;
mod factorize;
mod lock;
mod memory;
mod queues;
mod simd;
mod version;
mod watch;
mod workers;

pub use cache::Cache;
pub use context::{ExecutionTier, JobContext, allowed_cpus};
pub use error::{Error, FetchList, MissingRanges, Result, Warning};
pub use factorize::Factorized;
pub use lock::{FileLock, LockAttempt};
pub use memory::{try_with_capacity, zeros};
pub use queues::Task;
pub use simd::Instructions;
pub use version::{Version, file_version};
pub use watch::Watch;
pub use workers::Workers;
