//! What the steps of all solvers have in common.

/// A longer step along a crest would often land on another.
pub(crate) const LONGEST_STEP: f64 = 0.1;
/// A coordinate this near to a bound is meant to be on it.
const HAIR: f64 = 1e-12;

/// Why a solver can take no more steps. None of these makes its point an optimum: only the check
/// of optimality does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// Its own model of the ground has nothing more to offer.
    Stationary,
    /// Its model promises a gain that it cannot get: the ground is not of its kind.
    Stalled,
    /// It was still rising when it reached its limit of steps.
    OutOfSteps,
}

/// Puts each coordinate that is past a bound, or a hair from it, on the bound.
pub(crate) fn snap(mut position: Vec<f64>) -> Vec<f64> {
    for x in &mut position {
        if *x > 1.0 - HAIR {
            *x = 1.0;
        } else if *x < HAIR || x.is_nan() {
            *x = 0.0;
        }
    }
    position
}
