//! Every place where a search has ended, and which of them are one optimum.

pub mod entry;
pub mod findings;
pub mod identity;
mod nearby;
pub mod unseen;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Index;

use crate::archive::entry::{Entry, Listing, Status};
use crate::numerics::kd_tree::KdTree;
use crate::numerics::vector::distance;
use crate::problem::point::{CAUTIOUS_STEP, Point, RESOLUTION, finite_score};
use crate::problem::space::Space;

/// A search goes on until its gap to the best is this many times what it still expects to gain.
/// That leaves a lesser optimum precise enough to hop from.
const DECREASE_SAFETY_FACTOR: f64 = 100.0;
/// A score within this many tolerances of the best is converged before it is judged, since no
/// model of the ground can be trusted so near to its noise.
const NEAR_TIE_TOLERANCES: f64 = 1e3;
/// A point that is level with two ridges is on the first if the second is this many times as far off.
const CLEARLY_NEARER: f64 = 2.0;

/// Which optima are sought.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    /// All of them.
    #[default]
    Every,
    /// Those that are tied for best.
    Best,
}

/// Entries are numbered in order of arrival. Those that are one optimum are merged, and the best
/// of them, their *root*, stands for all.
pub struct Archive {
    goal: Goal,
    entries: Vec<Entry>,
    index: KdTree,
    parents: Vec<usize>,
    /// For a root, the searches that were followed all the way to its optimum.
    visits: Vec<u64>,
    /// The ridges and plateaus that may be part of another optimum: only one walk from them has failed
    /// to reach a tied ridge, or they lead up to ground where no search has converged.
    doubtful: BTreeSet<usize>,
    /// The converged roots that are sought.
    optima: Vec<usize>,
    /// The converged roots that are ridges or plateaus.
    wide: Vec<usize>,
    best: Option<usize>,
}

impl Index<usize> for Archive {
    type Output = Entry;

    fn index(&self, number: usize) -> &Entry {
        &self.entries[number]
    }
}

impl Archive {
    pub(crate) fn new(dimension: usize, goal: Goal) -> Self {
        Self {
            goal,
            entries: Vec::new(),
            index: KdTree::new(dimension),
            parents: Vec::new(),
            visits: Vec::new(),
            doubtful: BTreeSet::new(),
            optima: Vec::new(),
            wide: Vec::new(),
            best: None,
        }
    }

    /// An empty one for a problem of this `form`, whose distances may cross seams.
    pub(crate) fn for_form(form: &Space, goal: Goal) -> Self {
        Self {
            index: KdTree::for_form(form),
            ..Self::new(form.axes.len(), goal)
        }
    }

    /// Which optima are sought.
    pub fn goal(&self) -> Goal {
        self.goal
    }

    /// All entries, merged ones too.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The numbers of the distinct, converged optima that are sought.
    pub fn optima(&self) -> &[usize] {
        &self.optima
    }

    /// Those optima themselves, short of the doubtful ones.
    pub fn listed(&self) -> impl DoubleEndedIterator<Item = &Entry> {
        self.listed_roots().map(|root| &self[root])
    }

    fn listed_roots(&self) -> impl DoubleEndedIterator<Item = usize> {
        let roots = self.optima.iter().copied();
        roots.filter(|root| !self.doubtful.contains(root))
    }

    /// The listed optima, with the trails of the wide ones.
    pub(crate) fn listings(&self) -> impl Iterator<Item = Listing> {
        let mut trails = BTreeMap::from_iter(self.wide.iter().map(|&root| (root, Vec::new())));
        let parts = (0..self.entries.len()).take_while(|_| !self.wide.is_empty());
        for number in parts.filter(|&it| self.parents[it] != it) {
            let trail = trails.entry(self.root(number));
            trail.and_modify(|trail| trail.push(self[number].point.clone()));
        }
        self.listed_roots().map(move |root| Listing {
            entry: self[root].clone(),
            trail: trails.remove(&root).unwrap_or_default(),
        })
    }

    /// The numbers of the distinct ridges and plateaus, the newest last.
    pub(crate) fn wide(&self) -> &[usize] {
        &self.wide
    }

