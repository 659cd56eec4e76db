//! What the swarm optimizers share: rows of points, neighbour search and checked parameters.

mod neighbours;
mod parameters;
mod points;
mod simd;
mod summits;
#[cfg(feature = "contract")]
pub mod testing;
mod units;

pub use crate::local::vector::squared_distance;
pub use fearless_simd;
pub use neighbours::{Found, Higher, Neighbours};
pub use parameters::{Preset, STORED_VERSION, rule};
pub use points::{ANY, Points};
pub use simd::{LANES, Writer, lane_sum, simd_level, simd_levels, with_simd_level};
pub use summits::Summits;
pub use units::{Ruler, Units};

use rand::RngExt;

use crate::{Evaluator, Generator};

/// The share of the budget that a niching swarm keeps back. It has many candidates to screen.
pub const REFINEMENT_SHARE: f64 = 0.5;

/// The size of a swarm for which the user set none: `density` times the root of the budget, so
/// that more budget buys both more agents and more iterations.
pub fn default_population(evaluator: &Evaluator, density: f64) -> usize {
    let budget = evaluator.budget() as f64;
    // In many variables no swarm covers the box, and iterations are worth more than agents.
    let thinning = (8.0 / evaluator.dimension() as f64).min(1.0);
    let size = (density * budget.sqrt()).min(budget / 6.0).min(20_000.0);
    ((size * thinning) as usize).max(4)
}

/// A draw from U(-1, 1).
#[inline]
pub fn signed_draw(generator: &mut Generator) -> f64 {
    2.0 * generator.random::<f64>() - 1.0
}

/// Zero in place of a number so small that further decay would make it subnormal, and slow.
#[inline]
pub fn flush_tiny(x: f64) -> f64 {
    if x.abs() < 1e-290 { 0.0 } else { x }
}
