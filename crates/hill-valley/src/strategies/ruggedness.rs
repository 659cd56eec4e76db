//! Whether the ground has small optima on its large hills, as far as the run has seen.

use std::cell::Cell;

use mmop_local::vector::square;

/// The ground counts as wholly rugged if this share of the searches around an optimum find another.
const RUGGED: f64 = 0.25;
/// A way keeps this part of its share on ground that does not suit it, in case the rest does.
const LEAST: f64 = 0.1;

/// What the ways have seen of the ground.
#[derive(Default)]
pub(super) struct Ruggedness {
    /// Whether a search around an optimum found another close by.
    pub neighbours: Tally,
    /// Whether a climb could not start, because the slope did not hold even over a short step.
    pub rough_starts: Tally,
}

#[derive(Default)]
pub(super) struct Tally {
    trials: Cell<u64>,
    successes: Cell<u64>,
}

impl Ruggedness {
    /// The factor on the share of a way that is made for ripples. Without them, climbs do better.
    pub fn for_ripples(&self) -> f64 {
        let share = self.neighbours.share(1).max(self.rough_starts.share(0));
        square((share / RUGGED).min(1.0))
    }

    /// The factor on the share of a way that only climbs.
    pub fn for_climbs(&self) -> f64 {
        (1.0 - self.rough_starts.share(0)).max(LEAST)
    }
}

impl Tally {
    pub fn count(&self, is_success: bool) {
        self.trials.update(|count| count + 1);
        self.successes.update(|count| count + u64::from(is_success));
    }

    /// The share of successes, with two trials added of which `assumed` succeeded.
    fn share(&self, assumed: u64) -> f64 {
        (self.successes.get() + assumed) as f64 / (self.trials.get() + 2) as f64
    }
}