    /// Where searches stalled, short of the places that a better entry stands for, and the
    /// doubtful ridges.
    pub fn stalled(&self) -> impl Iterator<Item = &Point> {
        let is_open = |entry: &&Entry| {
            entry.status == Status::Stalled && !self.is_hopeless(entry.point.score, 0.0)
        };
        let points = self.entries.iter().filter(is_open).map(|it| &it.point);
        points
            .filter(|point| {
                let near = self.nearest_above(&point.position, 2, point.score);
                near.get(1).is_none_or(|near| near.0 > CAUTIOUS_STEP)
            })
            .chain(
                self.doubtful
                    .iter()
                    .map(|&root| &self[root])
                    .filter(|it| self.is_sought(it))
                    .map(|it| &it.point),
            )
    }

    /// The entry that stands for this one's optimum.
    pub fn root(&self, mut number: usize) -> usize {
        while self.parents[number] != number {
            number = self.parents[number];
        }
        number
    }

    /// Whether this entry's optimum is sought, and only one search has reached it.
    pub(crate) fn is_singleton(&self, number: usize) -> bool {
        let root = self.root(number);
        self.visits[root] == 1 && self.is_sought(&self[root])
    }

    /// The score of the best converged optimum.
    pub fn best_score(&self) -> f64 {
        self.best
            .map_or(f64::NEG_INFINITY, |best| self[best].point.score)
    }

    /// The lowest score that is too close to the best to be judged unconverged.
    pub fn floor(&self) -> f64 {
        self.best_score()
            - self
                .best
                .map_or(0.0, |best| NEAR_TIE_TOLERANCES * self[best].tolerance)
    }

    /// Whether `score` beats the best optimum by more than that one's tolerance.
    pub fn is_record(&self, score: f64) -> bool {
        self.best.is_none_or(|best| !self[best].may_reach(score))
    }

    /// How far `score` is below the [floor](Self::floor).
    pub fn gap(&self, score: f64) -> f64 {
        finite_score(self.floor()) - finite_score(score)
    }

    /// Whether a search at `score`, which expects to gain `expected`, may as well end.
    pub fn is_hopeless(&self, score: f64, expected: f64) -> bool {
        self.goal == Goal::Best && self.gap(score + DECREASE_SAFETY_FACTOR * expected) > 0.0
    }

    /// Whether an optimum belongs in the list. It ties with the best if its own imprecision can
    /// account for the difference.
    pub fn is_sought(&self, entry: &Entry) -> bool {
        self.goal == Goal::Every || entry.may_reach(self.best_score())
    }

    /// Whether this entry's ridge is doubtful.
    pub(crate) fn is_doubtful(&self, number: usize) -> bool {
        self.doubtful.contains(&self.root(number))
    }

    /// Keeps a ridge out of the list, until another search has reached it.
    pub(crate) fn doubt(&mut self, number: usize) {
        self.doubtful.insert(self.root(number));
    }

    /// Counts one more search as having reached a known optimum.
    pub(crate) fn revisit(&mut self, number: usize) {
        let root = self.root(number);
        self.visits[root] += 1;
    }

    /// Adds an entry that is one optimum with those of `same`, and returns their root.
    pub(crate) fn insert(&mut self, entry: Entry, same: &[usize]) -> usize {
        let is_converged = entry.status == Status::Converged;
        let mut root = self.push(entry, self.entries.len());
        self.visits[root] = 1;
        for &other in same {
            root = self.merge(self.root(other), root);
        }
        if is_converged {
            if self[root].point.score > self.best_score() {
                self.best = Some(root);
            }
            let mut optima = std::mem::take(&mut self.optima);
            if !same.is_empty() || (self.goal == Goal::Best && self.best == Some(root)) {
                optima.retain(|&it| it != root && self.root(it) == it && self.is_sought(&self[it]));
            }
            optima.extend(self.is_sought(&self[root]).then_some(root));
            self.optima = optima;
            self.wide.retain(|&it| it != root && self.parents[it] == it);
            self.wide
                .extend(self.entries[root].is_wide().then_some(root));
        }
        root
    }

    /// Moves an optimum to `best`, which beats them all, if that is on its top.
    pub(crate) fn adopt(&mut self, best: &Point) -> bool {
        let on_top = |&root: &usize| {
            let top = &self[root];
            let away = match top.is_wide() {
                true => self.nearest_part(root, &best.position).0,
                false => distance(&self.position_near(root, &best.position), &best.position),
            };
            let is_level = top.may_reach(best.score) && away < top.radius.max(CAUTIOUS_STEP);
            (away < RESOLUTION || is_level).then_some((away, root))
        };
        let mut tops = Vec::from_iter(self.optima.iter().filter_map(on_top));
        tops.sort_by(|a, b| a.0.total_cmp(&b.0));
        let number = match tops[..] {
            [first, second, ..] if second.0 < CLEARLY_NEARER * first.0 => return false,
            [(_, number), ..] if !self.is_doubtful(number) => number,
            _ => return false,
        };
        (self.entries[number].point, self.best) = (best.clone(), Some(number));
        true
    }

