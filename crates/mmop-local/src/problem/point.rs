//! Points of the unit cube with their scores, and the scales that all solvers share.

use std::cmp::Ordering;

/// Optima closer together than this count as one. It is a thousand times the distance over which
/// double precision can tell a smooth optimum from its surroundings.
pub const RESOLUTION: f64 = 1e-5;

/// A step short enough to stay on any hill that a search could have found.
pub const CAUTIOUS_STEP: f64 = 1e-3;

/// An evaluated point. A higher score is better, and minus infinity marks an invalid point.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    /// Its place in the unit cube.
    pub position: Vec<f64>,
    /// Its score, which is never NaN.
    pub score: f64,
}

impl Point {
    /// A point with this score.
    pub fn new(position: impl Into<Vec<f64>>, score: f64) -> Self {
        let position = position.into();
        Self { position, score }
    }

    /// Whether the objective had a value there.
    pub fn is_valid(&self) -> bool {
        self.score > f64::NEG_INFINITY
    }

    /// The order of an outcome: the higher score first.
    pub fn best_first(&self, other: &Self) -> Ordering {
        higher_first(self.score, other.score)
    }
}

/// The order of two scores in an outcome.
#[inline]
pub fn higher_first(a: f64, b: f64) -> Ordering {
    // Adding zero ties -0.0 with 0.0, which differ between maximising f and minimising -f.
    (b + 0.0).total_cmp(&(a + 0.0))
}

/// Clamps a score to ±1e290, so that sums and differences of scores stay finite.
#[inline]
pub fn finite_score(score: f64) -> f64 {
    score.clamp(-1e290, 1e290)
}

/// The difference from `score` that rounding in the last few operations can make.
#[inline]
pub fn rounding(score: f64) -> f64 {
    4.0 * f64::EPSILON * finite_score(score).abs()
}
