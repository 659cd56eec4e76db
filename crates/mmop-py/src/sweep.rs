//! What a sweep has found, as the dictionary that Python makes its own of.

use mmop_core::{Sweep, SweepError, SweepEvent};
use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;

use crate::error::raised;
use crate::report::Report;
use crate::watch::Watch;

/// Its kind, the values that it lies between, its branches and its position.
type Event = (String, (f64, f64), Vec<usize>, Vec<f64>);

#[derive(IntoPyObject)]
pub struct Swept {
    values: Vec<f64>,
    reports: Vec<Report>,
    /// For each point of each, the index of its report and of its row there.
    branches: Vec<Vec<(usize, usize)>>,
    events: Vec<Event>,
    /// The evaluations of the whole, and why it ended.
    report: Report,
    failure: Option<Py<PyBaseException>>,
}

impl Swept {
    /// Input that was refused raises an exception. One that ended the sweep is held beside what it found.
    pub fn new(py: Python<'_>, result: Result<Sweep, SweepError>, watch: &Watch) -> PyResult<Self> {
        let (sweep, failure) = match result.map_err(SweepError::into_parts) {
            Ok(sweep) => (sweep, None),
            Err((error, Some(sweep))) => (sweep, Some(raised(error))),
            Err((error, None)) => return Err(raised(error)),
        };
        let event = |it: &SweepEvent| {
            (
                it.kind().to_string(),
                it.between(),
                it.branches().to_vec(),
                it.position().to_vec(),
            )
        };
        Ok(Self {
            values: sweep.values().to_vec(),
            reports: sweep
                .outcomes()
                .iter()
                .map(|it| Report::of_outcome(it, u64::MAX))
                .collect(),
            branches: sweep
                .branches()
                .iter()
                .map(|it| it.indices().to_vec())
                .collect(),
            events: sweep.events().iter().map(event).collect(),
            report: Report::of_sweep(&sweep),
            failure: watch.take_failure().or(failure).map(|it| it.into_value(py)),
        })
    }
}