    /// Notes one more point of the ridge or plateau that `number` is part of.
    pub(crate) fn extend(&mut self, number: usize, point: Point) {
        let root = self.root(number);
        let entry = Entry {
            point,
            ..self[root].clone()
        };
        self.push(entry, root);
    }

    fn push(&mut self, entry: Entry, parent: usize) -> usize {
        self.parents.push(parent);
        self.visits.push(0);
        let number = self.index.insert(&entry.point.position);
        self.entries.push(entry);
        number
    }

    fn merge(&mut self, old: usize, new: usize) -> usize {
        if old == new {
            return old;
        }
        let is_higher = self[new].point.score > self[old].point.score;
        let (kept, merged) = if is_higher { (new, old) } else { (old, new) };
        if self[kept].ties_with(&self[merged]) {
            self.entries[kept].radius = self[kept].radius.max(self[merged].radius);
        }
        self.doubtful.retain(|&it| it != old && it != new);
        self.parents[merged] = kept;
        self.visits[kept] += self.visits[merged];
        kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn top(x: f64, score: f64, tolerance: f64) -> Entry {
        Entry {
            tolerance,
            ..Entry::new(Point::new([x], score), Status::Converged)
        }
    }

    fn places(archive: &Archive) -> Vec<f64> {
        archive
            .listed()
            .map(|entry| entry.point.position[0])
            .collect()
    }

    #[test]
    fn the_best_of_merged_entries_stands_for_all() {
        let mut archive = Archive::new(1, Goal::Every);
        let (first, second) = (
            archive.insert(top(0.1, 1.0, 0.0), &[]),
            archive.insert(top(0.5, 2.0, 0.0), &[]),
        );
        assert!(archive.is_singleton(first));
        archive.insert(top(0.9, 0.0, 0.0), &[]);
        assert_eq!(archive.insert(top(0.3, 1.5, 0.0), &[first, second]), second);
        assert_eq!(places(&archive), [0.9, 0.5]);
        assert!(archive.root(first) == second && !archive.is_singleton(first));
    }

    #[test]
    fn a_tie_rests_on_the_precision_of_the_lesser_optimum() {
        let mut archive = Archive::new(1, Goal::Best);
        for entry in [
            top(0.1, -9e4, 1e-6),
            top(0.2, -1e-9, 1e-8),
            top(0.3, -1e-9, 1e-10),
            top(0.4, 0.0, 1e6),
        ] {
            archive.insert(entry, &[]);
        }
        assert_eq!(places(&archive), [0.2, 0.4]);
    }

    #[test]
    fn a_best_point_joins_the_ridge_that_passes_it_or_none() {
        let mut archive = Archive::new(1, Goal::Every);
        for (x, passed) in [(0.1, 0.5), (0.7, 0.9)] {
            let radius = f64::INFINITY;
            let ridge = archive.insert(
                Entry {
                    radius,
                    ..top(x, 0.0, 1.0)
                },
                &[],
            );
            archive.extend(ridge, Point::new([passed], 0.0));
        }
        assert!(!archive.adopt(&Point::new([0.61], 0.5)));
        assert!(archive.adopt(&Point::new([0.52], 0.5)));
        assert_eq!(places(&archive), [0.52, 0.7]);
    }

    #[test]
    fn only_a_converged_entry_is_listed_or_found() {
        let mut archive = Archive::new(1, Goal::Every);
        archive.insert(top(0.1, 1.0, 0.0), &[]);
        for x in [0.1001, 0.7] {
            archive.insert(Entry::new(Point::new([x], 0.5), Status::Stalled), &[]);
        }
        assert_eq!(places(&archive), [0.1]);
        assert_eq!(
            archive.stalled().collect::<Vec<_>>(),
            [&Point::new([0.7], 0.5)]
        );
        let found =
            [(0.1, 1.0), (0.1, 2.0), (0.7, 0.5)].map(|(x, score)| archive.find(&[x], 0.01, score));
        assert_eq!(found, [Some(0), None, None]);
    }
}
