//! The user's starting points, to the last bit.

use std::cmp::Ordering;

/// Scaling to the unit cube and back rounds, so a starting point is looked up instead.
pub(crate) struct ExactStarts(Vec<(Vec<f64>, Vec<f64>)>);

impl ExactStarts {
    /// Takes pairs of a point of the unit cube and the starting point that it stands for.
    pub fn new(mut pairs: Vec<(Vec<f64>, Vec<f64>)>) -> Self {
        pairs.sort_by(|(a, _), (b, _)| compare(a, b));
        pairs.dedup_by(|(a, _), (b, _)| compare(a, b).is_eq());
        Self(pairs)
    }

    #[inline]
    pub fn get(&self, unit: &[f64]) -> Option<&[f64]> {
        if self.0.is_empty() {
            return None;
        }
        let index = self.0.binary_search_by(|(key, _)| compare(key, unit));
        Some(&self.0[index.ok()?].1)
    }
}

fn compare(a: &[f64], b: &[f64]) -> Ordering {
    let bits = |x: &f64| x.to_bits();
    a.iter().map(bits).cmp(b.iter().map(bits))
}
