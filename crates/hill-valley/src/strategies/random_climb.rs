//! Climbs from anywhere, and all the way. That finds a low hill on the flank of a high one, and a
//! cluster that looks like one top from afar. These climbs alone tell how much is unseen.

use std::cell::RefCell;
use std::rc::Rc;

use mmop_core::Faure;
use mmop_local::{Census, Goal, LocalSearch, Termination};

use super::ruggedness::Ruggedness;
use crate::descent::{Guess, descend};
use crate::strategy::{Attempt, CLIMB, Standing, StartStrategy};

/// The first step in each variable. A longer one would often leave a small basin.
const REACH: f64 = 0.03;
/// For every optimum, and for the best.
const SHARE: (f64, f64) = (0.4, 0.2);

pub(super) struct RandomClimb {
    sequence: Faure,
    census: Rc<RefCell<Census>>,
    ruggedness: Rc<Ruggedness>,
}

impl RandomClimb {
    pub fn new(sequence: Faure, census: &Rc<RefCell<Census>>, ruggedness: &Rc<Ruggedness>) -> Self {
        Self {
            sequence,
            census: Rc::clone(census),
            ruggedness: Rc::clone(ruggedness),
        }
    }
}

impl StartStrategy for RandomClimb {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let mut position = vec![0.0; search.oracle().dimension()];
        self.sequence.fill(&mut position);
        let (census, reach) = (Rc::clone(&self.census), REACH * run.dimension.sqrt());
        let ruggedness = Rc::clone(&self.ruggedness);
        Some(Box::pin(async move {
            let start = search.oracle().probe(position).await;
            let is_valid = start.is_valid();
            let ending = descend(&mut search, start, reach, Guess::Never).await;
            if is_valid {
                ruggedness
                    .rough_starts
                    .count(ending == Termination::NoStart);
            }
            census.borrow_mut().count(ending);
            ending
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        match run.goal {
            Goal::Every => SHARE.0,
            Goal::Best => SHARE.1 * self.ruggedness.for_climbs(),
        }
    }

    fn typical_cost(&self) -> f64 {
        CLIMB
    }
}
