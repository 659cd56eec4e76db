#![doc = include_str!("../README.md")]

mod parameters;
mod particles;
mod subswarm;
mod swarm;

pub use mmop_core::prelude::*;
use mmop_core::{Evaluator, Search, Stop};
pub use mmop_swarm::Units;
use mmop_swarm::{ANY, REFINEMENT_SHARE, default_population};

pub use crate::parameters::{Merge, NichePso};
use crate::swarm::Swarm;

/// Particles for each unit of the root of the budget. Covering every hill needs a large swarm.
const DENSITY: f64 = 8.0;

impl MultimodalOptimizer for NichePso {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        let size = self
            .population
            .unwrap_or_else(|| default_population(evaluator, DENSITY));
        Ok(match evaluator.dimension() {
            2 => Box::new(Swarm::<2>::new(self, size, evaluator)?),
            _ => Box::new(Swarm::<ANY>::new(self, size, evaluator)?),
        })
    }

    fn estimates_unseen(&self) -> Option<bool> {
        Some(false)
    }

    fn refinement_share(&self) -> f64 {
        REFINEMENT_SHARE
    }
}
