//! What an optimizer implements.

use std::cmp::Ordering;

use crate::{Error, Evaluator, InvalidInput, Outcome, Problem, Settings};

/// A method that seeks all the optima of a function.
///
/// An implementation only [`start`](Self::start)s a [`Search`]. The shared loop owns the
/// direction, the box, the budget, invalid values, interruptions and refinement.
pub trait MultimodalOptimizer: Send + Sync {
    /// Begins a search, usually with [`Evaluator::populate`].
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop>;

    /// The share of the budget, from 0 to 1, to keep back when refinement is on. A search that
    /// converges its own candidates needs none.
    fn refinement_share(&self) -> f64 {
        0.4
    }

    /// True if an unrefined run passes through the answer of every shorter run with its seed: the
    /// search never reads the budget, and a step that is cut short leaves its candidates as they
    /// were. A comparison can then serve many budgets from one run.
    fn ignores_budget(&self) -> bool {
        false
    }

    /// Runs the optimizer on `problem`.
    ///
    /// A run that is cancelled or out of time is not an error: its outcome gives the reason. The
    /// error of a run that fails holds [what it found](Error::outcome).
    fn optimize(&self, problem: &Problem, settings: Settings) -> Result<Outcome, Error> {
        crate::run::run(self, problem, &settings)
    }
}

macro_rules! forward_through {
    ($($pointer:ty),*) => {$(
        impl<T: MultimodalOptimizer + ?Sized> MultimodalOptimizer for $pointer {
            fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
                (**self).start(evaluator)
            }

            fn refinement_share(&self) -> f64 {
                (**self).refinement_share()
            }

            fn ignores_budget(&self) -> bool {
                (**self).ignores_budget()
            }

            fn optimize(&self, problem: &Problem, settings: Settings) -> Result<Outcome, Error> {
                (**self).optimize(problem, settings)
            }
        }
    )*};
}
forward_through!(&T, Box<T>, std::sync::Arc<T>);

/// One run of an optimizer. It maximises a score on the unit cube: see [`Evaluator`].
pub trait Search {
    /// Advances by one iteration. The loop calls it until it returns a [`Stop`].
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop>;

    /// The current answer, in any order: evaluated points, each with its own score. That must
    /// hold even after a step that stopped half-way.
    fn candidates(&self) -> Vec<Candidate>;

    /// The estimated chance that one more local search would end at a new optimum, if the method
    /// can tell.
    fn unseen(&self) -> Option<f64> {
        None
    }
}

/// An evaluated point of the unit cube that may be, or be near, an optimum.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    pub(crate) position: Vec<f64>,
    pub(crate) score: f64,
    pub(crate) converged: bool,
    /// For a converged top: how much its other points may differ in score.
    pub(crate) tolerance: f64,
    /// Whether that top is a ridge or plateau.
    pub(crate) is_wide: bool,
}

impl Candidate {
    /// A point with the score that the [`Evaluator`] gave it.
    pub fn new(position: impl Into<Vec<f64>>, score: f64) -> Self {
        Self {
            position: position.into(),
            score,
            converged: false,
            tolerance: 0.0,
            is_wide: false,
        }
    }

    /// Vouches that this is an optimum, distinct from the search's other converged candidates.
    /// Refinement then takes it as it is.
    #[must_use]
    pub fn into_converged(self) -> Self {
        Self {
            converged: true,
            ..self
        }
    }

    /// Its place in the unit cube.
    #[inline]
    pub fn position(&self) -> &[f64] {
        &self.position
    }

    /// Its score; higher is better.
    #[inline]
    pub fn score(&self) -> f64 {
        self.score
    }

    /// Whether it is known to be an optimum.
    #[inline]
    pub fn converged(&self) -> bool {
        self.converged
    }

    pub(crate) fn is_valid(&self) -> bool {
        self.score > f64::NEG_INFINITY
    }

    pub(crate) fn best_first(&self, other: &Self) -> Ordering {
        // Adding zero ties -0.0 with 0.0, which differ between maximising f and minimising -f.
        (other.score + 0.0).total_cmp(&(self.score + 0.0))
    }
}

/// The end of a search. Pass on the [`Evaluator`]'s with `?`; an [`InvalidInput`] converts to one
/// that refuses the run.
#[derive(Debug)]
pub struct Stop(pub(crate) Cause);

#[derive(Debug)]
pub(crate) enum Cause {
    Finished,
    BudgetSpent,
    /// The evaluator knows why.
    Interrupted,
    Refused(Box<InvalidInput>),
}

impl Stop {
    /// The search has nothing more to do.
    pub fn finished() -> Self {
        Self(Cause::Finished)
    }
}

impl From<InvalidInput> for Stop {
    fn from(input: InvalidInput) -> Self {
        Self(Cause::Refused(Box::new(input)))
    }
}
