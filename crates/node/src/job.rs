//! Runs work off the event loop, with cancellation and a guard against panics.
//!
//! The threads are our own: libuv's four are needed by `fs` and DNS. A job that needs only what is in memory is
//! answered at once, since waking a thread would take longer. Any other starts in the light lane, and moves on if it
//! turns out to be heavy, so that small requests never queue behind large ones.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Once};

use napi::bindgen_prelude::{FnArgs, Function, ToNapiValue, Unknown};
use napi::threadsafe_function::ThreadsafeFunctionCallMode;
use napi_derive::napi;
use parking_lot::{Condvar, Mutex};
use springtime_core::{Allowance, Control, Error, Result, allowed_cpus};

use crate::results::Failure;

type Outcome<T> = FnArgs<(Option<Failure>, Option<T>)>;
/// Called once, with a failure or a value.
pub type Done<'env, T> = Function<'env, Outcome<T>, Unknown<'static>>;

struct Task {
    control: Arc<Control>,
    /// Returns false if the work was too heavy to start.
    attempt: Box<dyn FnMut() -> bool + Send>,
}

struct LaneState {
    queue: VecDeque<Task>,
    threads: usize,
    idle: usize,
}

struct Lane {
    state: Mutex<LaneState>,
    wake: Condvar,
    most_threads: fn() -> usize,
}

static LIGHT: Lane = Lane::new(|| allowed_cpus().clamp(2, 8));
/// These threads mostly wait for the core's pool. Their number bounds the memory of jobs under way.
static HEAVY: Lane = Lane::new(|| 4);

impl Lane {
    const fn new(most_threads: fn() -> usize) -> Self {
        let state = LaneState { queue: VecDeque::new(), threads: 0, idle: 0 };
        Self { state: Mutex::new(state), wake: Condvar::new(), most_threads }
    }

    fn push(&'static self, task: Task) {
        let mut state = self.state.lock();
        state.queue.push_back(task);
        if state.queue.len() > state.idle && state.threads < (self.most_threads)() {
            let thread = std::thread::Builder::new().name("springtime-job".into()).stack_size(8 << 20);
            state.threads += usize::from(thread.spawn(|| self.serve()).is_ok());
        }
        // With no thread to be had, blocking is better than never answering.
        let stranded = if state.threads == 0 { state.queue.pop_back() } else { None };
        drop(state);
        self.wake.notify_one();
        stranded.into_iter().for_each(run);
    }

    fn serve(&self) {
        loop {
            let mut state = self.state.lock();
            if let Some(task) = state.queue.pop_front() {
                drop(state);
                run(task);
            } else {
                state.idle += 1;
                self.wake.wait(&mut state);
                state.idle -= 1;
            }
        }
    }

    fn withdraw(&self, control: &Arc<Control>) -> Option<Task> {
        let mut state = self.state.lock();
        let position = state.queue.iter().position(|task| Arc::ptr_eq(&task.control, control))?;
        state.queue.remove(position)
    }
}

fn run(mut task: Task) {
    if !(task.attempt)() {
        task.control.allow(Allowance::Any);
        HEAVY.push(task);
    }
}

/// Turns a panic into an error.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIET: Once = Once::new();
    // The hook belongs to this addon's own Rust runtime. The message reaches the user through the error.
    QUIET.call_once(|| std::panic::set_hook(Box::new(|_| {})));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::Internal(message.unwrap_or("a panic").into()))
    })
}

/// The handle of one asynchronous call.
#[napi]
pub struct Job {
    control: Arc<Control>,
}

#[napi]
impl Job {
    #[napi(constructor)]
    pub fn new(threads: Option<u32>) -> Self {
        Self { control: Arc::new(Control::new(threads.map(|threads| threads as usize))) }
    }

    #[napi]
    pub fn cancel(&self) {
        self.control.cancel();
        // A job that is still queued answers at once.
        HEAVY.withdraw(&self.control).into_iter().for_each(run);
    }

    /// Chunks read so far, and chunks known to be needed.
    #[napi]
    pub fn progress(&self) -> (f64, f64) {
        let (done, total) = self.control.progress();
        (done as f64, total as f64)
    }

    pub fn start<T: ToNapiValue + Send + 'static>(
        &self,
        done: Done<T>,
        work: impl Fn(&Control) -> Result<T> + Send + 'static,
    ) -> napi::Result<()> {
        let control = self.control.clone();
        let try_work = move || match guarded(|| control.check().and_then(|()| work(&control))) {
            Err(Error::Heavy) => None,
            Ok(value) => Some((None, Some(value)).into()),
            Err(error) => Some((Some(error.into()), None).into()),
        };
        self.control.allow(Allowance::Instant);
        if let Some(outcome) = try_work() {
            return done.call(outcome).map(drop);
        }
        let done = done.build_threadsafe_function().build()?;
        // The call is dropped if the worker that asked has been terminated.
        let attempt =
            move || try_work().map(|outcome| done.call(outcome, ThreadsafeFunctionCallMode::NonBlocking)).is_some();
        self.control.allow(Allowance::Light);
        LIGHT.push(Task { control: self.control.clone(), attempt: Box::new(attempt) });
        Ok(())
    }
}

/// A job's handle is held until it has answered, so it goes early only with a worker that is terminated.
impl Drop for Job {
    fn drop(&mut self) {
        self.control.cancel();
    }
}
