//! What each search did, and what that cost. `quality trace` prints it.

use std::cell::RefCell;

use crate::{Diagnosis, Halt, Termination};

/// Something that a search began to do, or that it found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// This start strategy began it.
    Start(&'static str),
    /// This solver took over.
    Solve(&'static str),
    /// The solver halted, and the check of its point began.
    Certify(Halt),
    /// The check failed, and called for another solver.
    Refute(Diagnosis),
    /// It began to compare its minimum with the known ones.
    Identify,
    /// It ended. A search that the budget cut short has no such event.
    End(Termination),
}

/// The events of one search, each with the evaluations from it to the next.
pub type Trace = Vec<(Event, u64)>;

thread_local! {
    static TRACES: RefCell<Option<Vec<Trace>>> = const { RefCell::new(None) };
}

/// Calls `run`, and returns the traces of the searches that it made on this thread, as they ended.
pub fn record<T>(run: impl FnOnce() -> T) -> (T, Vec<Trace>) {
    TRACES.set(Some(Vec::new()));
    (run(), TRACES.take().unwrap_or_default())
}

/// The trace of a search that is under way.
#[derive(Default)]
pub(super) struct Recorder(Trace);

impl Recorder {
    pub fn push(&mut self, event: Event) {
        if TRACES.with_borrow(Option::is_none) {
            return;
        }
        // A strategy that had nothing to try has left its turn to this one.
        self.0.retain(|_| !matches!(event, Event::Start(_)));
        if self.0.last().is_none_or(|it| it.0 != event) {
            self.0.push((event, 0));
        }
    }

    pub fn count(&mut self, evaluations: usize) {
        if let Some((_, spent)) = self.0.last_mut() {
            *spent += evaluations as u64;
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        let trace = Some(std::mem::take(&mut self.0)).filter(|it| !it.is_empty());
        _ = TRACES.try_with(|all| all.borrow_mut().as_mut().map(|all| all.extend(trace)));
    }
}
