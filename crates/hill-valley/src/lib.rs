#![doc = include_str!("../README.md")]

mod climbing;
mod evolving;
mod hopping;
mod map;
mod sample;
mod schedule;
mod search;
mod sites;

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
    /// Two values are tied if they differ by less than 1e-8 of the gap between the best value and
    /// the median one in the box, or by less than the noise in the values.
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
