//! A program that uses the whole public API of release 0.1.0, and so must pass with every later one.
//!
//! Never change it to suit a change of the API. It pins no seeded result, since those may improve.

mod comparing;
mod optimizers;
mod running;
mod traits;
mod writing;

use mmop_core::{Domain, Optimum, Problem};

/// Minima of 0 at (-1, 0) and (1, 0).
fn wells(x: &[f64]) -> f64 {
    (x[0] * x[0] - 1.0).powi(2) + x[1] * x[1]
}

const BOUNDS: [(f64, f64); 2] = [(-2.0, 2.0); 2];

fn domain() -> Domain {
    Domain::minimize(BOUNDS).unwrap()
}

fn problem() -> Problem<'static> {
    Problem::minimize(BOUNDS, wells).unwrap()
}

/// Which of the two wells each point is at the bottom of, in order.
#[track_caller]
fn wells_found(optima: &[Optimum]) -> Vec<f64> {
    let mut sides = Vec::new();
    for optimum in optima {
        assert!(wells(optimum.position()) < 1e-6, "{optimum:?}");
        sides.push(optimum.position()[0].signum());
    }
    sides.sort_by(f64::total_cmp);
    sides
}

const BOTH: [f64; 2] = [-1.0, 1.0];
