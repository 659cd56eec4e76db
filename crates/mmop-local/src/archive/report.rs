//! What a run reports of its archive, and how the best point seen finds its place in that.

use std::collections::BTreeMap;

use super::{Archive, Entry, Listing, Status, is_hopeless};
use crate::problem::{CAUTIOUS_STEP, Point, RESOLUTION, finite, rounding};

impl Archive {
    /// The minima that are sought, short of the doubtful ones.
    pub fn listed<T: From<Listing>>(&self) -> Vec<T> {
        let mut trails = BTreeMap::from_iter(self.sets.iter().map(|&root| (root, Vec::new())));
        let parts = (0..self.entries.len()).take_while(|_| !self.sets.is_empty());
        for number in parts.filter(|&it| self.parents[it] != it) {
            let trail = trails.entry(self.root(number));
            trail.and_modify(|trail| trail.push(self[number].point.clone()));
        }
        let listing = |&root: &usize| Listing {
            entry: self[root].clone(),
            trail: trails.remove(&root).unwrap_or_default(),
            descents: self.descents,
        };
        let roots = self.minima.iter().filter(|it| !self.doubtful.contains(it));
        roots.map(listing).map(T::from).collect()
    }

    /// The points that may be further minima, but have not been shown to be.
    pub fn unfinished<T: From<Point>>(&self) -> Vec<T> {
        let is_open = |it: &&Entry| {
            it.status == Status::Uncertified && !is_hopeless(it.point.value, 0.0, self.cutoff())
        };
        let is_alone = |it: &&Entry| {
            let near = self.nearest(&it.point.position, 2, |other| {
                other.point.value <= it.point.value
            });
            near.get(1).is_none_or(|near| near.0 > CAUTIOUS_STEP)
        };
        let doubtful = self
            .doubtful
            .iter()
            .map(|&it| &self[it])
            .filter(|it| self.is_sought(it));
        let entries = self
            .entries
            .iter()
            .filter(is_open)
            .filter(is_alone)
            .chain(doubtful);
        entries.map(|it| it.point.clone().into()).collect()
    }

    /// Whether a listed minimum is as good as `best`. A probe can beat a minimum by a hair, and then
    /// takes its place, if it is within `range` of a known point of it and may not as well be on another.
    pub(super) fn account_for(
        &mut self,
        best: &Point,
        fingerprint: Option<&[f64]>,
        range: f64,
    ) -> bool {
        let listed = || self.minima.iter().filter(|it| !self.doubtful.contains(it));
        if listed().any(|&it| self[it].point.value <= best.value) {
            return true;
        }
        let on_it = |&root: &usize| {
            let part = self[root]
                .is_set()
                .then(|| self.nearest_part(&best.position, |it| it == root));
            let away = self.space.distance(
                &self[part.flatten().map_or(root, |it| it.1)].point.position,
                &best.position,
            );
            let is_level = self[root].may_reach(best.value)
                && away < self[root].extent.clamp(CAUTIOUS_STEP, range);
            (away < RESOLUTION || is_level).then_some((away, root))
        };
        let mut near = Vec::from_iter(self.minima.iter().filter_map(on_it));
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        let radius = |it: &Entry| {
            Some(if it.may_reach(best.value) {
                CAUTIOUS_STEP
            } else {
                RESOLUTION
            })
        };
        let number = match near[..] {
            [first, second, ..] if second.0 < 2.0 * first.0 => None,
            [(_, number), ..] => Some(number),
            [] => fingerprint.and_then(|it| self.class_of(it, radius)),
        };
        let number = number.filter(|it| !self.is_doubtful(*it));
        number.inspect(|it| self.relocate(*it, best)).is_some()
    }

    /// Lets a lower point of the same minimum stand for it.
    fn relocate(&mut self, root: usize, best: &Point) {
        let old = self[root].point.clone();
        if self.space.distance(&old.position, &best.position) > RESOLUTION {
            // Only a plain problem promises that the best point seen is listed.
            if !self.space.is_plain && self[root].is_settled_above(best.value) {
                return;
            }
            self.push_copy(root, &old.position);
            self.entries[root].forget_place();
        }
        self.tree.relocate(root, &best.position);
        let entry = &mut self.entries[root];
        // Or many small moves could take it down a slope unchecked.
        entry.value_error =
            (entry.value_error - finite(old.value - best.value)).max(rounding(best.value));
        (entry.point, self.best) = (best.clone(), Some(root));
        self.news.push(root);
    }
}
