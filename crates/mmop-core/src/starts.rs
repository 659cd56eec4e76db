//! The user's starting points.

use std::cmp::Ordering;

use mmop_local::{Point, Space, isolations};

use crate::candidate::Candidate;

/// Those of `starts`, which come best first, that would not crowd a population of `size`: each is at
/// least half its usual spacing from any better one.
pub(crate) fn spread_out(space: &Space, starts: &[Candidate], size: usize) -> Vec<Candidate> {
    let points: Vec<Point> = starts.iter().map(Point::from).collect();
    let spacing = |start: &Candidate| libm::pow(size as f64, -1.0 / start.position.len() as f64);
    let pairs = starts.iter().zip(isolations(space, &points));
    let apart = pairs.filter(|(start, isolation)| 2.0 * isolation >= spacing(start));
    apart.map(|(start, _)| start.clone()).collect()
}

/// Scaling to the unit cube and back rounds, so a starting point is looked up instead.
pub(crate) struct ExactStarts(Vec<(Vec<f64>, Vec<f64>)>);

impl ExactStarts {
    /// Takes pairs of a point of the unit cube and the starting point that it stands for.
    pub fn new(mut pairs: Vec<(Vec<f64>, Vec<f64>)>) -> Self {
        pairs.sort_by(|(a, _), (b, _)| compare(a, b));
        pairs.dedup_by(|(a, _), (b, _)| compare(a, b).is_eq());
        Self(pairs)
    }

    /// Overwrites each of `points` whose row of `units` is a starting point.
    #[inline]
    pub fn restore(&self, units: &[f64], points: &mut [f64]) {
        let Some((unit, point)) = self.0.first().filter(|(unit, _)| !unit.is_empty()) else {
            return;
        };
        let rows = units.chunks_exact(unit.len());
        for (unit, point) in rows.zip(points.chunks_exact_mut(point.len())) {
            if let Ok(index) = self.0.binary_search_by(|(key, _)| compare(key, unit)) {
                point.copy_from_slice(&self.0[index].1);
            }
        }
    }
}

/// An order of points in which only those with the same bits are equal.
fn compare(a: &[f64], b: &[f64]) -> Ordering {
    let bits = |x: &f64| x.to_bits();
    a.iter().map(bits).cmp(b.iter().map(bits))
}
