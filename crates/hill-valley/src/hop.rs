//! Hops. Where optima repeat, the offset between two of them leads from a third to a fourth, at the
//! cost of one evaluation and not of a search.

use mmop_local::vector::{along, difference, distance, into_cube, length};
use mmop_local::{Archive, Entry, Goal, LocalSearch, Oracle, Point, Termination};

use crate::descent::{Guess, descend};
use crate::evolve::{evolve, population};

/// A hop is expected to land within this share of its length of an optimum.
const ACCURACY: f64 = 0.02;
/// A bound may stop a hop this share of its length short, but no more.
const OVERSHOOT: f64 = 1e-4;
/// A population that settles a hop has this many times its uncertainty, up to this share of its length.
const SETTLING_SPREAD: (f64, f64) = (3.0, 0.1);

/// An optimum, or the end of a hop that may be one.
#[derive(Clone)]
pub(crate) struct Hop {
    pub point: Point,
    /// How far from the optimum it may be, if the pattern holds.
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
    /// A hop from here by the offset between two others, not yet scored.
    pub fn onwards(&self, from: &Self, to: &Self) -> Option<Self> {
        let offset = difference(&to.point.position, &from.point.position);
        let (target, size) = (along(&self.point.position, &offset, 1.0), length(&offset));
        let is_inside = target
            .iter()
            .all(|x| (x - 0.5).abs() <= 0.5 + OVERSHOOT * size);
        (size > 0.0 && is_inside).then(|| Self {
            point: Point::new(into_cube(target), f64::NEG_INFINITY),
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
        archive.has_entry_within(&self.point.position, ACCURACY * self.length)
    }

    /// Scores a batch of hops, and sorts them best first.
    pub async fn score_all(oracle: &Oracle, hops: &mut [Self]) {
        let rows = Vec::from_iter(
            hops.iter()
                .flat_map(|hop| hop.point.position.iter().copied()),
        );
        for (hop, score) in hops.iter_mut().zip(oracle.scores(&rows).await) {
            hop.point.score = score;
        }
        hops.sort_by(|a, b| a.point.best_first(&b.point));
    }

    /// Finds the optimum that it has landed near.
    pub async fn settle(self, search: &mut LocalSearch) -> Termination {
        if self.spread > 0.0 && search.findings().archive().goal() == Goal::Best {
            let spread = (SETTLING_SPREAD.0 * self.spread).min(SETTLING_SPREAD.1 * self.length);
            evolve(search, population(&self.point.position, spread, 1.0)).await
        } else {
            descend(search, self.point, ACCURACY * self.length, Guess::Allowed).await
        }
    }
}
