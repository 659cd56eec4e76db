//! Rust's errors as Python's exceptions.

use std::fmt::Display;
use std::io::{self, ErrorKind};

use mmop_core::Error;
use pyo3::PyErr;
use pyo3::exceptions::{PyRuntimeError, PyValueError};

/// The user's own exception, or else the built-in one that fits.
pub fn raised(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Objective { source, .. } => match source.downcast::<PyErr>() {
            Ok(exception) => *exception,
            Err(_) => PyRuntimeError::new_err(message),
        },
        Error::Journal { source, .. } if source.kind() != ErrorKind::InvalidData => {
            io::Error::new(source.kind(), message).into()
        }
        Error::Invalid(input) if input.field().contains("starting point") => refused("x0")(input),
        Error::Invalid(input) if input.field().contains("known point") => refused("known")(input),
        _ => PyValueError::new_err(message),
    }
}

/// Puts the name of a Python argument before Rust's reason for refusing it.
pub fn refused<E: Display>(argument: &str) -> impl Fn(E) -> PyErr {
    move |error| PyValueError::new_err(format!("{argument}: {error}"))
}
