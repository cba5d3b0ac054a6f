//! Runs cancellable jobs outside the event loop, and turns panics into errors.
//!
//! Jobs use the addon's own threads, because `fs` and DNS need libuv's four. A job that needs only data in memory runs
//! on the calling thread, because waking another thread would take longer. All other jobs are queued as a [`Task`].

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Once};

use napi::bindgen_prelude::{FnArgs, Function, ToNapiValue, Unknown};
use napi::threadsafe_function::ThreadsafeFunctionCallMode;
use napi_derive::napi;
use springtime_core::{Error, ExecutionTier, JobContext, Result, Task};

use crate::results::Failure;

type CallbackArgs<T> = FnArgs<(Option<Failure>, Option<T>)>;
/// The callback of a job. It is called once, with either a failure or a value. A job without a result gives `true`.
pub type JobCallback<'env, T> = Function<'env, CallbackArgs<T>, Unknown<'static>>;

/// Turns a panic into an error.
fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    static SILENCE_PANICS: Once = Once::new();
    // The hook affects only this addon's Rust runtime. It prints nothing, because the error carries the message.
    SILENCE_PANICS.call_once(|| std::panic::set_hook(Box::new(|_| {})));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::Internal(message.unwrap_or("a panic").into()))
    })
}

/// Runs the work of a synchronous call. An error or panic becomes a JavaScript exception with the core's error code.
pub fn run_sync<T>(work: impl FnOnce() -> Result<T>) -> napi::Result<T, &'static str> {
    catch_panic(work).map_err(|error| napi::Error::new(error.code(), error))
}

/// The handle of one asynchronous call.
#[napi]
pub struct Job {
    context: Arc<JobContext>,
}

#[napi]
impl Job {
    #[napi(constructor)]
    pub fn new(threads: Option<u32>) -> Self {
        Self { context: Arc::new(JobContext::new(threads.map(|threads| threads as usize))) }
    }

    #[napi]
    pub fn cancel(&self) {
        Task::cancel(&self.context);
    }

    /// Returns the number of completed work units, such as chunks, and the total number known so far.
    #[napi]
    pub fn progress(&self) -> (f64, f64) {
        let (done, total) = self.context.progress();
        (done as f64, total as f64)
    }

    /// Tries `work` on the calling thread, and queues it if it needs a worker thread. `work` may thus run repeatedly.
    pub fn start<T: ToNapiValue + Send + 'static>(
        &self,
        done: JobCallback<T>,
        work: impl Fn(&JobContext) -> Result<T> + Send + 'static,
    ) -> napi::Result<()> {
        let context = self.context.clone();
        // Gives the arguments for `done`, or `None` if the job needs a higher execution tier.
        let try_work = move || match catch_panic(|| context.check_cancelled().and_then(|()| work(&context))) {
            Err(Error::NeedsWorker) => None,
            Ok(value) => Some((None, Some(value)).into()),
            Err(error) => Some((Some(error.into()), None).into()),
        };
        self.context.start_attempt(ExecutionTier::Instant);
        if let Some(args) = try_work() {
            return done.call(args).map(drop);
        }
        let done = done.build_threadsafe_function().build()?;
        // The callback is skipped if the Node worker that started the job has been terminated.
        let attempt = move || try_work().map(|args| done.call(args, ThreadsafeFunctionCallMode::NonBlocking)).is_some();
        Task { context: self.context.clone(), attempt: Box::new(attempt) }.start();
        Ok(())
    }
}

/// TypeScript keeps the handle until the job completes, so an earlier drop means that its Node worker was terminated.
impl Drop for Job {
    fn drop(&mut self) {
        self.context.cancel();
    }
}
