//! Small jobs do not wait for large ones.

use std::sync::{Arc, RwLock, mpsc};
use std::time::Duration;

use springtime_core::*;

#[test]
fn a_light_job_overtakes_heavy_ones() {
    const HEAVY_JOBS: usize = 20;
    let gate = Arc::new(RwLock::new(()));
    let closed = gate.write().unwrap();
    let (answer, answers) = mpsc::channel();
    let start = |needs: ExecutionTier| {
        let (context, gate, answer) = (Arc::new(JobContext::default()), gate.clone(), answer.clone());
        let own = context.clone();
        let attempt = move || {
            let allowed = own.require_tier(needs).is_ok();
            if allowed {
                // A heavy job lasts until the gate opens.
                drop((needs == ExecutionTier::Heavy).then(|| gate.read()));
                answer.send(needs).unwrap();
            }
            allowed
        };
        Task { context, attempt: Box::new(attempt) }.start();
    };
    (0..HEAVY_JOBS).for_each(|_| start(ExecutionTier::Heavy));
    start(ExecutionTier::Light);

    let next = || answers.recv_timeout(Duration::from_secs(60)).unwrap();
    assert_eq!(next(), ExecutionTier::Light);
    drop(closed);
    assert!((0..HEAVY_JOBS).all(|_| next() == ExecutionTier::Heavy));
}
