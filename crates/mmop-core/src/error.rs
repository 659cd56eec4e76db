//! What can go wrong.

use std::fmt::{self, Debug};
use std::io;
use std::path::PathBuf;

use crate::{InvalidInput, Outcome};

pub(crate) type BoxedError = Box<dyn std::error::Error + Send + Sync>;

/// Why a problem was refused, or a run failed.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A bound, setting or parameter is not allowed.
    #[error(transparent)]
    Invalid(#[from] InvalidInput),

    /// The objective returned an error.
    #[error("the objective failed at {point:?}: {source}")]
    #[non_exhaustive]
    Objective {
        /// Where it failed; for a batch objective, the first point of the batch.
        point: Vec<f64>,
        /// The objective's own error.
        source: BoxedError,
        /// Everything found before the failure.
        outcome: Box<Outcome>,
    },

    /// A batch of points was answered with another number of values.
    #[error("expected {points} values, one for each point asked, but got {values}")]
    #[non_exhaustive]
    ValueCount {
        /// How many points were asked about.
        points: usize,
        /// How many values came back.
        values: usize,
        /// Everything found before the failure, if it ended the run.
        outcome: Option<Box<Outcome>>,
    },

    /// An evaluation had no residuals, another number of residuals or constraints than the first, or
    /// derivatives of the wrong shape.
    #[error("the evaluation at {point:?} cannot be used: {source}")]
    #[non_exhaustive]
    Shape {
        /// Where it was made.
        point: Vec<f64>,
        /// What is wrong with it.
        source: InvalidInput,
        /// Everything found before the failure, if it ended the run.
        outcome: Option<Box<Outcome>>,
    },

    /// The journal was refused, or could not be read or written.
    #[error("the journal {} cannot be used: {source}", path.display())]
    #[non_exhaustive]
    Journal {
        /// Its path.
        path: PathBuf,
        /// The cause. Its kind is `InvalidData` for a file that is damaged, newer or from another
        /// problem, and `WouldBlock` for one that another run is writing.
        source: io::Error,
        /// Everything found before the failure, if the run had started.
        outcome: Option<Box<Outcome>>,
    },
}

impl Error {
    /// Everything that the run found before it failed, if it had started.
    pub fn outcome(&self) -> Option<&Outcome> {
        match self {
            Self::Invalid(_) => None,
            Self::Objective { outcome, .. } => Some(outcome),
            Self::ValueCount { outcome, .. }
            | Self::Shape { outcome, .. }
            | Self::Journal { outcome, .. } => outcome.as_deref(),
        }
    }
}

/// This is what `main` and `unwrap` print, and a whole outcome would bury the cause.
impl Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
