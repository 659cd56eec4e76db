//! The Rust half of the Python package `mmop`. It is private to the Python half, which checks the
//! types of the user's arguments, calls their functions, and presents the result.

mod answer;
mod desk;
mod error;
mod method;
mod objective;
mod report;
mod request;
mod samples;
mod sweep;
mod watch;
mod worth;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::desk::Desk;
    use crate::method::Method;
    use crate::objective::Functions;
    use crate::report::Ending;
    use crate::request::{Plan, Space};
    use crate::samples::Samples;
    use crate::sweep::Swept;
    use crate::watch::{Observer, Watch};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs a search with the interpreter's lock released.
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
        let settings = watch.over(plan.settings(&space), observer);
        let result = py
            .detach(|| optimizer.optimize(&functions.problem(domain, &watch, &samples), settings));
        Ending::new(py, result, &watch, &samples)
    }

    /// The same for each of the `values` of the last variable.
    #[pyfunction]
    fn sweep(
        py: Python<'_>,
        method: Method,
        space: Space,
        values: Vec<f64>,
        plan: Plan,
        functions: Functions,
        observer: Option<Observer>,
    ) -> PyResult<Swept> {
        let (optimizer, domain) = (method.optimizer()?, space.domain()?);
        let (watch, samples, last) = (Watch::new(), Samples::new(&[]), space.bounds.len() - 1);
        let settings = watch.over(plan.settings(&space), observer);
        let result = py.detach(|| {
            let problem = functions.problem(domain, &watch, &samples);
            mmop_core::Sweep::run(&optimizer, &problem, last, &values, settings)
        });
        Swept::new(py, result, &watch)
    }

    /// Runs the command `mmop`, and returns its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| mmop_cli::main(arguments))
    }
}
