//! Every place where a search has ended, and which of them are one minimum.

mod basin;
mod class;
mod entry;
mod findings;
mod identity;
mod report;
mod unseen;

use std::collections::BTreeSet;
use std::ops::Index;
use std::sync::Arc;

pub use self::basin::Enclosure;
pub(crate) use self::basin::{common_shape, may_be_nearing_known_minimum, stop_in_known_basin};
pub use self::entry::{Entry, Listing, Status};
pub use self::findings::Findings;
pub(crate) use self::identity::{doubt_plateaus_above, identify, stop_on_known_minimum};
pub use self::unseen::Census;
use self::unseen::Efforts;
use crate::appraisal::Facts;
use crate::numerics::kd_tree::KdTree;
use crate::problem::{Point, RESOLUTION, Space, finite};

/// A search goes on until its gap to the best is this many times the decrease that it still expects.
/// That leaves a lesser minimum precise enough to hop from. Tuned on CEC 2013.
const SAFETY_FACTOR: f64 = 100.0;
/// A value within this many tolerances of the best is certified before it is judged, since no model
/// can be trusted so near to its noise. Tuned on ties and multiple-roots.
const NEAR_TIE: f64 = 1e3;

/// Which minima are sought.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    /// All of them.
    #[default]
    Every,
    /// Those that are tied for best.
    Best,
}

/// Whether a search at `value`, which expects about this `decrease`, will stay above `cutoff`.
pub fn is_hopeless(value: f64, decrease: f64, cutoff: f64) -> bool {
    finite(value - SAFETY_FACTOR * decrease) > finite(cutoff)
}

/// Entries are numbered in order of arrival. Those that are one minimum are merged, as in a
/// union-find forest, and the best of them is their *root*.
pub struct Archive {
    space: Space,
    goal: Goal,
    entries: Vec<Entry>,
    tree: KdTree,
    parents: Vec<usize>,
    /// For a root, the searches that were followed all the way to its minimum.
    visits: Vec<u64>,
    /// The connected sets that may be part of another minimum: only one walk from them has failed to
    /// reach a tied set, or they lead down to where no search has converged.
    doubtful: BTreeSet<usize>,
    /// The certified roots that are sought, and those that are connected sets.
    minima: Vec<usize>,
    sets: Vec<usize>,
    best: Option<usize>,
    /// The searches from random starts that have been counted.
    descents: u64,
    /// What searches of every kind have done.
    efforts: Efforts,
    /// The roots that have been added, moved or appraised, in that order.
    news: Vec<usize>,
}

impl Index<usize> for Archive {
    type Output = Entry;

    fn index(&self, number: usize) -> &Entry {
        &self.entries[number]
    }
}

impl Archive {
    fn new(space: &Space, goal: Goal) -> Self {
        Self {
            space: space.clone(),
            goal,
            entries: Vec::new(),
            tree: KdTree::new(space),
            parents: Vec::new(),
            visits: Vec::new(),
            doubtful: BTreeSet::new(),
            minima: Vec::new(),
            sets: Vec::new(),
            best: None,
            descents: 0,
            efforts: Efforts::default(),
            news: Vec::new(),
        }
    }

    /// Which minima are sought.
    pub fn goal(&self) -> Goal {
        self.goal
    }

    pub(crate) fn space(&self) -> &Space {
        &self.space
    }

    pub(crate) fn news(&self) -> &[usize] {
        &self.news
    }

    /// All entries, merged ones too.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The numbers of the distinct, certified minima that are sought, the newest last.
    pub fn minima(&self) -> &[usize] {
        &self.minima
    }

    /// The entry that stands for this one's minimum.
    pub fn root(&self, mut number: usize) -> usize {
        while self.parents[number] != number {
            number = self.parents[number];
        }
        number
    }

    /// The distances and numbers of the nearest entries that it `accepts`, nearest first.
    pub fn nearest(
        &self,
        position: &[f64],
        count: usize,
        accepts: impl Fn(&Entry) -> bool,
    ) -> Vec<(f64, usize)> {
        self.tree.nearest(position, count, |it| accepts(&self[it]))
    }

    /// The nearest entry within `radius` that it `accepts`.
    pub fn within(
        &self,
        position: &[f64],
        radius: f64,
        accepts: impl Fn(&Entry) -> bool,
    ) -> Option<usize> {
        let accepts = |it| accepts(&self[it]);
        Some(self.tree.search(position, 1, radius, &accepts).pop()?.1)
    }

    /// The certified entry within `radius` of `point` that is as good, if any.
    pub fn find(&self, point: &Point, radius: f64) -> Option<usize> {
        self.within(&point.position, radius, |it| {
            it.is_certified() && it.may_reach(point.value)
        })
    }

    /// The distance and number of the nearest certified entry whose root it `accepts`.
    fn nearest_part(
        &self,
        position: &[f64],
        accepts: impl Fn(usize) -> bool,
    ) -> Option<(f64, usize)> {
        let accepts = |it: usize| self[it].is_certified() && accepts(self.root(it));
        self.tree.nearest(position, 1, accepts).pop()
    }

    /// The value of the best certified minimum.
    pub fn best_value(&self) -> f64 {
        self.best.map_or(f64::INFINITY, |it| self[it].point.value)
    }

