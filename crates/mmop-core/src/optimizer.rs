//! What an optimizer implements.

use crate::{Error, Evaluator, Outcome, Problem, Search, Settings, Stop};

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

    /// Whether its searches give [`Search::unseen`], which [`Settings::stop_at_unseen`] needs. If it
    /// does not say, a search of a made-up function finds that out before such a run.
    fn estimates_unseen(&self) -> Option<bool> {
        None
    }

    /// Runs the optimizer on `problem`.
    ///
    /// A run that is cancelled or out of time is not an error: its outcome gives the reason. The
    /// error of a run that fails holds [what it found](Error::outcome).
    fn optimize(&self, problem: &Problem, settings: Settings) -> Result<Outcome, Error> {
        crate::run::run(&self, problem, settings)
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

            fn estimates_unseen(&self) -> Option<bool> {
                (**self).estimates_unseen()
            }

            fn optimize(&self, problem: &Problem, settings: Settings) -> Result<Outcome, Error> {
                (**self).optimize(problem, settings)
            }
        }
    )*};
}
forward_through!(&T, Box<T>, std::sync::Arc<T>);
