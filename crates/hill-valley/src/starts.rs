//! Searches from new ground: from the most isolated sample, or from anywhere at all.

use mmop_core::internal::local::probe;
use mmop_core::rand::RngExt;
use mmop_core::{Evaluator, Stop};

use crate::evolving::Launch;
use crate::map::{Ending, Map};

/// Shunning known optima finds their weaker neighbours, but hides any that are close beside them.
const SHUNNING_CHANCE: f64 = 0.7;

impl Map {
    /// Climbs from the sample that is farthest from any better point, or evolves if it is rough there.
    pub fn search_isolated(&mut self, evaluator: &mut Evaluator) -> Result<Ending, Stop> {
        let Some((start, isolation)) = self.sample.most_isolated() else {
            return Ok(Ending::Nowhere);
        };
        let root = (evaluator.dimension() as f64).sqrt();
        match self.climb(evaluator, start.clone(), (0.2 * isolation).min(0.05 * root))? {
            Ending::Nowhere => {
                let spread = (isolation / root).min(0.5) * self.any_scale(0.04, 0.4);
                self.evolve_afresh(evaluator, start.position(), spread)
            }
            ending => Ok(ending),
        }
    }

    /// Climbs from `start`, whatever its score: a low hill on the flank of a high one is never isolated.
    /// `earlier` is the number of blind searches so far.
    pub fn climb_blind(
        &mut self,
        evaluator: &mut Evaluator,
        start: Vec<f64>,
        earlier: u64,
    ) -> Result<Ending, Stop> {
        let reach = 0.03 * (start.len() as f64).sqrt();
        let start = probe(evaluator, start)?;
        // From afar a tight cluster of tops looks like the one that is known, so as the run goes on
        // more and more climbs are seen through.
        let guesses = self.generator.random_range(0..earlier + 150) >= earlier;
        self.climb_guessing(evaluator, start, reach, guesses)
    }

    /// Evolves around `centre`, at some scale that keeps clear of the best optima known.
    pub fn evolve_blind(
        &mut self,
        evaluator: &mut Evaluator,
        centre: &[f64],
    ) -> Result<Ending, Stop> {
        let nearest = self.sites.nearest_above(centre, 1, self.floor()).pop();
        let room = nearest.map_or(1.0, |(distance, _)| distance / (centre.len() as f64).sqrt());
        let spread = room * self.any_scale(0.006, 0.3);
        self.evolve_afresh(evaluator, centre, spread)
    }

    fn evolve_afresh(
        &mut self,
        evaluator: &mut Evaluator,
        centre: &[f64],
        spread: f64,
    ) -> Result<Ending, Stop> {
        let launch = Launch {
            size: self.any_scale(1.0, 2.5),
            shuns_known: self.generator.random_bool(SHUNNING_CHANCE),
            ..Launch::around(centre, spread)
        };
        self.evolve(evaluator, launch)
    }
}
