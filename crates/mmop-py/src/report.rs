//! What a run has found, as the dictionaries that Python makes a result from.

use mmop_core::{Error, Optimum, Outcome, Progress, StopReason, Sweep};
use numpy::PyArray1;
use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;

use crate::error;
use crate::samples::Samples;
use crate::watch::Watch;
use crate::worth::Worth;

/// The position, the value, and whether it is converged and on the boundary.
type Row = (Vec<f64>, f64, bool, bool);

#[derive(IntoPyObject)]
pub struct Ending {
    report: Report,
    samples: Py<PyArray1<f64>>,
    failure: Option<Py<PyBaseException>>,
}

impl Ending {
    /// Input that was refused raises an exception. One that ended a run is held beside what it found.
    pub fn new(
        py: Python<'_>,
        result: Result<Outcome, Error>,
        watch: &Watch,
        samples: &Samples,
    ) -> PyResult<Self> {
        let outcome = result.as_ref().map_or_else(Error::outcome, Some);
        let report = outcome.map(|it| Report::of_outcome(it, watch.budget()));
        match (report, result.err().map(error::raised)) {
            (None, Some(refusal)) => Err(refusal),
            (report, failure) => Ok(Self {
                report: report.unwrap_or_default(),
                samples: PyArray1::from_vec(py, samples.rows()).unbind(),
                failure: watch.take_failure().or(failure).map(|it| it.into_value(py)),
            }),
        }
    }
}

#[derive(Default, IntoPyObject)]
pub struct Report {
    optima: Vec<Row>,
    /// That of each optimum. A run in progress gives none.
    worth: Vec<Worth>,
    unfinished: Vec<Row>,
    /// The best point, or else the one that breaks the constraints least.
    best: Option<Row>,
    /// The residuals at that point, or none.
    residuals: Vec<f64>,
    is_infeasible: bool,
    evaluations: u64,
    budget: u64,
    replayed: u64,
    values_searched: Option<usize>,
    invalid_values: u64,
    unseen: Option<f64>,
    /// The stored name of the reason for stopping, and its words. A run in progress has none.
    reason: Option<(String, String)>,
}

impl Report {
    pub fn of_outcome(outcome: &Outcome, budget: u64) -> Self {
        let best = outcome.best().or(outcome.least_violation());
        Self {
            optima: outcome.optima().iter().map(row).collect(),
            worth: outcome.optima().iter().map(Worth::from).collect(),
            unfinished: outcome.unfinished().iter().map(row).collect(),
            best: best.map(row),
            residuals: residuals(best),
            is_infeasible: outcome.least_violation().is_some(),
            evaluations: outcome.evaluations(),
            budget,
            replayed: outcome.replayed(),
            values_searched: None,
            invalid_values: outcome.invalid_values(),
            unseen: outcome.unseen(),
            reason: Some(reason(outcome.stop_reason())),
        }
    }

    pub fn of_sweep(sweep: &Sweep) -> Self {
        Self {
            evaluations: sweep.evaluations(),
            reason: Some(reason(sweep.stop_reason())),
            ..Self::default()
        }
    }

    pub fn of_progress(progress: &Progress) -> Self {
        let best = progress.best();
        Self {
            optima: progress.candidates().iter().map(row).collect(),
            best: best.as_ref().map(row),
            residuals: residuals(best.as_ref()),
            evaluations: progress.evaluations(),
            budget: progress.budget(),
            replayed: progress.replayed(),
            values_searched: progress.values_searched(),
            ..Self::default()
        }
    }
}

fn reason(reason: StopReason) -> (String, String) {
    let name = serde_json::to_value(reason).unwrap_or_default();
    (name.as_str().unwrap_or_default().into(), reason.to_string())
}

fn residuals(point: Option<&Optimum>) -> Vec<f64> {
    point.map_or(Vec::new(), |it| it.residuals().to_vec())
}

fn row(point: &Optimum) -> Row {
    let position = point.position().to_vec();
    (
        position,
        point.value(),
        point.converged(),
        point.on_boundary(),
    )
}
