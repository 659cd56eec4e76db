//! Evaluates the next batch of a low-discrepancy sequence.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use mmop_local::{Goal, LocalSearch, Termination};

use crate::random::Sequence;
use crate::sample::Sample;
use crate::strategy::{Attempt, Share, Standing, StartStrategy};

/// A batch is an eighth of all those before, within this range. Fewer points say nothing of where the
/// basins are, and more would hold up the searches. Tuned on `quality effort`.
const BATCH: Range<usize> = 32..4_096;
/// In few variables a batch may be as small as this for each. Tuned on `peers.py`: in one variable, 32
/// points cost more than the descents that follow. A search for the best samples too seldom for that.
const FIRST_BATCH_RATE: usize = 8;
/// For the best it is divided by the variables: with many, a few samples serve as well as more. Tuned
/// on `quality effort` and CEC 2013.
const SHARE: Share = Share {
    every: 0.5,
    best: 1.2,
};

pub(super) struct Sampling {
    sequence: Sequence,
    drawn: usize,
    sample: Rc<RefCell<Sample>>,
}

impl Sampling {
    pub fn new(sequence: Sequence, sample: &Rc<RefCell<Sample>>) -> Self {
        let (drawn, sample) = (0, Rc::clone(sample));
        Self {
            sequence,
            drawn,
            sample,
        }
    }
}

impl StartStrategy for Sampling {
    fn start(&mut self, search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let least = match run.goal {
            Goal::Every => BATCH.start.min(FIRST_BATCH_RATE * run.dimension as usize),
            Goal::Best => BATCH.start,
        };
        let count = (self.drawn / 8).clamp(least, BATCH.end);
        let positions = Vec::from_iter((0..count).map(|_| self.sequence.next_point(run.dimension)));
        self.drawn += count;
        let sample = Rc::clone(&self.sample);
        Some(Box::pin(async move {
            let points = search.problem.probe_all(positions).await;
            sample.borrow_mut().extend(&points);
            Termination::NoStart
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        run.trust_in_samples() * SHARE.of(run)
            / if run.goal == Goal::Best {
                run.dimension
            } else {
                1.0
            }
    }
}
