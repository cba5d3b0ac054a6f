//! The state of one job: its threads and allowance, how far it is, and whether to stop.

use std::num::NonZeroUsize;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

use crate::error::{Error, Result};
use crate::simd::Instructions;

/// The CPUs that this process may use, after affinity masks and cgroup quotas.
pub fn allowed_cpus() -> usize {
    static CPUS: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get));
    *CPUS
}

/// How much a job may do on the thread that it is on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum ExecutionTier {
    /// Only what is in memory already.
    Instant,
    /// Also what waits for a disk or the C libraries, or takes over a millisecond, if it is too small to share out.
    Light,
    #[default]
    Heavy,
}

#[derive(Default)]
pub struct JobContext {
    threads: Option<usize>,
    through_libnetcdf: bool,
    instructions: Instructions,
    tier: Mutex<ExecutionTier>,
    cancelled: AtomicBool,
    done: AtomicU64,
    total: AtomicU64,
}

impl JobContext {
    /// `None` means [`allowed_cpus`].
    pub fn new(threads: Option<usize>) -> Self {
        Self { threads, ..Self::default() }
    }

    /// Reads every chunk with libnetcdf: the reference for the direct path.
    pub fn through_libnetcdf(self) -> Self {
        Self { through_libnetcdf: true, ..self }
    }

    pub fn with_instructions(self, instructions: Instructions) -> Self {
        Self { instructions, ..self }
    }

    pub fn instructions(&self) -> Instructions {
        self.instructions
    }

    /// Begins an attempt at the job.
    pub fn allow(&self, tier: ExecutionTier) {
        *self.tier.lock() = tier;
        self.done.store(0, Relaxed);
        self.total.store(0, Relaxed);
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The parts of the work that are done, such as chunks, and those known to be needed.
    pub fn progress(&self) -> (u64, u64) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }

    pub fn uses_libnetcdf(&self) -> bool {
        self.through_libnetcdf
    }

    pub fn threads(&self) -> usize {
        self.threads.unwrap_or_else(allowed_cpus).max(1)
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Fails with [`Error::NeedsWorker`] if the job is on a thread that allows less. It is then started again on another, so
    /// this comes before the job has changed anything.
    pub fn require(&self, required: ExecutionTier) -> Result<()> {
        if *self.tier.lock() < required { Err(Error::NeedsWorker) } else { Ok(()) }
    }

    pub fn expect_parts(&self, units: usize) {
        self.total.fetch_add(units as u64, Relaxed);
    }

    pub fn part_done(&self) {
        self.done.fetch_add(1, Relaxed);
    }
}
