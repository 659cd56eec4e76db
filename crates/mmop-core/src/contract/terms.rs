//! What the optimizer under test is held to, and how a row is kept from hanging the others.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use crate::error::BoxedError;

pub(super) type Verdict<T = ()> = Result<T, BoxedError>;
pub(super) type MemoryGauge = fn(&mut dyn FnMut()) -> u64;

#[derive(Clone, Copy, Debug)]
pub(super) struct Terms {
    pub seeks: Seeks,
    pub seed: u64,
    pub patience: Duration,
    pub memory_gauge: Option<MemoryGauge>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Seeks {
    AllOptima,
    GlobalOptima,
    SingleOptimum,
}

impl Terms {
    pub fn supervise(&self, row: impl FnOnce() -> Verdict + Send + 'static) -> Verdict {
        // Counting ticks leaves out the time that the process spends suspended.
        const TICK: Duration = Duration::from_millis(100);
        let (sender, receiver) = channel::<()>();
        let worker = thread::Builder::new().spawn(move || {
            let _hangs_up_at_the_end = sender;
            row()
        })?;
        let mut waited = Duration::ZERO;
        while receiver.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            waited += TICK;
            ensure!(waited < self.patience, "it hangs: no end in {waited:?}");
        }
        worker.join().unwrap_or_else(|payload| {
            let text = payload.downcast_ref::<String>().map(String::as_str);
            let text = text.or(payload.downcast_ref::<&str>().copied());
            Err(format!("it panicked: {}", text.unwrap_or("no message")).into())
        })
    }
}
