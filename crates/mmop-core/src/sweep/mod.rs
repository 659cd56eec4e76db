//! Every optimum at each value of a parameter, and the branches that they form.

mod diagram;
mod display;
mod events;
mod links;
mod passes;

use std::fmt;

pub use self::events::{SweepEvent, SweepEventKind};
use crate::{Error, MultimodalOptimizer, Optimum, Outcome, Problem, Settings, StopReason};

/// How the optima of a problem appear, move and vanish as one of its variables is set to each of some
/// values: a bifurcation diagram. It prints as a table of its branches and events.
///
/// ```
/// # use mmop_core::prelude::*;
/// fn count_folds(optimizer: &impl MultimodalOptimizer) -> Result<usize, Box<dyn std::error::Error>> {
///     // The second variable is the parameter.
///     let switch = Problem::roots([(-2.0, 2.0), (-1.0, 1.0)], |x| [x[1] + x[0] - x[0].powi(3)])?;
///     let values = Vec::from_iter((0..=100).map(|step| f64::from(step) / 50.0 - 1.0));
///     let sweep = Sweep::run(optimizer, &switch, 1, &values, Settings::default())?;
///     Ok(sweep.events().iter().filter(|it| it.kind() == SweepEventKind::Fold).count())
/// }
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    variable: usize,
    values: Vec<f64>,
    outcomes: Vec<Outcome>,
    branches: Vec<Branch>,
    events: Vec<SweepEvent>,
    stop_reason: StopReason,
}

/// One optimum, followed over neighbouring values.
#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    indices: Vec<(usize, usize)>,
    optima: Vec<Optimum>,
}

/// Why a sweep was refused or has failed, with what it had found.
#[derive(thiserror::Error)]
#[error("{cause}")]
pub struct SweepError {
    cause: Box<Error>,
    so_far: Option<Box<Sweep>>,
}

impl Sweep {
    /// Sets the `variable` with this index to each of up to 10,000 `values`, which must be within its
    /// bounds, and seeks the optima in the others. No other value of it is evaluated.
    ///
    /// Each value starts from its neighbours' optima, in both directions, and searches for new ones.
    /// The settings are those of the whole sweep, with one budget and one journal, except that
    /// [`stop_at_unseen`](Settings::stop_at_unseen) holds for each value, and refinement is always on.
    /// A starting point serves every value, and a known point its own.
    pub fn run(
        optimizer: &impl MultimodalOptimizer,
        problem: &Problem,
        variable: usize,
        values: &[f64],
        settings: Settings,
    ) -> Result<Self, SweepError> {
        passes::run(optimizer, problem, variable, values, settings)
    }

    /// The distinct values, in ascending order.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// One for each of those. In its positions, the parameter is a fixed variable. If the sweep was cut
    /// short, those that it did not reach are empty.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }

    /// Each converged optimum is on one, or on two where those meet at one of the values.
    pub fn branches(&self) -> &[Branch] {
        &self.branches
    }

    /// Where branches end, cross or change, in the order of the values.
    pub fn events(&self) -> &[SweepEvent] {
        &self.events
    }

    /// The points evaluated, at all the values.
    pub fn evaluations(&self) -> u64 {
        self.outcomes.iter().map(Outcome::evaluations).sum()
    }

    /// `Finished`, `BudgetSpent`, or what has cut it short.
    pub fn stop_reason(&self) -> StopReason {
        self.stop_reason
    }
}

impl Branch {
    /// One for each of its values, in ascending order of those.
    pub fn optima(&self) -> &[Optimum] {
        &self.optima
    }

    /// For each of them, the index of its [outcome](Sweep::outcomes), and its index among that one's optima.
    pub fn indices(&self) -> &[(usize, usize)] {
        &self.indices
    }
}

impl SweepError {
    /// What has gone wrong, and what was found, if the sweep had started.
    pub fn into_parts(self) -> (Error, Option<Sweep>) {
        (*self.cause, self.so_far.map(|it| *it))
    }
}

impl From<Error> for SweepError {
    fn from(cause: Error) -> Self {
        Self {
            cause: Box::new(cause),
            so_far: None,
        }
    }
}

/// So that `?` serves in a function that returns the usual error.
impl From<SweepError> for Error {
    fn from(error: SweepError) -> Self {
        *error.cause
    }
}

impl fmt::Debug for SweepError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
