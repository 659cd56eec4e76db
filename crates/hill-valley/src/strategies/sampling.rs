//! Evaluates the next batch of a low-discrepancy sequence.

use std::cell::RefCell;
use std::rc::Rc;

use mmop_core::Faure;
use mmop_local::{Goal, LocalSearch, Termination};

use crate::sample::Sample;
use crate::strategy::{Attempt, Standing, StartStrategy};

/// A batch is this fraction of all those before, so that the sample is never far out of date.
const GROWTH_DIVISOR: usize = 8;
/// Fewer points say nothing of where the hills are, and more would hold up the searches.
const BATCH: (usize, usize) = (32, 4_096);
/// For every optimum, and for the best. The second is divided by the variables: with many, a few
/// samples serve as well as more.
const SHARE: (f64, f64) = (0.5, 0.8);

pub(super) struct Sampling {
    sequence: Faure,
    drawn: usize,
    sample: Rc<RefCell<Sample>>,
}

impl Sampling {
    pub fn new(sequence: Faure, sample: &Rc<RefCell<Sample>>) -> Self {
        let sample = Rc::clone(sample);
        Self {
            sequence,
            drawn: 0,
            sample,
        }
    }
}

impl StartStrategy for Sampling {
    fn start(&mut self, search: LocalSearch, _: &Standing) -> Option<Attempt> {
        let count = (self.drawn / GROWTH_DIVISOR).clamp(BATCH.0, BATCH.1);
        let mut positions = vec![vec![0.0; search.oracle().dimension()]; count];
        positions
            .iter_mut()
            .for_each(|position| self.sequence.fill(position));
        self.drawn += count;
        let sample = Rc::clone(&self.sample);
        Some(Box::pin(async move {
            let points = search.oracle().probe_all(positions).await;
            sample.borrow_mut().extend(&points);
            Termination::NoStart
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        match run.goal {
            Goal::Every => SHARE.0,
            Goal::Best => SHARE.1 * run.trust_in_samples() / run.dimension,
        }
    }

    fn typical_cost(&self) -> f64 {
        0.0
    }
}
