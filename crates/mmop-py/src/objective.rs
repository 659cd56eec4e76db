//! Python's functions as a problem. Each call holds the interpreter's lock only while it lasts.

use std::cell::Cell;

use mmop_core::{Domain, Evaluation, Problem};
use numpy::{PyArray1, PyArray2};
use pyo3::prelude::*;

use crate::answer::{Numbers, Outputs, RowCounts};
use crate::samples::Samples;
use crate::watch::Watch;

type Function = Py<PyAny>;
type Rows = Vec<Vec<f64>>;
type AddRows = fn(Evaluation, Rows) -> Evaluation;

thread_local! {
    /// Those of this thread's latest point, if it was valid. Derivatives are sought right after it.
    static ROW_COUNTS: Cell<Option<RowCounts>> = const { Cell::new(None) };
}

#[derive(FromPyObject)]
pub struct Functions {
    /// Returns a float if the problem is plain, and [`Outputs`] if not.
    evaluate: Function,
    jacobian: Option<Function>,
    constraint_jacobian: Option<Function>,
    pub is_plain: bool,
    has_residuals: bool,
    /// The infinity that counts as NaN.
    worst: f64,
    /// Whether each function takes rows of points and returns a list, with an item for each.
    is_batch: bool,
    fingerprint: Option<Function>,
    absolute_sigma: bool,
}

