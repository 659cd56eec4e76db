#![doc = include_str!("../README.md")]

mod evolve;
mod exploration;
mod hop;
mod random;
mod ranking;
mod ruggedness;
mod sample;
mod schedule;
mod strategies;
mod strategy;

pub use mmop_core::prelude::*;
use mmop_core::{Evaluator, Search, Stop};
use mmop_local::Goal;

/// The hill-valley optimizer. The default seeks every optimum, local ones too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct HillValley {
    goal: Goal,
}

impl HillValley {
    /// Seeks only the optima that are tied for best.
    ///
    /// An optimum ties with the best if the noise, and the precision to which it was located, can
    /// account for the difference in their values.
    pub fn global() -> Self {
        Self { goal: Goal::Best }
    }
}

impl MultimodalOptimizer for HillValley {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        Ok(Box::new(exploration::Exploration::new(
            evaluator, self.goal,
        )))
    }

    fn refinement_share(&self) -> f64 {
        0.0
    }

    fn estimates_unseen(&self) -> Option<bool> {
        Some(true)
    }

    fn ignores_budget(&self) -> bool {
        true
    }
}
