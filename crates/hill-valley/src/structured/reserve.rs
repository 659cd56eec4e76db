//! Holds back a way that sees only scores, on a problem that has more to go by.

use mmop_local::LocalSearch;

use crate::way::{Attempt, Standing, Way};

/// Added to its stake. The first optima of a smooth problem are found before that is wasted.
const DELAY: f64 = 30.0;

pub(super) struct Reserve(pub Box<dyn Way>);

impl Way for Reserve {
    fn start(&mut self, search: LocalSearch, run: &Standing) -> Option<Attempt> {
        self.0.start(search, run)
    }

    fn share(&self, run: &Standing) -> f64 {
        self.0.share(run)
    }

    fn stake(&self) -> f64 {
        self.0.stake() + DELAY
    }
}
