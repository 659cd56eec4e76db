//! One run of an optimizer.

use crate::candidate::Candidate;
use crate::evaluator::Evaluator;
use crate::stop::Stop;

/// One run of an optimizer. It maximises a score on the unit cube: see [`Evaluator`].
pub trait Search {
    /// Advances by one iteration. The loop calls it until it returns a [`Stop`].
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop>;

    /// Advances the local searches that are under way, and begins none. Returns false if there is none.
    ///
    /// The loop calls it in place of `step` while little is unseen. A search that has come to a new optimum
    /// takes longest, and would otherwise be the one that is cut short.
    #[doc(hidden)]
    fn wind_down(&mut self, _: &mut Evaluator) -> Result<bool, Stop> {
        Ok(false)
    }

    /// The current answer, in any order: evaluated points, each with its own score. That must
    /// hold even after a step that stopped half-way.
    fn candidates(&self) -> Vec<Candidate>;

    /// Evaluated points from which a local search of its own did not converge. They join
    /// [`Outcome::unfinished`](crate::Outcome::unfinished).
    fn unfinished(&self) -> Vec<Candidate> {
        Vec::new()
    }

    /// The estimated chance that one more local search would end at a new optimum, if the method
    /// can tell.
    fn unseen(&self) -> Option<f64> {
        None
    }

    /// Whether its answer is meant to hold only the optima that tie for best. Refinement then keeps
    /// to those too.
    fn lists_only_best(&self) -> bool {
        false
    }
}
