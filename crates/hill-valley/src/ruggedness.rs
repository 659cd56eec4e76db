//! Whether the function has small minima within its large basins, as far as the run has seen.

use std::cell::Cell;

use mmop_local::{ablation::is_on, vector::square};

/// A function counts as wholly rugged if this share of the searches find that. Tuned on CEC 2013 and
/// the UR5 arm.
const RUGGED: f64 = 0.25;
/// A strategy keeps this part of its share on a function that does not suit it. Tuned on CEC 2013.
const LEAST: f64 = 0.1;

#[derive(Default)]
pub(crate) struct Ruggedness {
    /// Whether a search around a minimum found another close by.
    pub ripples: Tally,
    /// Whether a descent could not start, because the slope did not hold even over a short step.
    pub rough_starts: Tally,
}

#[derive(Default)]
pub(crate) struct Tally {
    trials: Cell<f64>,
    successes: Cell<f64>,
}

impl Ruggedness {
    /// The factor on the share of a strategy that is made for ripples. Without them, descents do better.
    pub fn for_populations(&self) -> f64 {
        let share = self.ripples.share(1.0).max(self.rough_starts.share(0.0));
        if is_on("ruggedness") {
            square((share / RUGGED).min(1.0))
        } else {
            1.0
        }
    }

    /// The factor on the share of a strategy that only descends.
    pub fn for_descents(&self) -> f64 {
        (1.0 - self.rough_starts.share(0.0)).max(LEAST)
    }
}

impl Tally {
    pub fn count(&self, is_success: bool) {
        self.trials.update(|it| it + 1.0);
        self.successes.update(|it| it + f64::from(is_success));
    }

    /// Laplace's rule, with two trials added of which `assumed` succeeded.
    pub fn share(&self, assumed: f64) -> f64 {
        (self.successes.get() + assumed) / (self.trials.get() + 2.0)
    }
}
