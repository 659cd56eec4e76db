//! What a run returns.

mod any_float;
mod display;
mod stored;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

/// What a run found, and why it stopped.
///
/// It prints as a small table. It goes through serde exactly, with a format version, and what one
/// release stores opens in every later one.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub(crate) optima: Vec<Optimum>,
    pub(crate) unfinished: Vec<Optimum>,
    pub(crate) best: Option<Optimum>,
    pub(crate) evaluations: u64,
    pub(crate) invalid_values: u64,
    pub(crate) seed: u64,
    pub(crate) stop_reason: StopReason,
    pub(crate) unseen: Option<f64>,
}

impl Outcome {
    /// The distinct, converged optima, best first. The best point seen is always the first, and is
    /// marked if it did not converge. Without refinement, the optimizer's raw answer.
    pub fn optima(&self) -> &[Optimum] {
        &self.optima
    }

    /// Points from which no local search has converged, best first: the run ended first, or the
    /// search stalled. Each may lead to an optimum that is missing from [`optima`](Self::optima),
    /// or to one that is there. Those that the values between them put on the hill of a listed
    /// optimum are left out.
    pub fn unfinished(&self) -> &[Optimum] {
        &self.unfinished
    }

    /// The best point seen, if any had a valid value.
    pub fn best(&self) -> Option<&Optimum> {
        self.best.as_ref()
    }

    /// The number of points evaluated, those replayed from a journal included.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// How many of those gave NaN or the worst infinity.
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

/// A point that a run reports. To keep it for a later release, store its whole [`Outcome`],
/// which carries the version of the format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Optimum {
    pub(crate) position: Vec<f64>,
    #[serde(with = "any_float")]
    pub(crate) value: f64,
    pub(crate) converged: bool,
    pub(crate) on_boundary: bool,
}

impl Optimum {
    /// Its variables, the fixed ones too.
    pub fn position(&self) -> &[f64] {
        &self.position
    }

    /// Exactly what the objective returned there. It is never NaN. The best infinity, such as
    /// that of ln x at 0 when minimising, is a value like any other, and beats them all.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Whether it has passed the check of optimality. The guide says what that promises.
    pub fn converged(&self) -> bool {
        self.converged
    }

    /// Whether a free variable is at one of its bounds, so that a wider box may hold a better point.
    pub fn on_boundary(&self) -> bool {
        self.on_boundary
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
}
