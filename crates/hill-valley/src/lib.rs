#![doc = include_str!("../README.md")]

mod climbing;
mod evolving;
mod funnel;
mod landing;
mod map;
mod mirror;
mod pool;
mod sample;
mod schedule;
mod search;
mod sites;
mod starts;

pub use mmop_core::prelude::*;
use mmop_core::{Evaluator, Search, Stop};

/// The hill-valley optimizer. The default seeks every optimum, local ones too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct HillValley {
    goal: Goal,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Goal {
    #[default]
    Every,
    Best,
}

impl HillValley {
    /// Seeks only the optima that are tied for best.
    ///
    /// Values are tied if they differ by less than their noise, or by less than 1e-8 of the gap
    /// between the best value and the median one. That margin shrinks when the box is far wider
    /// than the best optimum's hill.
    pub fn global() -> Self {
        Self { goal: Goal::Best }
    }
}

impl MultimodalOptimizer for HillValley {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        Ok(Box::new(search::Exploration::new(evaluator, self.goal)))
    }

    fn refinement_share(&self) -> f64 {
        0.0
    }

    fn ignores_budget(&self) -> bool {
        true
    }
}
