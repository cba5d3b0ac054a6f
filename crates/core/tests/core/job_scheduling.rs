//! Small jobs do not wait for large ones.

use std::sync::{Arc, RwLock, mpsc};
use std::time::Duration;

use springtime_core::*;

#[test]
fn a_light_job_overtakes_heavy_ones() {
    const HEAVY_JOBS: usize = 20;
    let gate = Arc::new(RwLock::new(()));
    let closed = gate.write().unwrap();
    let (sender, receiver) = mpsc::channel();
    let start = |tier: ExecutionTier| {
        let context = Arc::new(JobContext::default());
        let gate = gate.clone();
        let sender = sender.clone();
        let job_context = context.clone();
        let attempt = move || {
            let allowed = job_context.require_tier(tier).is_ok();
            if allowed {
                // A heavy job blocks until the gate opens.
                drop((tier == ExecutionTier::Heavy).then(|| gate.read()));
                sender.send(tier).unwrap();
            }
            allowed
        };
        Task { context, attempt: Box::new(attempt) }.start();
    };
    (0..HEAVY_JOBS).for_each(|_| start(ExecutionTier::Heavy));
    start(ExecutionTier::Light);

    let next = || receiver.recv_timeout(Duration::from_secs(60)).unwrap();
    assert_eq!(next(), ExecutionTier::Light);
    drop(closed);
    assert!((0..HEAVY_JOBS).all(|_| next() == ExecutionTier::Heavy));
}