impl Functions {
    pub fn problem<'a>(
        &'a self,
        domain: Domain,
        watch: &'a Watch,
        samples: &'a Samples,
    ) -> Problem<'a> {
        let keep = |x: &[f64], value| samples.keep(x, value, f64::NEG_INFINITY);
        let problem = match (self.is_plain, self.is_batch) {
            (true, false) => Problem::fallible(domain, move |x| {
                call(&self.evaluate, x).inspect(|&value| keep(x, value))
            }),
            (true, true) => Problem::batch(domain, move |points| {
                let values = call_many(&self.evaluate, points)?;
                points
                    .iter()
                    .zip(&values)
                    .for_each(|(x, &value)| keep(x, value));
                PyResult::Ok(values)
            }),
            (false, false) => self.simulator(domain, watch, samples),
            (false, true) => Problem::batch_simulator(domain, |points, wanted| {
                self.simulate_many(points, wanted, samples)
            }),
        };
        let problem = problem.absolute_sigma(self.absolute_sigma);
        (self.fingerprint(watch).into_iter()).fold(problem, Problem::fingerprint)
    }

    /// An exception gives no numbers, which ends the run.
    pub fn fingerprint(&self, watch: &Watch) -> Option<impl Fn(&[f64]) -> Vec<f64> + use<>> {
        let function = self.fingerprint.as_ref()?;
        let (function, watch) = (Python::attach(|py| function.clone_ref(py)), watch.clone());
        Some(move |x: &[f64]| {
            call(&function, x)
                .map_err(|it| watch.fail(it))
                .unwrap_or_default()
        })
    }

    /// All that there is to say of one point.
    pub fn evaluate(&self, x: &[f64], is_wanted: bool, samples: &Samples) -> PyResult<Evaluation> {
        if self.is_plain {
            let value = call(&self.evaluate, x)?;
            samples.keep(x, value, f64::NEG_INFINITY);
            return Ok(Evaluation::value(value));
        }
        let (mut evaluation, counts) = self.read(x, call(&self.evaluate, x)?, samples);
        for (kind, (function, add)) in self.derivatives().into_iter().enumerate() {
            if let (Some(function), Some(counts), true) = (function, counts, is_wanted) {
                evaluation = add(
                    evaluation,
                    call::<Numbers>(function, x)?.rows(counts[kind], x.len()),
                );
            }
        }
        Ok(evaluation)
    }

    /// In the order of [`RowCounts`].
    fn derivatives(&self) -> [(&Option<Function>, AddRows); 2] {
        [
            (&self.jacobian, Evaluation::jacobian),
            (&self.constraint_jacobian, Evaluation::constraint_jacobian),
        ]
    }

    fn simulator<'a>(
        &'a self,
        domain: Domain,
        watch: &'a Watch,
        samples: &'a Samples,
    ) -> Problem<'a> {
        let mut problem = Problem::simulator(domain, |x| {
            let (evaluation, counts) = self.read(x, call(&self.evaluate, x)?, samples);
            ROW_COUNTS.set(counts);
            PyResult::Ok(evaluation)
        });
        if let Some(function) = &self.jacobian {
            problem = problem.jacobian(|x| differentiate(function, 0, x, watch));
        }
        if let Some(function) = &self.constraint_jacobian {
            problem = problem.constraint_jacobian(|x| differentiate(function, 1, x, watch));
        }
        problem
    }

    fn simulate_many(
        &self,
        points: &[Vec<f64>],
        wanted: &[bool],
        samples: &Samples,
    ) -> PyResult<Vec<Evaluation>> {
        let answers = points.iter().zip(call_many(&self.evaluate, points)?);
        let (mut evaluations, counts): (Vec<_>, Vec<_>) = answers
            .map(|(x, outputs)| self.read(x, outputs, samples))
            .unzip();
        let chosen = (0..counts.len()).filter(|&row| wanted[row]);
        let chosen = Vec::from_iter(chosen.filter_map(|row| Some((row, counts[row]?))));
        let points = Vec::from_iter(chosen.iter().map(|&(row, _)| points[row].clone()));
        for (kind, (function, add)) in self.derivatives().into_iter().enumerate() {
            let Some(function) = function.as_ref().filter(|_| !points.is_empty()) else {
                continue;
            };
            let answers = call_many::<Numbers>(function, &points)?;
            for (&(row, counts), derivatives) in chosen.iter().zip(answers) {
                let rows = derivatives.rows(counts[kind], points[0].len());
                evaluations[row] = add(evaluations[row].clone(), rows);
            }
        }
        Ok(evaluations)
    }

    /// The evaluation, and the rows of its derivatives if it is valid.
    fn read(
        &self,
        x: &[f64],
        outputs: Outputs,
        samples: &Samples,
    ) -> (Evaluation, Option<RowCounts>) {
        let value = outputs.value(self.has_residuals);
        samples.keep(x, value, outputs.excess());
        if value.is_nan() || value == self.worst || outputs.is_unbounded() {
            // Only NaN spares a point the core's checks of shape.
            return (Evaluation::value(f64::NAN), None);
        }
        let counts = outputs.row_counts();
        (
            outputs.into_evaluation(self.has_residuals, x.len()),
            Some(counts),
        )
    }
}

/// The Jacobian whose index in [`RowCounts`] is `kind`.
///
/// An exception gives no rows. That is a wrong shape, so the point stays out of the journal.
fn differentiate(function: &Function, kind: usize, x: &[f64], watch: &Watch) -> Rows {
    let Some(counts) = ROW_COUNTS.get() else {
        return Rows::new();
    };
    let answer = call::<Numbers>(function, x);
    // The function may have made a run of its own on this thread.
    ROW_COUNTS.set(Some(counts));
    match answer {
        Ok(derivatives) => derivatives.rows(counts[kind], x.len()),
        Err(exception) => {
            watch.fail(exception);
            Rows::new()
        }
    }
}

fn call<T: for<'py> FromPyObjectOwned<'py>>(function: &Function, x: &[f64]) -> PyResult<T> {
    Python::attach(|py| {
        let answer = function.bind(py).call1((PyArray1::from_slice(py, x),))?;
        answer.extract().map_err(Into::into)
    })
}

fn call_many<T: for<'py> FromPyObjectOwned<'py>>(
    function: &Function,
    points: &[Vec<f64>],
) -> PyResult<Vec<T>> {
    Python::attach(|py| {
        let points = PyArray2::from_vec2(py, points)?;
        function.bind(py).call1((points,))?.extract()
    })
}
