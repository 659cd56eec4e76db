//! Where one search ended, and how precisely.

use std::sync::Arc;

use super::class::Class;
use crate::appraisal::{Corrector, Facts};
use crate::problem::{CAUTIOUS_STEP, Point, RESOLUTION, rounding};

/// What is known of an [`Entry`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It has passed the check of optimality.
    Certified,
    /// It has not, though it might be one of the minima sought.
    Uncertified,
    /// It is infeasible, or near a minimum that is not worth converging on.
    GivenUp,
}

/// Where a search ended.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The best point that it found.
    pub point: Point,
    /// How far it got.
    pub status: Status,
    /// How much lower the true minimum's value may be.
    pub value_error: f64,
    /// How far away other points of the same minimum may lie: any distance on a connected set.
    pub extent: f64,
    /// The last spread of the population that found it, or 0 if none did.
    pub spread: f64,
    /// The inverse Hessian, row by row, with zeros for the variables at an active bound. It is empty
    /// if it was not measured.
    pub inverse_hessian: Vec<f64>,
    /// What an appraisal has measured here.
    pub facts: Option<Arc<Facts>>,
    /// The counted searches from random starts that have ended at its minimum.
    pub arrivals: u64,
    /// How many other symmetric copies of it have been met.
    pub copies: u64,
    pub(crate) class: Option<Arc<Class>>,
    /// There is one if the pipeline has certified it.
    pub(crate) corrector: Option<Arc<Corrector>>,
}

/// A listed minimum, as one archive hands it to another.
#[derive(Clone, Debug)]
pub struct Listing {
    /// Its best point.
    pub entry: Entry,
    /// The other known points of a connected set.
    pub trail: Vec<Point>,
    /// All the counted searches from random starts.
    pub descents: u64,
}

impl Entry {
    /// An entry of which nothing else is known.
    pub fn new(point: Point, status: Status) -> Self {
        Self {
            value_error: rounding(point.value),
            point,
            status,
            extent: RESOLUTION,
            spread: 0.0,
            inverse_hessian: Vec::new(),
            facts: None,
            arrivals: 0,
            copies: 0,
            class: None,
            corrector: None,
        }
    }

    /// Whether it has passed the check.
    pub fn is_certified(&self) -> bool {
        self.status == Status::Certified
    }

    /// Whether its minimum's value may be as low as `value`.
    pub fn may_reach(&self, value: f64) -> bool {
        self.point.value - self.value_error <= value
    }

    /// That of the set of minima through it, in the real variables, if that is known.
    pub fn dimension(&self) -> Option<usize> {
        let is_point = self.corrector.is_some() && !self.is_set() && self.point.value.is_finite();
        (self.facts.as_ref().and_then(|it| it.dimension)).or(is_point.then_some(0))
    }

    /// Whether it has been appraised, and a point with this `value` is better by no more than its error.
    pub(crate) fn is_settled_above(&self, value: f64) -> bool {
        self.facts.as_ref().is_some_and(|it| it.stage.is_some()) && self.may_reach(value)
    }

    /// Drops the facts that do not hold all over its set or its class.
    pub(crate) fn forget_place(&mut self) {
        let facts = Facts {
            dimension: self.dimension(),
            ..Facts::default()
        };
        self.facts = Some(Arc::new(facts));
    }

    /// How far its point may be from the nearest one of its minimum. A set is located this well across itself.
    pub(crate) fn precision(&self) -> f64 {
        self.extent.min(CAUTIOUS_STEP)
    }

    /// Whether neither is known to be better than the other.
    pub(crate) fn ties_with(&self, other: &Self) -> bool {
        self.may_reach(other.point.value) && other.may_reach(self.point.value)
    }

    /// Whether it is part of a connected set of minima: a curve, a surface or a plateau.
    pub(crate) fn is_set(&self) -> bool {
        self.extent == f64::INFINITY
    }
}
