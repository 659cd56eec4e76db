//! Climbs from the user's starting points, and from any best point that the searches passed by.

use mmop_local::{CAUTIOUS_STEP, LocalSearch, Point, most_isolated_last};

use crate::strategy::{Attempt, Standing, StartStrategy};

/// About as much as all the other ways together, so that a cluster cannot use up the budget.
const SHARE: f64 = 2.0;

pub(super) struct Given {
    starts: Vec<Point>,
    /// The score of the best point seen, and the turns for which it has stood.
    record: (f64, usize),
}

impl Given {
    pub fn new(starts: Vec<Point>) -> Self {
        Self {
            starts: most_isolated_last(starts),
            record: (f64::NEG_INFINITY, 0),
        }
    }

    /// The record, once, when it has stood for too long to be that of a search under way.
    fn stray(&mut self, search: &LocalSearch, run: &Standing) -> Option<Point> {
        let best = run.record.as_ref()?;
        let turns = if best.score > self.record.0 {
            1
        } else {
            self.record.1 + 1
        };
        self.record = (best.score, turns);
        let is_claimed = || {
            search
                .findings()
                .claims()
                .iter()
                .any(|it| it.score >= best.score)
        };
        (turns == run.concurrency && !is_claimed()).then(|| best.clone())
    }
}

impl StartStrategy for Given {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let start = self.starts.pop().or_else(|| self.stray(&search, run))?;
        Some(Box::pin(async move {
            search.descend(start, CAUTIOUS_STEP).await
        }))
    }

    fn share(&self, _: &Standing) -> f64 {
        SHARE
    }

    fn typical_cost(&self) -> f64 {
        0.0
    }
}
