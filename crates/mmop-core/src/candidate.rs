//! The points that a search names as its answer.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use mmop_local::{Entry, Listing, Point, Status, finite, rounding};

/// Clamps a score to ±1e290, so that sums and differences of scores stay finite.
#[inline]
pub fn finite_score(score: f64) -> f64 {
    finite(score)
}

/// An evaluated point of the unit cube that may be, or be near, an optimum.
#[derive(Clone)]
pub struct Candidate {
    pub(crate) position: Vec<f64>,
    pub(crate) score: f64,
    pub(crate) converged: bool,
    /// All that the shared local search knows of it, if that has listed it.
    pub(crate) listing: Option<Arc<Listing>>,
}

impl Candidate {
    /// A point with the score that the [`Evaluator`](crate::Evaluator) gave it.
    pub fn new(position: impl Into<Vec<f64>>, score: f64) -> Self {
        Self {
            position: position.into(),
            score,
            converged: false,
            listing: None,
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
        let mut listing = self.listing.as_deref().cloned().unwrap_or_else(|| Listing {
            entry: Entry::new(self.into(), Status::Certified),
            trail: Vec::new(),
            descents: 0,
        });
        listing.entry.point = self.into();
        listing.entry.value_error = listing.entry.value_error.max(rounding(self.score));
        listing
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
    fn from(mut listing: Listing) -> Self {
        // It is large, and only of use to the search that has measured it.
        listing.entry.inverse_hessian = Vec::new();
        Self {
            converged: listing.entry.is_certified(),
            position: listing.entry.point.position.clone(),
            score: -listing.entry.point.value,
            listing: Some(Arc::new(listing)),
        }
    }
}

impl PartialEq for Candidate {
    fn eq(&self, other: &Self) -> bool {
        (&self.position, self.score, self.converged)
            == (&other.position, other.score, other.converged)
    }
}

impl fmt::Debug for Candidate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Candidate")
            .field("position", &self.position)
            .field("score", &self.score)
            .field("converged", &self.converged)
            .finish_non_exhaustive()
    }
}
