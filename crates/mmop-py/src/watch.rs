//! What happens between the steps of a run: Ctrl-C is noticed, and Python's observer is called.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use mmop_core::{Cancel, Progress, Settings};
use pyo3::prelude::*;

use crate::report::Report;

/// As often as a person can notice, and too seldom to cost anything.
const GLANCE_INTERVAL: Duration = Duration::from_millis(100);

#[derive(FromPyObject)]
pub struct Observer {
    /// Takes a report, and returns true to stop the run.
    notify: Py<PyAny>,
    /// Whether it sees every step, or only one now and then.
    every_step: bool,
}

/// Ends a run on an exception raised where Rust's API has no way to return it.
#[derive(Clone)]
pub struct Watch {
    cancel: Cancel,
    failure: Arc<Mutex<Option<PyErr>>>,
    budget: Arc<AtomicU64>,
}

impl Watch {
    pub fn new() -> Self {
        Self {
            cancel: Cancel::new(),
            failure: Arc::default(),
            budget: Arc::new(u64::MAX.into()),
        }
    }

    pub fn over(&self, settings: Settings, observer: Option<Observer>) -> Settings {
        let (watch, last_glance) = (self.clone(), Mutex::new(Instant::now()));
        let every_step = observer.as_ref().is_some_and(|it| it.every_step);
        settings.cancel_on(&self.cancel).observer(move |progress| {
            watch.budget.store(progress.budget(), Relaxed);
            let mut last = last_glance.lock().unwrap_or_else(PoisonError::into_inner);
            if watch.cancel.is_cancelled() || !every_step && last.elapsed() < GLANCE_INTERVAL {
                return;
            }
            *last = Instant::now();
            match Python::attach(|py| should_stop(py, observer.as_ref(), progress)) {
                Ok(true) => watch.cancel.cancel(),
                Ok(false) => {}
                Err(exception) => watch.fail(exception),
            }
        })
    }

    /// Python's observer is not called again.
    pub fn cancel(&self) {
        self.cancel.cancel();
    }

    /// The budget that the run was given, or has chosen.
    pub fn budget(&self) -> u64 {
        self.budget.load(Relaxed)
    }

    /// Cancels the run, and keeps the first exception.
    pub fn fail(&self, exception: PyErr) {
        let mut failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner);
        failure.get_or_insert(exception);
        self.cancel.cancel();
    }

    pub fn take_failure(&self) -> Option<PyErr> {
        self.failure
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take()
    }
}

fn should_stop(py: Python<'_>, observer: Option<&Observer>, progress: &Progress) -> PyResult<bool> {
    py.check_signals()?;
    observer.map_or(Ok(false), |observer| {
        let report = Report::of_progress(progress);
        observer.notify.call1(py, (report,))?.is_truthy(py)
    })
}
