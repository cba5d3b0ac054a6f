//! The threads that run jobs. The light and the heavy tier each have a task queue with its own threads. A job starts
//! in the light tier and moves to the heavy tier if it needs more, so that small requests never wait behind large ones.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::{Condvar, Mutex};

use crate::context::{ExecutionTier, JobContext, allowed_cpus};

pub struct Task {
    pub context: Arc<JobContext>,
    /// Runs the job. Returns false if the job needs a higher execution tier and must be run again.
    pub attempt: Box<dyn FnMut() -> bool + Send>,
}

impl Task {
    pub fn start(self) {
        self.context.start_attempt(ExecutionTier::Light);
        LIGHT.push(self);
    }

    /// Cancels the task of `context`. If the task is queued in the heavy tier, it runs now on this thread, so that it
    /// reports the cancellation without waiting for its turn.
    pub fn cancel(context: &Arc<JobContext>) {
        context.cancel();
        HEAVY.remove_queued(context).into_iter().for_each(run);
    }
}

struct QueueState {
    queue: VecDeque<Task>,
    thread_count: usize,
    idle_count: usize,
}

struct TierQueue {
    state: Mutex<QueueState>,
    wake: Condvar,
    max_threads: fn() -> usize,
}

static LIGHT: TierQueue = TierQueue::new(|| allowed_cpus().clamp(2, 8));
/// Heavy threads mostly wait for the rayon pool. Their number limits how many large jobs use memory at once.
static HEAVY: TierQueue = TierQueue::new(|| 4);

impl TierQueue {
    const fn new(max_threads: fn() -> usize) -> Self {
        let state = QueueState { queue: VecDeque::new(), thread_count: 0, idle_count: 0 };
        Self { state: Mutex::new(state), wake: Condvar::new(), max_threads }
    }

    fn push(&'static self, task: Task) {
        let mut state = self.state.lock();
        state.queue.push_back(task);
        if state.queue.len() > state.idle_count && state.thread_count < (self.max_threads)() {
            let thread = std::thread::Builder::new().name("springtime-job".into()).stack_size(8 << 20);
            state.thread_count += usize::from(thread.spawn(|| self.run_tasks()).is_ok());
        }
        // If no thread could be started, run the task on the calling thread: blocking is better than never finishing.
        let unserved_task = if state.thread_count == 0 { state.queue.pop_back() } else { None };
        drop(state);
        self.wake.notify_one();
        unserved_task.into_iter().for_each(run);
    }

    fn run_tasks(&self) {
        loop {
            let mut state = self.state.lock();
            if let Some(task) = state.queue.pop_front() {
                drop(state);
                run(task);
            } else {
                state.idle_count += 1;
                self.wake.wait(&mut state);
                state.idle_count -= 1;
            }
        }
    }

    fn remove_queued(&self, context: &Arc<JobContext>) -> Option<Task> {
        let mut state = self.state.lock();
        let position = state.queue.iter().position(|task| Arc::ptr_eq(&task.context, context))?;
        state.queue.remove(position)
    }
}

fn run(mut task: Task) {
    if !(task.attempt)() {
        task.context.start_attempt(ExecutionTier::Heavy);
        HEAVY.push(task);
    }
}
