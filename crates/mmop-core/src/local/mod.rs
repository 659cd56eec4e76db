//! Local search: the climb from a point to its optimum, and the record of distinct optima.
//!
//! Lengths are fractions of the box, and every tolerance on scores comes from scores seen nearby,
//! so nothing here depends on the units or offset of the variables or the values.

mod ascent;
mod atlas;
mod climb;
mod evolution;
mod grain;
mod hessian;
mod index;
mod line_search;
mod path;
mod peak;
mod rays;
mod survey;
pub mod vector;

pub use ascent::Ascent;
pub use atlas::{Atlas, Visit};
pub use climb::climb;
pub use evolution::Evolution;
pub use index::PointIndex;
pub(crate) use path::rises_all_the_way;
pub use peak::Peak;

use crate::{Candidate, Evaluator, Stop, finite_score};

/// Optima closer together than this count as one.
pub const RESOLUTION: f64 = 1e-5;

/// A first step short enough to stay on any hill that a search could have found.
pub const CAUTIOUS_REACH: f64 = 1e-3;

/// The difference from `score` that rounding alone can make.
#[inline]
pub fn rounding(score: f64) -> f64 {
    4.0 * f64::EPSILON * finite_score(score).abs()
}

/// `x + step`, or `x - step` if that would leave the cube.
#[inline]
pub fn step_or_turn(x: f64, step: f64) -> f64 {
    if (0.0..=1.0).contains(&(x + step)) {
        x + step
    } else {
        x - step
    }
}

/// The order of an outcome: the higher score first.
pub fn best_first(a: &Candidate, b: &Candidate) -> std::cmp::Ordering {
    a.best_first(b)
}

/// Scores the point of the cube that is nearest to `position`.
pub fn probe(evaluator: &mut Evaluator, mut position: Vec<f64>) -> Result<Candidate, Stop> {
    position.iter_mut().for_each(|x| *x = x.clamp(0.0, 1.0));
    let score = evaluator.evaluate_one(&position)?;
    Ok(Candidate::new(position, score))
}

/// The user's starting points with their scores, best first.
pub fn starting_points(evaluator: &Evaluator) -> Vec<Candidate> {
    evaluator.starts().to_vec()
}

/// The best point that the run has seen, if any was valid.
pub fn best_seen<'a>(evaluator: &'a Evaluator) -> Option<&'a Candidate> {
    evaluator.best()
}

/// Scores rows laid end to end, as one batch.
pub fn score_rows(evaluator: &mut Evaluator, rows: &[f64]) -> Result<Vec<f64>, Stop> {
    let mut scores = vec![0.0; rows.len() / evaluator.dimension()];
    evaluator.evaluate_rows(rows, &mut scores)?;
    Ok(scores)
}
