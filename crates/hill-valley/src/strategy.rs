//! What a start strategy implements.

use std::pin::Pin;
use std::rc::Rc;

use mmop_local::vector::square;
use mmop_local::{Effort, Goal, LocalSearch, Point, Termination, ablation::is_on};

use crate::ruggedness::{Ruggedness, Tally};

/// In about this many variables or fewer, a sample can be dense enough to show each basin. Tuned on CEC 2013.
const DENSE_DIMENSION: f64 = 3.5;

/// The trust in a sample of very many variables. Tuned on CEC 2013.
const SPARSE_TRUST: f64 = 0.7;
/// Where about this many minima seem to be left, one more is worth half as much. Tuned on
/// `quality rates`.
const COUNTLESS: f64 = 1_000.0;

/// One search, which may be paused whenever it asks for values.
pub(crate) type Attempt = Pin<Box<dyn Future<Output = Termination>>>;

/// A way to choose where searches start. To add one, write a file in `strategies`, and give it a row
/// in `strategies::all`.
pub(crate) trait StartStrategy {
    /// Begins one search, unless it has nothing to try.
    fn start(&mut self, search: LocalSearch, run: &Standing) -> Option<Attempt>;

    /// Its relative share of the evaluations while no strategy is finding anything.
    fn share(&self, run: &Standing) -> f64;
}

/// How the run stands.
pub(crate) struct Standing {
    pub goal: Goal,
    pub dimension: f64,
    /// The most searches that may be under way at once.
    pub searches: usize,
    /// Whether descents are led by the user's gradient alone.
    pub has_gradient: bool,
    /// The minima in the list.
    pub minima: f64,
    /// Whether a search from a random start found a new minimum.
    pub discoveries: Rc<Tally>,
    /// The best point seen, if it clearly beats every minimum.
    pub record: Option<Point>,
    pub ruggedness: Rc<Ruggedness>,
}

impl Standing {
    /// What one more minimum is worth, from 1 down to 0 where there are too many to list. The best of
    /// them is then what matters.
    pub fn worth(&self) -> f64 {
        let chance = self.discoveries.share(1.0);
        let left = self.minima * chance / (1.0 - chance);
        match self.goal == Goal::Every && is_on("countless") {
            true => 1.0 / (1.0 + square(left / COUNTLESS)),
            false => 1.0,
        }
    }

    /// The factor on the shares of the strategies that go by the sample. In few variables, that can
    /// be dense enough to show which basins are the deepest.
    pub fn trust_in_samples(&self) -> f64 {
        match self.goal == Goal::Best && is_on("dense-sample") {
            true => SPARSE_TRUST * (1.0 + square(DENSE_DIMENSION / self.dimension.max(2.0))),
            false => 1.0,
        }
    }
}

/// A strategy's share when every minimum is sought, and when only the best are.
pub(crate) struct Share {
    pub every: f64,
    pub best: f64,
}

impl Share {
    pub fn of(&self, run: &Standing) -> f64 {
        if run.goal == Goal::Every {
            self.every
        } else {
            self.best
        }
    }
}

/// Descends from `start` with a first step of `radius`. When only the best minima are sought, it does
/// not start on a rough function, where it would end at the nearest ripple.
pub(crate) async fn descend(
    search: &mut LocalSearch,
    start: Point,
    radius: f64,
    effort: Effort,
) -> Termination {
    let seeks_best = search.findings.archive().goal() == Goal::Best;
    search.needs_smooth_start =
        seeks_best && !search.problem.space().has_outputs && is_on("rough-start");
    search.descend(start, radius, effort).await
}
