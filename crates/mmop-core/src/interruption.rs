//! Why a run can make no more calls, and what it then returns.

use std::io;
use std::path::PathBuf;

use crate::error::BoxedError;
use crate::{Error, InvalidInput, Outcome, StopReason};

#[derive(Debug)]
pub(crate) enum Interruption {
    Cancelled,
    OutOfTime,
    /// The check of a journal took calls that its values have not made up for.
    BudgetSpent,
    Failed {
        point: Vec<f64>,
        source: BoxedError,
    },
    ValueCount {
        points: usize,
        values: usize,
    },
    Shape {
        point: Vec<f64>,
        source: Box<InvalidInput>,
    },
    Journal {
        path: PathBuf,
        source: io::Error,
    },
}

impl Interruption {
    /// Whether the run ends with an error.
    pub fn is_failure(&self) -> bool {
        !matches!(self, Self::Cancelled | Self::OutOfTime | Self::BudgetSpent)
    }

    /// The result of the run, given how to make its outcome.
    pub fn conclude(self, outcome: impl FnOnce(StopReason) -> Outcome) -> Result<Outcome, Error> {
        match self {
            Self::Cancelled => Ok(outcome(StopReason::Cancelled)),
            Self::OutOfTime => Ok(outcome(StopReason::OutOfTime)),
            Self::BudgetSpent => Ok(outcome(StopReason::BudgetSpent)),
            Self::Failed { point, source } => Err(Error::Objective {
                point,
                source,
                outcome: Box::new(outcome(StopReason::Failed)),
            }),
            Self::ValueCount { points, values } => Err(Error::ValueCount {
                points,
                values,
                outcome: Some(Box::new(outcome(StopReason::Failed))),
            }),
            Self::Shape { point, source } => Err(Error::Shape {
                point,
                source: *source,
                outcome: Some(Box::new(outcome(StopReason::Failed))),
            }),
            Self::Journal { path, source } => Err(Error::Journal {
                path,
                source,
                outcome: Some(Box::new(outcome(StopReason::Failed))),
            }),
        }
    }
}
