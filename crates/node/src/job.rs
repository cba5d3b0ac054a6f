//! Runs work off the event loop, with cancellation and a guard against panics.
//!
//! The threads are our own: libuv's four are needed by `fs` and DNS. A job that needs only what is in memory is
//! answered at once, since waking a thread would take longer. Any other goes to the core's lanes.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Once};

use napi::bindgen_prelude::{FnArgs, Function, ToNapiValue, Unknown};
use napi::threadsafe_function::ThreadsafeFunctionCallMode;
use napi_derive::napi;
use springtime_core::{Error, ExecutionTier, JobContext, Result, Task};

use crate::results::Failure;

type CallbackArgs<T> = FnArgs<(Option<Failure>, Option<T>)>;
/// Called once, with a failure or a value.
pub type Done<'env, T> = Function<'env, CallbackArgs<T>, Unknown<'static>>;

/// Turns a panic into an error.
fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    static SILENCE_PANICS: Once = Once::new();
    // The hook belongs to this addon's own Rust runtime. The message reaches the user through the error.
    SILENCE_PANICS.call_once(|| std::panic::set_hook(Box::new(|_| {})));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::Internal(message.unwrap_or("a panic").into()))
    })
}

/// For calls that answer at once: the error is thrown with the core's code.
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

    /// The parts of the work that are done, such as chunks, and those known to be needed.
    #[napi]
    pub fn progress(&self) -> (f64, f64) {
        let (done, total) = self.context.progress();
        (done as f64, total as f64)
    }

    pub fn start<T: ToNapiValue + Send + 'static>(
        &self,
        done: Done<T>,
        work: impl Fn(&JobContext) -> Result<T> + Send + 'static,
    ) -> napi::Result<()> {
        let context = self.context.clone();
        let try_work = move || match catch_panic(|| context.check().and_then(|()| work(&context))) {
            Err(Error::NeedsWorker) => None,
            Ok(value) => Some((None, Some(value)).into()),
            Err(error) => Some((Some(error.into()), None).into()),
        };
        self.context.allow(ExecutionTier::Instant);
        if let Some(args) = try_work() {
            return done.call(args).map(drop);
        }
        let done = done.build_threadsafe_function().build()?;
        // The call is dropped if the worker that asked has been terminated.
        let attempt = move || try_work().map(|args| done.call(args, ThreadsafeFunctionCallMode::NonBlocking)).is_some();
        Task { context: self.context.clone(), attempt: Box::new(attempt) }.start();
        Ok(())
    }
}

/// A job's handle is held until it has answered, so it goes early only with a worker that is terminated.
impl Drop for Job {
    fn drop(&mut self) {
        self.context.cancel();
    }
}
