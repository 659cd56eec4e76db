//! What a run returns.

mod any_float;
mod display;
mod optimum;
mod stored;
mod table;
#[cfg(test)]
mod tests;
mod worth;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::names::Names;

pub use optimum::Optimum;
pub(crate) use optimum::Outputs;
pub(crate) use worth::Worth;
pub(crate) use {display::count, table::significant};

/// What a run found, and why it stopped.
///
/// It prints as a small table. It goes through serde exactly, with a format version, and what one
/// release stores opens in every later one.
#[derive(Clone, PartialEq)]
pub struct Outcome {
    pub(crate) variables: Legend,
    pub(crate) optima: Vec<Optimum>,
    pub(crate) unfinished: Vec<Optimum>,
    pub(crate) best: Option<Optimum>,
    pub(crate) least_violation: Option<Optimum>,
    pub(crate) evaluations: u64,
    pub(crate) replay: Replay,
    pub(crate) invalid_values: u64,
    pub(crate) seed: u64,
    pub(crate) stop_reason: StopReason,
    pub(crate) unseen: Option<f64>,
}

/// What its reader must know of the variables.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Legend {
    pub names: Names,
    /// The indices of the whole numbers, and of the variables that call for a log scale.
    pub integers: Vec<usize>,
    pub wide: Vec<usize>,
}

/// What a run took from its journal.
#[derive(Clone, Copy, Default)]
pub(crate) struct Replay {
    pub values: u64,
    pub is_checked: bool,
}

/// It is no part of the answer: a resumed run's outcome equals an unbroken run's.
impl PartialEq for Replay {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Outcome {
    /// The distinct, converged optima, best first. The best point seen is always the first, and is
    /// marked if it did not converge. Without refinement, the optimizer's raw answer.
    ///
    /// With constraints, only feasible points are listed. For a system of equations, only roots are,
    /// in the order of their positions.
    pub fn optima(&self) -> &[Optimum] {
        &self.optima
    }

    /// Points from which no local search has converged, best first: the run ended first, or the
    /// search stalled. Each may lead to an optimum that is missing from [`optima`](Self::optima),
    /// or to one that is there. Those that the values between them put in the basin of a listed
    /// optimum are left out.
    pub fn unfinished(&self) -> &[Optimum] {
        &self.unfinished
    }

    /// The best feasible point seen, if any had a valid value. For a system of equations it is the
    /// first root, or else the point with the least sum of squares.
    pub fn best(&self) -> Option<&Optimum> {
        self.best.as_ref()
    }

    /// If no point was feasible, the one with the least [violation](Optimum::violation).
    pub fn least_violation(&self) -> Option<&Optimum> {
        self.least_violation.as_ref()
    }

    /// The [names](crate::Domain::names) of the variables, or none if they were given none.
    pub fn names(&self) -> &[String] {
        &self.variables.names.0
    }

    /// The number of points evaluated, those replayed from a journal included.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// How many of those were taken from a [journal](crate::Settings::journal). Outcomes are
    /// compared and stored without it, so one that was stored gives 0.
    pub fn replayed(&self) -> u64 {
        self.replay.values
    }

    /// How many evaluations gave NaN or the worst infinity.
    pub fn invalid_values(&self) -> u64 {
        self.invalid_values
    }

    /// The seed that repeats this run.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// Why the run stopped.
    pub fn stop_reason(&self) -> StopReason {
        self.stop_reason
    }

    /// The estimated chance, from 0 to 1, that one more local search would end at an optimum not
    /// yet seen. Near 0, more budget is unlikely to pay. `None` if the optimizer cannot tell.
    pub fn unseen(&self) -> Option<f64> {
        self.unseen
    }
}

/// Leaves out the replay, as `==` does, and the names and the point of least violation if it has none.
impl fmt::Debug for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Outcome");
        if !self.names().is_empty() {
            fields.field("names", &self.names());
        }
        fields
            .field("optima", &self.optima)
            .field("unfinished", &self.unfinished)
            .field("best", &self.best);
        if let Some(point) = &self.least_violation {
            fields.field("least_violation", point);
        }
        fields
            .field("evaluations", &self.evaluations)
            .field("invalid_values", &self.invalid_values)
            .field("seed", &self.seed)
            .field("stop_reason", &self.stop_reason)
            .field("unseen", &self.unseen)
            .finish()
    }
}

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// The search and its refinement ended within the budget.
    Finished,
    /// The budget ran out.
    BudgetSpent,
    /// It was cancelled.
    Cancelled,
    /// It reached its time limit.
    OutOfTime,
    /// It ended with an [`Error`](crate::Error).
    Failed,
    /// Every value was NaN or the worst infinity.
    NoValidValue,
    /// The estimate of what is unseen fell to [`Settings::stop_at_unseen`](crate::Settings::stop_at_unseen).
    LittleUnseen,
    /// It ran its course, and no point met the constraints. See [`Outcome::least_violation`].
    NoFeasiblePoint,
    /// It ran its course, and found no root. See [`Outcome::best`].
    NoRoot,
}
