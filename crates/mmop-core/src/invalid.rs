//! Refused input, and the limits past which input is refused.

use std::fmt::{Debug, Display};

/// The most variables that a problem may have.
pub const MAX_DIMENSION: usize = 1_000;
/// The most agents that a population may have.
pub const MAX_POPULATION: usize = 10_000_000;
/// The most that a population times the number of free variables may be.
pub const MAX_COORDINATES: usize = 100_000_000;

/// A refused input: the field, its value, and what is allowed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{field} is {value}, but must be {allowed}")]
pub struct InvalidInput {
    field: String,
    value: String,
    allowed: String,
}

impl InvalidInput {
    /// Reads as "`field` is `value`, but must be `allowed`".
    pub fn new(field: impl Into<String>, value: impl Debug, allowed: impl Into<String>) -> Self {
        Self {
            field: field.into(),
            value: format!("{value:?}"),
            allowed: allowed.into(),
        }
    }

    /// So many `threads` could not be started.
    pub(crate) fn of_threads(threads: usize, cause: impl Display) -> Self {
        let allowed = format!("a number that this machine can start ({cause})");
        Self::new("the number of threads", threads, allowed)
    }

    /// The name of what was refused.
    pub fn field(&self) -> &str {
        &self.field
    }
}
