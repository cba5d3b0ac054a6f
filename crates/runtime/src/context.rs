//! The state of one job: its thread count, execution tier, progress and cancellation flag.

use std::num::NonZeroUsize;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

use crate::error::{Error, Result};
use crate::simd::Instructions;

/// The number of CPUs that this process may use, given affinity masks and cgroup quotas.
pub fn allowed_cpus() -> usize {
    static CPUS: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get));
    *CPUS
}

/// The kind of work that a job may do on its current thread.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum ExecutionTier {
    /// Only very short work on data that is already in memory. This tier runs on the caller's thread.
    Instant,
    /// Also work that waits for a disk or the C libraries, or takes over a millisecond, but is too small to
    /// parallelise.
    Light,
    /// Any work, including parallel work on the thread pool.
    #[default]
    Heavy,
}

#[derive(Default)]
pub struct JobContext {
    threads: Option<usize>,
    forces_libnetcdf: bool,
    instructions: Instructions,
    tier: Mutex<ExecutionTier>,
    cancelled: AtomicBool,
    finished_work_units: AtomicU64,
    total_work_units: AtomicU64,
}

impl JobContext {
    /// If `threads` is `None`, the job uses [`allowed_cpus`] threads.
    pub fn new(threads: Option<usize>) -> Self {
        Self { threads, ..Self::default() }
    }

    /// Makes the job read every chunk with libnetcdf. Tests use this as the reference for our direct reader.
    pub fn through_libnetcdf(self) -> Self {
        Self { forces_libnetcdf: true, ..self }
    }

    pub fn with_instructions(self, instructions: Instructions) -> Self {
        Self { instructions, ..self }
    }

    pub fn instructions(&self) -> Instructions {
        self.instructions
    }

    /// Starts an attempt to run the job at this tier, and resets its progress.
    pub fn start_attempt(&self, tier: ExecutionTier) {
        *self.tier.lock() = tier;
        self.finished_work_units.store(0, Relaxed);
        self.total_work_units.store(0, Relaxed);
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Returns the number of finished work units (such as chunks), and the total number known so far.
    pub fn progress(&self) -> (u64, u64) {
        (self.finished_work_units.load(Relaxed), self.total_work_units.load(Relaxed))
    }

    /// Whether [`Self::through_libnetcdf`] has switched off our direct reader.
    pub fn forces_libnetcdf(&self) -> bool {
        self.forces_libnetcdf
    }

    pub fn threads(&self) -> usize {
        self.threads.unwrap_or_else(allowed_cpus).max(1)
    }

    /// Fails with [`Error::Cancelled`] if the job has been cancelled.
    pub fn check_cancelled(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Fails with [`Error::NeedsWorker`] if the job runs at a lower tier than `required`. The job is then restarted on
    /// another thread, so call this before the job has any side effect.
    pub fn require_tier(&self, required: ExecutionTier) -> Result<()> {
        if *self.tier.lock() < required { Err(Error::NeedsWorker) } else { Ok(()) }
    }

    /// Adds work units to the total of the progress report.
    pub fn add_work_units(&self, units: usize) {
        self.total_work_units.fetch_add(units as u64, Relaxed);
    }

    /// Counts one work unit as finished.
    pub fn finish_work_unit(&self) {
        self.finished_work_units.fetch_add(1, Relaxed);
    }
}
