//! Descends from the user's starting points, and from any best point that the searches passed by.

use mmop_core::Evaluator;
use mmop_local::{CAUTIOUS_STEP, Effort, LocalSearch, Point, Source, most_isolated_last};

use crate::strategy::{Attempt, Standing, StartStrategy};

/// Derived: about as much as all the other strategies together, so that a cluster of starting points
/// cannot use up the budget.
const SHARE: f64 = 2.0;

pub(super) struct Given {
    starts: Vec<Point>,
    /// The value of the best point seen, and the turns for which it has stood, until it is dealt with.
    record: f64,
    turns: Option<usize>,
}

impl Given {
    pub fn new(evaluator: &Evaluator) -> Self {
        let starts = evaluator.starting_points().iter().map(Point::from);
        let starts = most_isolated_last(evaluator.space(), starts.collect());
        Self {
            starts,
            record: f64::INFINITY,
            turns: Some(0),
        }
    }

    /// The record, once, when it has stood for too long to be that of a search under way.
    fn stray(&mut self, search: &LocalSearch, run: &Standing) -> Option<Point> {
        let best = run.record.as_ref()?;
        if best.value < std::mem::replace(&mut self.record, best.value) {
            self.turns = Some(0);
        }
        self.turns = self.turns.map(|it| it + 1);
        self.turns.take_if(|it| *it >= run.searches)?;
        let claim = search.findings.find_claim(|it| it.value <= best.value);
        claim.is_none().then(|| best.clone())
    }
}

impl StartStrategy for Given {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        search.is_distant = !self.starts.is_empty();
        let start = self.starts.pop().or_else(|| self.stray(&search, run))?;
        Some(Box::pin(async move {
            search.descend(start, CAUTIOUS_STEP, Effort::Thorough).await
        }))
    }

    fn share(&self, _: &Standing) -> f64 {
        SHARE
    }
}
