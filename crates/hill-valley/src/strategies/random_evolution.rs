//! Evolves a population from anywhere, at some scale that keeps clear of the best optima known.

use std::rc::Rc;

use mmop_core::Faure;
use mmop_local::{Goal, LocalSearch};

use super::ruggedness::Ruggedness;
use crate::evolve::evolve_afresh;
use crate::random::any_scale;
use crate::strategy::{Attempt, EVOLUTION, Standing, StartStrategy};

/// The spread, as a share of the distance in each variable to the nearest best optimum.
const SPREADS: (f64, f64) = (0.006, 0.3);
/// For every optimum while they can still be listed, and the most and the least for the best.
const SHARE: (f64, f64, f64) = (0.1, 0.5, 0.05);

pub(super) struct RandomEvolution {
    sequence: Faure,
    ruggedness: Rc<Ruggedness>,
}

impl RandomEvolution {
    pub fn new(sequence: Faure, ruggedness: &Rc<Ruggedness>) -> Self {
        let ruggedness = Rc::clone(ruggedness);
        Self {
            sequence,
            ruggedness,
        }
    }
}

impl StartStrategy for RandomEvolution {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let mut centre = vec![0.0; search.oracle().dimension()];
        self.sequence.fill(&mut centre);
        let floor = search.findings().archive().floor();
        let nearest = search
            .findings()
            .archive()
            .nearest_above(&centre, 1, floor)
            .pop();
        let room = nearest.map_or(1.0, |(distance, _)| distance / run.dimension.sqrt());
        let spread = room * any_scale(search.generator(), SPREADS);
        Some(Box::pin(async move {
            evolve_afresh(&mut search, &centre, spread).await
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        match run.goal {
            Goal::Every => SHARE.0 + 1.0 - run.worth,
            Goal::Best => (SHARE.1 * self.ruggedness.for_ripples()).max(SHARE.2),
        }
    }

    fn typical_cost(&self) -> f64 {
        EVOLUTION
    }
}
