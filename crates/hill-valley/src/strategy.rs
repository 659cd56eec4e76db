//! What a way of searching implements.

use std::pin::Pin;

use mmop_local::vector::square;
use mmop_local::{Goal, LocalSearch, Point, Termination};

/// One search, which may be paused whenever it asks for scores.
pub(crate) type Attempt = Pin<Box<dyn Future<Output = Termination>>>;

/// A way of searching. To add one, write a file in `ways` and name it in `strategies::all`.
pub(crate) trait StartStrategy {
    /// Begins one search, unless it has nothing to try.
    fn start(&mut self, search: LocalSearch, run: &Standing) -> Option<Attempt>;

    /// Its relative share of the evaluations while no way is finding anything.
    fn share(&self, run: &Standing) -> f64;

    /// About what one search costs for each variable. It waits until the cheaper ways have wasted that.
    fn typical_cost(&self) -> f64;
}

/// The stake of a way that climbs.
pub(crate) const CLIMB: f64 = 10.0;
/// The stake of a way that evolves a population.
pub(crate) const EVOLUTION: f64 = 100.0;

/// In about this many variables or fewer, a sample can be dense enough to show each hill.
const FEW_VARIABLES: f64 = 3.5;

/// How the run stands.
pub(crate) struct Standing {
    pub goal: Goal,
    pub dimension: f64,
    pub concurrency: usize,
    /// The optima in the list.
    pub optima: f64,
    /// What one more is worth, from 1 down to 0 where there are too many to list. The best of them
    /// is then what matters.
    pub worth: f64,
    /// The best point seen, if it clearly beats every optimum.
    pub record: Option<Point>,
}

impl Standing {
    /// The factor on the shares of the ways that seek the best optima by the sample.
    pub fn trust_in_samples(&self) -> f64 {
        1.0 + square(FEW_VARIABLES / self.dimension.max(2.0))
    }
}