    /// The highest value that is too close to the best to be judged without a certificate.
    pub fn near_best(&self) -> f64 {
        self.best_value() + self.best.map_or(0.0, |it| NEAR_TIE * self[it].value_error)
    }

    /// How far `value` is above that.
    pub fn gap(&self, value: f64) -> f64 {
        finite(value) - finite(self.near_best())
    }

    /// The value that a search must be able to reach, to be worth finishing.
    pub fn cutoff(&self) -> f64 {
        if self.goal == Goal::Best {
            self.near_best()
        } else {
            f64::INFINITY
        }
    }

    /// Whether `value` beats the best minimum by more than that one's tolerance.
    pub fn is_record(&self, value: f64) -> bool {
        self.best.is_some_and(|best| !self[best].may_reach(value))
    }

    /// A minimum ties with the best if its own imprecision can account for the difference.
    fn is_sought(&self, entry: &Entry) -> bool {
        self.goal == Goal::Every || entry.may_reach(self.best_value())
    }

    /// Whether this entry's minimum is sought, and only one search has reached it.
    fn is_singleton(&self, number: usize) -> bool {
        self.visits[self.root(number)] == 1 && self.is_sought(&self[self.root(number)])
    }

    /// Whether this entry's minimum may be part of another, and so is not listed.
    fn is_doubtful(&self, number: usize) -> bool {
        self.doubtful.contains(&self.root(number))
    }

    /// Whether this entry stands for a minimum that a run would report.
    pub(crate) fn is_listed(&self, number: usize) -> bool {
        let entry = &self[number];
        self.parents[number] == number
            && entry.is_certified()
            && self.is_sought(entry)
            && !self.is_doubtful(number)
    }

    /// Keeps what was measured `at` this entry's point, unless that has moved since.
    pub(crate) fn set_facts(&mut self, number: usize, at: &Point, facts: Arc<Facts>) {
        if self
            .space
            .distance(&self[number].point.position, &at.position)
            < RESOLUTION
        {
            self.entries[number].facts = Some(facts);
            self.news.push(number);
        }
    }

    /// The best minimum, if it is a set or may have copies.
    pub(crate) fn best_with_other_points(&self) -> Option<&Entry> {
        Some(&self[self.best?]).filter(|it| it.is_set() || it.class.is_some())
    }

    /// Counts one more search as having reached a known minimum.
    fn revisit(&mut self, number: usize) -> crate::Termination {
        let root = self.root(number);
        self.visits[root] += 1;
        crate::Termination::Known(root)
    }

    /// Records a minimum that someone else vouches for.
    pub fn record(&mut self, listing: Listing) {
        let root = self.insert(listing.entry, &[]);
        self.extend(root, listing.trail);
        self.descents = self.descents.max(listing.descents);
    }

    /// Adds an entry that is one minimum with those of `same`, and returns their root.
    pub(crate) fn insert(&mut self, entry: Entry, same: &[usize]) -> usize {
        let is_certified = entry.is_certified();
        let new = self.push(entry, self.entries.len(), 1);
        let root = same
            .iter()
            .fold(new, |root, &it| self.merge(self.root(it), root));
        if is_certified {
            if self[root].point.value < self.best_value() {
                self.best = Some(root);
            }
            let mut minima = std::mem::take(&mut self.minima);
            if !same.is_empty() || (self.goal == Goal::Best && self.best == Some(root)) {
                minima.retain(|&it| it != root && self.root(it) == it && self.is_sought(&self[it]));
            }
            minima.extend(self.is_sought(&self[root]).then_some(root));
            self.minima = minima;
            self.news.push(root);
            self.sets.retain(|&it| it != root && self.parents[it] == it);
            self.sets
                .extend(self.entries[root].is_set().then_some(root));
        }
        root
    }

    /// Gives this `value_error` to the minima of a lattice that were certified before its noise showed.
    pub(crate) fn allow_for_noise(&mut self, value_error: f64) {
        let is_early = |it: &&mut Entry| it.extent < f64::MAX;
        for entry in self.entries.iter_mut().take_while(is_early) {
            (entry.value_error, entry.extent) = (value_error, f64::MAX);
        }
    }

    /// Notes more points of the minimum that has this `root`.
    fn extend(&mut self, root: usize, points: Vec<Point>) {
        for point in points {
            self.push(
                Entry {
                    point,
                    ..self[root].clone()
                },
                root,
                0,
            );
        }
    }

    fn push(&mut self, entry: Entry, parent: usize, visits: u64) -> usize {
        self.parents.push(parent);
        self.visits.push(visits);
        let number = self.tree.insert(&entry.point.position);
        self.entries.push(entry);
        number
    }

    fn merge(&mut self, old: usize, new: usize) -> usize {
        let value = self[new].point.value;
        let is_lower = value < self[old].point.value && !self[old].is_settled_above(value);
        let (kept, merged) = if is_lower { (new, old) } else { (old, new) };
        if self[kept].ties_with(&self[merged]) {
            self.entries[kept].extent = self[kept].extent.max(self[merged].extent);
        }
        self.doubtful.retain(|&it| it != old && it != new);
        self.parents[merged] = kept;
        if old != new {
            self.visits[kept] += self.visits[merged];
            self.entries[kept].arrivals += self[merged].arrivals;
            self.entries[kept].copies += self[merged].copies;
        }
        kept
    }
}

#[cfg(test)]
mod tests;
