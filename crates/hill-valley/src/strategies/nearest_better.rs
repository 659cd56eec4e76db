//! Searches from the sample that is farthest from any better point, as in Preuss's nearest-better
//! clustering.

use std::cell::RefCell;
use std::rc::Rc;

use mmop_local::{Goal, LocalSearch, Termination};

use crate::descent::{Guess, descend};
use crate::evolve::evolve_afresh;
use crate::random::any_scale;
use crate::sample::Sample;
use crate::strategy::{Attempt, Standing, StartStrategy};

/// The first step is this share of the nearest-better distance, which bounds the width of the hill,
/// and at most this long in each variable.
const REACH: (f64, f64) = (0.2, 0.05);
/// On rough ground a population starts with these shares of that distance in each variable, which
/// counts as at most half the box.
const SPREADS: (f64, f64) = (0.04, 0.4);
/// For every optimum, and for the best.
const SHARE: (f64, f64) = (1.0, 0.7);

pub(super) struct NearestBetter(Rc<RefCell<Sample>>);

impl NearestBetter {
    pub fn new(sample: &Rc<RefCell<Sample>>) -> Self {
        Self(Rc::clone(sample))
    }
}

impl StartStrategy for NearestBetter {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let (start, isolation) = self
            .0
            .borrow_mut()
            .most_isolated(&search.findings().archive())?;
        let root = run.dimension.sqrt();
        Some(Box::pin(async move {
            let reach = (REACH.0 * isolation).min(REACH.1 * root);
            match descend(&mut search, start.clone(), reach, Guess::Allowed).await {
                Termination::NoStart => {
                    let spread =
                        (isolation / root).min(0.5) * any_scale(search.generator(), SPREADS);
                    evolve_afresh(&mut search, &start.position, spread).await
                }
                ending => ending,
            }
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        match run.goal {
            Goal::Every => SHARE.0,
            Goal::Best => SHARE.1 * run.trust_in_samples(),
        }
    }

    fn typical_cost(&self) -> f64 {
        0.0
    }
}
