#![doc = include_str!("../README.md")]

mod parameters;
mod school;

pub use mmop_core::prelude::*;
use mmop_core::{Evaluator, Search, Stop};
use mmop_swarm::{ANY, default_population};

pub use crate::parameters::Fss;
use crate::school::School;

/// Fish for each unit of the root of the budget. One optimum needs a small school and many iterations.
const DENSITY: f64 = 0.5;

impl MultimodalOptimizer for Fss {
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
}
