//! A run that asks for points, and is told their values.

use std::sync::{Mutex, MutexGuard, PoisonError};

use mmop_core::AskTell;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::error::raised;
use crate::method::Method;
use crate::objective::Functions;
use crate::report::Ending;
use crate::request::{Plan, Space};
use crate::samples::Samples;
use crate::watch::{Observer, Watch};

/// The Python half calls one of its methods at a time.
#[pyclass(frozen)]
pub struct Desk {
    /// `None` once it is finished.
    run: Mutex<Option<AskTell<'static>>>,
    functions: Functions,
    watch: Watch,
    samples: Samples,
}

#[pymethods]
impl Desk {
    #[new]
    fn new(
        py: Python<'_>,
        method: Method,
        space: Space,
        plan: Plan,
        functions: Functions,
        observer: Option<Observer>,
    ) -> PyResult<Self> {
        let (optimizer, domain, watch) = (method.optimizer()?, space.domain()?, Watch::new());
        let settings = watch.over(plan.settings(&space), observer);
        let fingerprint = functions.fingerprint(&watch);
        let run = py.detach(|| match fingerprint {
            Some(it) => AskTell::symmetric(optimizer, domain, settings, it),
            None if functions.is_plain => AskTell::new(optimizer, domain, settings),
            None => AskTell::simulator(optimizer, domain, settings),
        });
        Ok(Self {
            run: Mutex::new(Some(run.map_err(raised)?)),
            functions,
            watch,
            samples: Samples::new(&space.bounds),
        })
    }

    /// A point, and whether derivatives would be used there.
    fn ask(&self, py: Python<'_>) -> Option<(Vec<f64>, bool)> {
        py.detach(|| {
            let mut run = self.run();
            let point = run.as_mut()?.ask_one()?;
            Some((point, *run.as_ref()?.wants_derivatives().last()?))
        })
    }

    /// Tells what its functions give at `x`.
    fn tell(&self, py: Python<'_>, x: Vec<f64>, is_wanted: bool) -> PyResult<()> {
        let evaluation = self.functions.evaluate(&x, is_wanted, &self.samples)?;
        let tell = |run: &mut AskTell| run.tell_one(&x, evaluation);
        let told = py.detach(|| self.run().as_mut().map(tell));
        told.ok_or_else(ended)?.map_err(raised)
    }

    fn awaits(&self, x: Vec<f64>) -> bool {
        self.run().as_ref().is_some_and(|it| it.awaits(&x))
    }

    fn is_finished(&self) -> bool {
        self.run().as_ref().is_none_or(AskTell::is_finished)
    }

    fn finish(&self, py: Python<'_>) -> PyResult<Ending> {
        let run = self.run().take().ok_or_else(ended)?;
        Ending::new(py, py.detach(|| run.finish()), &self.watch, &self.samples)
    }

    fn samples(&self) -> Vec<f64> {
        self.samples.rows()
    }
}

impl Desk {
    fn run(&self) -> MutexGuard<'_, Option<AskTell<'static>>> {
        self.run.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The run's thread is joined, and may yet need the interpreter's lock for a fingerprint.
impl Drop for Desk {
    fn drop(&mut self) {
        self.watch.cancel();
        let run = self.run().take();
        Python::try_attach(|py| py.detach(|| drop(run)));
    }
}

fn ended() -> PyErr {
    PyValueError::new_err("the run has ended, so there is nothing to tell")
}
