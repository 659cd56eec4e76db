//! Where one search ended, and how precisely.

use crate::problem::point::{Point, RESOLUTION, rounding};

/// What is known of an [`Entry`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It has passed the check of optimality.
    Converged,
    /// It has not, though it might be one of the optima sought.
    Stalled,
    /// It is near an optimum that is not worth converging on.
    GivenUp,
}

/// Where a search ended.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The best point that it found.
    pub point: Point,
    /// How far it got.
    pub status: Status,
    /// How much higher the true optimum's score may be.
    pub tolerance: f64,
    /// How far away other points of the same optimum may lie: any distance on a ridge or plateau.
    pub radius: f64,
    /// The last spread of the population that found it, or 0 if the ground was not rough.
    pub spread: f64,
    /// The inverse of minus the Hessian, row by row, with zeros for the variables at an active
    /// bound. It is empty if it was not measured.
    pub inverse_hessian: Vec<f64>,
}

/// A listed optimum, as one archive hands it to another.
pub struct Listing {
    /// Its best point.
    pub entry: Entry,
    /// The other known points of a ridge or plateau.
    pub trail: Vec<Point>,
}

impl Entry {
    /// An entry of which nothing else is known.
    pub fn new(point: Point, status: Status) -> Self {
        Self {
            tolerance: rounding(point.score),
            point,
            status,
            radius: RESOLUTION,
            spread: 0.0,
            inverse_hessian: Vec::new(),
        }
    }

    /// Whether its optimum's score may be as high as `score`.
    pub fn may_reach(&self, score: f64) -> bool {
        self.point.score + self.tolerance >= score
    }

    /// Whether neither is known to be better than the other.
    pub fn ties_with(&self, other: &Self) -> bool {
        self.may_reach(other.point.score) && other.may_reach(self.point.score)
    }

    /// Whether it is part of a ridge or plateau.
    pub fn is_wide(&self) -> bool {
        self.radius == f64::INFINITY
    }
}
