//! Holds back a way that sees only scores, on a problem that has more to go by.

use mmop_local::LocalSearch;

use crate::strategy::{Attempt, Standing, StartStrategy};

/// Added to its stake. The first optima of a smooth problem are found before that is wasted.
const DELAY: f64 = 30.0;

pub(super) struct Reserve(pub Box<dyn StartStrategy>);

impl StartStrategy for Reserve {
    fn start(&mut self, search: LocalSearch, run: &Standing) -> Option<Attempt> {
        self.0.start(search, run)
    }

    fn share(&self, run: &Standing) -> f64 {
        self.0.share(run)
    }

    fn typical_cost(&self) -> f64 {
        self.0.typical_cost() + DELAY
    }
}
