//! Whether the solvers that see a problem's structure are getting anywhere on their own.

use std::cell::Cell;

use mmop_local::Termination;
use mmop_local::vector::square;

/// How many quick searches have given way, and how many have ended.
#[derive(Default)]
pub(super) struct Smoothness(Cell<(f64, f64)>);

impl Smoothness {
    pub fn count(&self, ending: Termination) {
        if ending != Termination::NoStart {
            let failed = f64::from(ending == Termination::GaveWay);
            self.0.update(|(some, all)| (some + failed, all + 1.0));
        }
    }

    /// From 1 down to 0. Half of all quick searches may fail on a smooth problem, but on a kinked one
    /// nearly all do.
    pub fn belief(&self) -> f64 {
        let (failed, all) = self.0.get();
        1.0 - square(square(failed / (all + 1.0)))
    }
}
