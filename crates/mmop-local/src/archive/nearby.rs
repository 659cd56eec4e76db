//! Which entries lie near a position.

use super::Archive;
use crate::archive::entry::Status;
use crate::numerics::vector::distance;

impl Archive {
    /// An entry's position, moved by whole periods to be nearest to `to`.
    pub(crate) fn position_near(&self, number: usize, to: &[f64]) -> Vec<f64> {
        self.index.copy_near(&self[number].point.position, to)
    }

    /// The distances and numbers of the nearest entries, nearest first.
    pub fn nearest(&self, position: &[f64], count: usize) -> Vec<(f64, usize)> {
        self.index.nearest(position, count, |_| true)
    }

    /// The same, among entries that score at least `floor`.
    pub fn nearest_above(&self, position: &[f64], count: usize, floor: f64) -> Vec<(f64, usize)> {
        let is_above = |number: usize| self.entries[number].point.score >= floor;
        self.index.nearest(position, count, is_above)
    }

    /// The same, among the converged entries that `accepts`.
    pub fn nearest_converged(
        &self,
        position: &[f64],
        count: usize,
        accepts: impl Fn(usize) -> bool,
    ) -> Vec<(f64, usize)> {
        let accepts = |number: usize| self[number].status == Status::Converged && accepts(number);
        self.index.nearest(position, count, accepts)
    }

    /// The distance and number of the nearest entry that is one optimum with `number`.
    pub(crate) fn nearest_part(&self, number: usize, position: &[f64]) -> (f64, usize) {
        let root = self.root(number);
        let nearest = self.nearest_converged(position, 1, |it| self.root(it) == root);
        let whole = || {
            (
                distance(&self.position_near(root, position), position),
                root,
            )
        };
        nearest.first().copied().unwrap_or_else(whole)
    }

    /// Whether any search has ended within `radius` of `position`.
    pub fn has_entry_within(&self, position: &[f64], radius: f64) -> bool {
        self.index
            .nearest_within(position, radius, |_| true)
            .is_some()
    }

    /// The converged entry within `radius` of `position` that is as good as `score`, if any.
    pub fn find(&self, position: &[f64], radius: f64, score: f64) -> Option<usize> {
        let accepts = |number: usize| {
            self[number].status == Status::Converged && self[number].may_reach(score)
        };
        self.index.nearest_within(position, radius, accepts)
    }
}
