//! Runs work in parallel on a thread pool.

use std::sync::Arc;

use parking_lot::Mutex;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::context::{ExecutionTier, JobContext};
use crate::error::{Error, Result};
use crate::memory::try_with_capacity;

pub struct Workers<'a> {
    context: &'a JobContext,
    pool: Option<Arc<ThreadPool>>,
}

impl<'a> Workers<'a> {
    /// Uses all of the job's threads. This requires the heavy execution tier.
    pub fn parallel(context: &'a JobContext) -> Result<Self> {
        context.require_tier(ExecutionTier::Heavy)?;
        Ok(Self { context, pool: if context.threads() > 1 { Some(pool(context.threads())?) } else { None } })
    }

    /// Uses only the calling thread.
    pub fn single_threaded(context: &'a JobContext) -> Self {
        Self { context, pool: None }
    }

    /// Uses all of the job's threads if `is_large`, and otherwise only the calling thread.
    pub fn parallel_if(is_large: bool, context: &'a JobContext) -> Result<Self> {
        if is_large { Self::parallel(context) } else { Ok(Self::single_threaded(context)) }
    }

    pub fn threads(&self) -> usize {
        self.pool.as_ref().map_or(1, |pool| pool.current_num_threads())
    }

    /// Returns a vector of `length` values. Writing to new memory is slow, so this runs in parallel and can be
    /// cancelled.
    pub fn filled<T: Send>(&self, length: usize, value: impl Fn() -> T + Sync) -> Result<Vec<T>> {
        let mut values = try_with_capacity(length)?;
        while values.len() < length {
            self.context.check_cancelled()?;
            let batch = 0..(length - values.len()).min(1 << 22);
            match &self.pool {
                Some(pool) => pool.install(|| values.par_extend(batch.into_par_iter().map(|_| value()))),
                None => values.extend(batch.map(|_| value())),
            }
        }
        Ok(values)
    }

    /// Runs `work` on every item, until one fails or the job is cancelled. Results keep the items' order.
    pub fn map<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> Result<R> + Sync) -> Result<Vec<R>> {
        let unless_cancelled = |item| self.context.check_cancelled().and_then(|()| work(item));
        match &self.pool {
            // Hand out one item at a time, so that no thread is still busy with a long batch when the others finish.
            Some(pool) if items.len() > 1 => {
                pool.install(|| items.into_par_iter().with_max_len(1).map(unless_cancelled).collect())
            }
            _ => items.into_iter().map(unless_cancelled).collect(),
        }
    }
}

/// Returns a pool of this size. Jobs with the same thread count share a pool, so that concurrent jobs do not multiply
/// the number of threads.
fn pool(threads: usize) -> Result<Arc<ThreadPool>> {
    const MAX_POOLS: usize = 4;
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
    pools.truncate(MAX_POOLS);
    Ok(pool)
}
