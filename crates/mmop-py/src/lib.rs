//! The Rust half of the Python package `mmop`. It is private to the Python half, which checks the
//! types of the user's arguments, calls their functions, and presents the result.

mod answer;
mod error;
mod method;
mod objective;
mod report;
mod request;
mod samples;
mod watch;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    use crate::error;
    use crate::method::Method;
    use crate::objective::Functions;
    use crate::report::{Ending, Report};
    use crate::request::{Plan, Space};
    use crate::samples::Samples;
    use crate::watch::{Observer, Watch};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs a search with the interpreter's lock released. Input that is refused raises an
    /// exception. One that ends a run is returned instead, beside what the run found.
    #[pyfunction]
    fn run(
        py: Python<'_>,
        method: Method,
        space: Space,
        plan: Plan,
        functions: Functions,
        observer: Option<Observer>,
    ) -> PyResult<Ending> {
        let (optimizer, domain) = (method.optimizer()?, space.domain()?);
        let (watch, samples) = (Watch::new(), Samples::new(&space.bounds));
        let settings = watch.over(plan.settings(), observer);
        let result = py
            .detach(|| optimizer.optimize(&functions.problem(domain, &watch, &samples), settings));
        let (report, failure) = match result {
            Ok(outcome) => (Report::of_outcome(&outcome, watch.budget()), None),
            Err(error) => match error.outcome() {
                Some(outcome) => (
                    Report::of_outcome(outcome, watch.budget()),
                    Some(error::raised(error)),
                ),
                None => return Err(error::raised(error)),
            },
        };
        Ok(Ending {
            report,
            samples: numpy::PyArray1::from_vec(py, samples.into_rows()).unbind(),
            failure: watch.take_failure().or(failure).map(|it| it.into_value(py)),
        })
    }
}
