#![doc = include_str!("../README.md")]

mod food;
mod kernels;
mod memory;
mod parameters;
mod partition;
mod school;
mod sparse;

pub use mmop_core::prelude::*;
use mmop_core::{Evaluator, Search, Stop};
use mmop_swarm::{ANY, REFINEMENT_SHARE, default_population};

pub use crate::parameters::Dfss;
use crate::school::School;

/// Fish for each unit of the root of the budget. Covering every hill needs a large swarm.
const DENSITY: f64 = 9.0;

impl MultimodalOptimizer for Dfss {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        let size = self
            .population
            .unwrap_or_else(|| default_population(evaluator, DENSITY));
        Ok(match evaluator.dimension() {
            2 => Box::new(School::<2>::new(self, size, evaluator)?),
            _ => Box::new(School::<ANY>::new(self, size, evaluator)?),
        })
    }

    fn estimates_unseen(&self) -> Option<bool> {
        Some(false)
    }

    fn refinement_share(&self) -> f64 {
        REFINEMENT_SHARE
    }
}
