//! What the swarm optimizers share: rows of points, neighbour search and checked parameters.

mod neighbours;
mod parameters;
mod points;
mod simd;
#[cfg(feature = "contract")]
pub mod testing;
mod units;

pub use fearless_simd;
pub use neighbours::{Found, Neighbours};
pub use parameters::{Preset, STORED_VERSION, rule};
pub use points::{ANY, Points, squared_distance};
pub use simd::{LANES, lane_sum, simd_level, simd_levels, with_simd_level};
pub use units::{Ruler, Units};

use rand::RngExt;

use crate::Generator;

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
