//! Small sums and draws that the operators have in common.

use mmop_core::Generator;
use rand::RngExt;

/// Far enough above the subnormals that products with it stay normal too.
const TINY: f64 = 1e-290;

/// A draw from U(-1, 1).
#[inline]
pub fn signed_draw(generator: &mut Generator) -> f64 {
    2.0 * generator.random::<f64>() - 1.0
}

/// Zero in place of a number so small that further decay would make it subnormal, and slow.
#[inline]
pub fn flush_tiny(x: f64) -> f64 {
    if x.abs() < TINY { 0.0 } else { x }
}

/// The squared Euclidean distance.
#[inline]
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}
