//! What the benchmarks share.

pub mod all_pairs;
pub mod vector;

use std::f64::consts::TAU;

/// Rastrigin's function. One call in two dimensions is the unit of every speed ratio.
pub fn rastrigin(x: &[f64]) -> f64 {
    x.iter()
        .map(|x| x * x - 10.0 * (TAU * x).cos() + 10.0)
        .sum()
}
