//! What the benchmarks, the studies of quality and their tests share.

pub mod all_pairs;
mod basins;
pub mod case;
pub mod entrant;
pub mod families;
pub mod faults;
pub mod gradients;
pub mod judge;
pub mod landscape;
mod newton;
#[cfg(test)]
mod tests;
pub mod vector;

use std::f64::consts::TAU;

/// Rastrigin's function. One call in two dimensions is the unit of every speed ratio.
pub fn rastrigin(x: &[f64]) -> f64 {
    x.iter()
        .map(|x| x * x - 10.0 * (TAU * x).cos() + 10.0)
        .sum()
}
