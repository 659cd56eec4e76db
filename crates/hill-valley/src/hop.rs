//! Hops. Where minima repeat, the offset between two of them, or one variable of it, leads to another,
//! at the cost of one evaluation and not of a search.

use std::ops::Range;

use mmop_local::vector::{along, difference, distance, into_cube, length, square};
use mmop_local::{
    Archive, DEVIATIONS, Effort, Entry, Goal, LocalSearch, Point, Subproblem, Termination,
};

use crate::evolve::{evolve, population};
use crate::strategy::{Standing, descend};

/// A hop is expected to land within this share of its length of a minimum. Tuned on CEC 2013.
const ACCURACY: f64 = 0.02;
/// A population that settles a hop spans three deviations, up to this share of its length. Tuned on CEC
/// 2013.
const WIDEST_SETTLING: f64 = 0.1;
/// A pattern is likelier the more minima there are, so each adds a hundredth. Tuned on CEC 2013.
const SHARES: Range<f64> = 0.05..0.5;

/// The share of a start strategy that hops.
pub(crate) fn share(run: &Standing) -> f64 {
    (SHARES.start + run.minima / 100.0).min(SHARES.end)
}

/// A minimum, or the end of a hop that may be one.
#[derive(Clone)]
pub(crate) struct Hop {
    pub point: Point,
    /// The standard deviation of its distance from the minimum, if the pattern holds.
    spread: f64,
    length: f64,
}

impl From<&Entry> for Hop {
    fn from(entry: &Entry) -> Self {
        Self {
            point: entry.point.clone(),
            spread: entry.spread,
            length: 0.0,
        }
    }
}

impl Hop {
    /// A hop from here by the offset between two others, not yet evaluated. A bound may stop it only
    /// a hair short.
    pub fn onwards(&self, from: &Self, to: &Self) -> Option<Self> {
        let offset = difference(&to.point.position, &from.point.position);
        let (target, size) = (along(&self.point.position, &offset, 1.0), length(&offset));
        let is_inside = |x: &f64| (x - 0.5).abs() <= 0.5 + square(0.5 * ACCURACY) * size;
        (size > 0.0 && target.iter().all(is_inside)).then(|| Self {
            point: Point::new(into_cube(target), f64::INFINITY),
            spread: length(&[self.spread, from.spread, to.spread]),
            length: size,
        })
    }

    /// Whether it is as good as at `position`, for its length.
    pub fn is_at(&self, position: &[f64]) -> bool {
        distance(&self.point.position, position) < ACCURACY * self.length
    }

    /// Whether a search has ended there.
    pub fn is_known(&self, archive: &Archive) -> bool {
        let radius = ACCURACY * self.length;
        archive
            .within(&self.point.position, radius, |_| true)
            .is_some()
    }

    /// Evaluates a batch of hops, and sorts them best first.
    pub async fn evaluate_all(problem: &Subproblem, hops: &mut [Self]) {
        let rows = Vec::from_iter(hops.iter().flat_map(|hop| hop.point.position.clone()));
        for (hop, value) in hops.iter_mut().zip(problem.values(&rows).await) {
            hop.point.value = value;
        }
        hops.sort_by(|a, b| a.point.best_first(&b.point));
    }

    /// Finds the minimum that it has landed near.
    pub async fn settle(self, search: &mut LocalSearch) -> Termination {
        if self.spread > 0.0 && search.findings.archive().goal() == Goal::Best {
            let spread = (DEVIATIONS * self.spread).min(WIDEST_SETTLING * self.length);
            return evolve(search, population(&self.point.position, spread, 1.0)).await;
        }
        descend(search, self.point, ACCURACY * self.length, Effort::Quick).await
    }
}
