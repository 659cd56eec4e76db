#![doc = include_str!("../README.md")]

use mmop_core::internal::local::{self, Atlas};
pub use mmop_core::prelude::*;
use mmop_core::{Candidate, Evaluator, Faure, Search, Stop};

/// The length of a climb's first step, as a fraction of the box.
const REACH: f64 = 0.01;

/// Low-discrepancy starts, each followed by the shared local climb. It has no parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Multistart {}

impl MultimodalOptimizer for Multistart {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        Ok(Box::new(Starts {
            given: local::starting_points(evaluator).into_iter(),
            sequence: Faure::seeded(evaluator.dimension(), &mut evaluator.generator()),
            atlas: Atlas::new(evaluator),
        }))
    }

    fn refinement_share(&self) -> f64 {
        0.0
    }

    fn ignores_budget(&self) -> bool {
        true
    }
}

struct Starts {
    given: std::vec::IntoIter<Candidate>,
    sequence: Faure,
    atlas: Atlas,
}

impl Starts {
    fn next(&mut self, evaluator: &mut Evaluator) -> Result<Candidate, Stop> {
        if let Some(given) = self.given.next() {
            return Ok(given);
        }
        let mut position = vec![0.0; evaluator.dimension()];
        self.sequence.fill(&mut position);
        local::probe(evaluator, position)
    }
}

impl Search for Starts {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        let start = self.next(evaluator)?;
        if start.score() > f64::NEG_INFINITY {
            self.atlas.climb_from(evaluator, start, REACH)?;
        }
        Ok(())
    }

    fn candidates(&self) -> Vec<Candidate> {
        self.atlas.candidates(|_| true)
    }

    fn unseen(&self) -> Option<f64> {
        // Good and Turing: the next climb is as likely to be new as a past one was to be unique.
        let climbs: u64 = self.atlas.all_visits().sum();
        let unique = self
            .atlas
            .all_visits()
            .filter(|&visits| visits == 1)
            .count();
        (climbs > 0).then(|| unique as f64 / climbs as f64)
    }
}
