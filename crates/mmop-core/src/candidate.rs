//! The points that a search names as its answer.

use std::cmp::Ordering;

use mmop_local::{Entry, Listing, Point, RESOLUTION, Status, finite, rounding};

/// Clamps a score to ±1e290, so that sums and differences of scores stay finite.
#[inline]
pub fn finite_score(score: f64) -> f64 {
    finite(score)
}

/// An evaluated point of the unit cube that may be, or be near, an optimum.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    pub(crate) position: Vec<f64>,
    pub(crate) score: f64,
    pub(crate) converged: bool,
    /// For a converged optimum: how much its other points may differ in score.
    pub(crate) tolerance: f64,
    /// And how far away they may lie.
    pub(crate) radius: f64,
    /// And those of them that are known, if it is a connected set.
    pub(crate) trail: Vec<Point>,
}

impl Candidate {
    /// A point with the score that the [`Evaluator`](crate::Evaluator) gave it.
    pub fn new(position: impl Into<Vec<f64>>, score: f64) -> Self {
        Self {
            position: position.into(),
            score,
            converged: false,
            tolerance: 0.0,
            radius: RESOLUTION,
            trail: Vec::new(),
        }
    }

    /// Vouches that this is an optimum, distinct from the search's other converged candidates.
    /// Refinement then takes it as it is, on a problem that has nothing but a value on a box.
    #[must_use]
    pub fn into_converged(self) -> Self {
        Self {
            converged: true,
            ..self
        }
    }

    /// Its place in the unit cube.
    #[inline]
    pub fn position(&self) -> &[f64] {
        &self.position
    }

    /// Its score; higher is better.
    #[inline]
    pub fn score(&self) -> f64 {
        self.score
    }

    /// Whether it is known to be an optimum.
    #[inline]
    pub fn converged(&self) -> bool {
        self.converged
    }

    /// What the archive is told of a converged one.
    pub(crate) fn listing(&self) -> Listing {
        Listing {
            entry: Entry {
                value_error: self.tolerance.max(rounding(self.score)),
                extent: self.radius,
                ..Entry::new(self.into(), Status::Certified)
            },
            trail: self.trail.clone(),
        }
    }

    pub(crate) fn is_valid(&self) -> bool {
        self.score > f64::NEG_INFINITY
    }

    pub(crate) fn best_first(&self, other: &Self) -> Ordering {
        // Adding zero ties -0.0 with 0.0, which differ between maximising f and minimising -f.
        (other.score + 0.0).total_cmp(&(self.score + 0.0))
    }
}

/// A local search minimises, so its value is minus the score.
impl From<Point> for Candidate {
    fn from(point: Point) -> Self {
        Self::new(point.position, -point.value)
    }
}

impl From<&Candidate> for Point {
    fn from(candidate: &Candidate) -> Self {
        // That is where a position outside the cube, or one with NaN, was scored.
        Self::new(
            mmop_local::vector::into_cube(candidate.position.clone()),
            -candidate.score,
        )
    }
}

impl From<Listing> for Candidate {
    fn from(Listing { entry, trail }: Listing) -> Self {
        Self {
            converged: entry.is_certified(),
            tolerance: entry.value_error,
            radius: entry.extent,
            trail,
            ..entry.point.into()
        }
    }
}
