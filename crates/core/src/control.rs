//! How a piece of work runs: on which threads, how far it is, and whether to stop.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use parking_lot::Mutex;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// The CPUs that this process may use, after affinity masks and cgroup quotas.
pub fn allowed_cpus() -> usize {
    static CPUS: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get));
    *CPUS
}

/// How much a job may do on the thread that it is on. Beyond that it stops with [`Error::Heavy`], having changed nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Allowance {
    /// Only what is in memory already.
    Instant,
    /// Only what is too small to share out.
    Light,
    #[default]
    Any,
}

#[derive(Default)]
pub struct Control {
    threads: Option<usize>,
    through_libnetcdf: bool,
    allowance: Mutex<Allowance>,
    cancelled: AtomicBool,
    done: AtomicU64,
    total: AtomicU64,
}

impl Control {
    /// `None` means [`allowed_cpus`].
    pub fn new(threads: Option<usize>) -> Self {
        Self { threads, ..Self::default() }
    }

    /// Reads every chunk with libnetcdf: the reference for the direct path.
    pub fn through_libnetcdf(self) -> Self {
        Self { through_libnetcdf: true, ..self }
    }

    /// Begins an attempt at the job.
    pub fn allow(&self, allowance: Allowance) {
        *self.allowance.lock() = allowance;
        self.done.store(0, Relaxed);
        self.total.store(0, Relaxed);
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Chunks read so far, and chunks known to be needed.
    pub fn progress(&self) -> (u64, u64) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }

    pub(crate) fn uses_libnetcdf(&self) -> bool {
        self.through_libnetcdf
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads.unwrap_or_else(allowed_cpus).max(1)
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Comes before anything that can wait for a disk or the C libraries, or take over a millisecond.
    pub(crate) fn may_take_time(&self) -> Result<()> {
        if *self.allowance.lock() == Allowance::Instant { Err(Error::Heavy) } else { Ok(()) }
    }

    pub(crate) fn expect_chunks(&self, chunks: usize) {
        self.total.fetch_add(chunks as u64, Relaxed);
    }

    pub(crate) fn chunk_done(&self) {
        self.done.fetch_add(1, Relaxed);
    }

    /// The threads for work that is worth sharing out; otherwise the calling thread alone.
    pub(crate) fn workers(&self, worth_sharing: bool) -> Result<Workers<'_>> {
        if worth_sharing && *self.allowance.lock() != Allowance::Any {
            return Err(Error::Heavy);
        }
        let pool = if worth_sharing && self.threads() > 1 { Some(pool(self.threads())?) } else { None };
        Ok(Workers { control: self, pool })
    }
}

pub(crate) struct Workers<'a> {
    control: &'a Control,
    pool: Option<Arc<ThreadPool>>,
}

impl Workers<'_> {
    /// A vector of `length` values. Touching fresh memory is slow enough to share out, and to interrupt.
    pub fn filled<T: Send>(&self, length: usize, value: impl Fn() -> T + Sync) -> Result<Vec<T>> {
        let mut values = Vec::new();
        values.try_reserve_exact(length).map_err(|_| Error::BadRequest("The result does not fit in memory".into()))?;
        while values.len() < length {
            self.control.check()?;
            let more = 0..(length - values.len()).min(1 << 22);
            match &self.pool {
                Some(pool) => pool.install(|| values.par_extend(more.into_par_iter().map(|_| value()))),
                None => values.extend(more.map(|_| value())),
            }
        }
        Ok(values)
    }

    /// Runs `work` on every item, until one fails or the job is cancelled. Results keep the items' order.
    pub fn map<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> Result<R> + Sync) -> Result<Vec<R>> {
        let checked = |item| self.control.check().and_then(|()| work(item));
        match &self.pool {
            // Items go out singly, so that no thread is left with a long tail.
            Some(pool) if items.len() > 1 => {
                pool.install(|| items.into_par_iter().with_max_len(1).map(checked).collect())
            }
            _ => items.into_iter().map(checked).collect(),
        }
    }
}

/// Jobs that ask for the same number of threads share one pool, so a busy server does not multiply them.
fn pool(threads: usize) -> Result<Arc<ThreadPool>> {
    const POOLS_KEPT: usize = 4;
    static POOLS: Mutex<Vec<Arc<ThreadPool>>> = Mutex::new(Vec::new());
    let mut pools = POOLS.lock();
    if let Some(pool) = pools.iter().find(|pool| pool.current_num_threads() == threads) {
        return Ok(pool.clone());
    }
    let pool = ThreadPoolBuilder::new()
        .num_threads(threads)
        .thread_name(|_| "springtime-work".into())
        .build()
        .map(Arc::new)
        .map_err(|error| Error::Internal(format!("cannot start {threads} threads ({error})")))?;
    pools.insert(0, pool.clone());
    pools.truncate(POOLS_KEPT);
    Ok(pool)
}
