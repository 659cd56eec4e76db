//! The distinct optima found so far.

use super::path::{follows_ridge, may_share_a_ridge, share_a_hill};
use super::vector::distance;
use super::{Ascent, CAUTIOUS_REACH, Peak, PointIndex, RESOLUTION, climb};
use crate::{Candidate, Evaluator, Generator, Stop};

/// How many of the nearest peaks a new one is compared with.
const NEIGHBOURS: usize = 4;

/// Where a climb ended. The number is that of a peak in the [`Atlas`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visit {
    /// At an optimum not seen before.
    New(usize),
    /// At one that was known.
    Known(usize),
}

/// Every top that a climb has reached, with those that share a hill merged into the best of them.
#[derive(Clone, Debug)]
pub struct Atlas {
    entries: Vec<Entry>,
    index: PointIndex,
    /// Unmerged peaks that may turn out to be a shelf of some later one, the newest last.
    shelves: Vec<usize>,
    generator: Generator,

    best_score: f64,
}

#[derive(Clone, Debug)]
struct Entry {
    peak: Peak,
    /// The entry that stands for this one's hill: itself, until it is merged.
    parent: usize,
    visits: u64,
    /// Whether tied tops far apart have shown it to be a ridge or plateau.
    is_wide: bool,
}

impl Atlas {
    /// An empty atlas for the problem behind `evaluator`.
    pub fn new(evaluator: &mut Evaluator) -> Self {
        Self {
            entries: Vec::new(),
            index: PointIndex::new(evaluator.dimension()),
            shelves: Vec::new(),
            generator: evaluator.generator(),

            best_score: f64::NEG_INFINITY,
        }
    }

    /// The score of the highest peak.
    pub fn best_score(&self) -> f64 {
        self.best_score
    }

    /// The peak with this number.
    pub fn peak(&self, number: usize) -> &Peak {
        &self.entries[number].peak
    }

    /// The number of climbs that have ended on the hill of this peak.
    pub fn visits(&self, number: usize) -> u64 {
        self.entries[self.root(number)].visits
    }

    /// The number of climbs that ended on each distinct peak.
    pub fn all_visits(&self) -> impl Iterator<Item = u64> {
        self.roots().map(|entry| entry.visits)
    }

    /// The distinct peaks that `is_wanted`, as converged candidates.
    pub fn candidates(&self, is_wanted: impl Fn(&Peak) -> bool) -> Vec<Candidate> {
        let candidate = |entry: &Entry| Candidate {
            tolerance: entry.peak.tolerance,
            is_wide: entry.is_wide,
            ..entry.peak.point.clone().into_converged()
        };
        self.roots()
            .filter(|entry| is_wanted(&entry.peak))
            .map(candidate)
            .collect()
    }

    /// The distances and numbers of up to `count` tops nearest to `position`, merged ones too.
    pub fn nearest(&self, position: &[f64], count: usize) -> Vec<(f64, usize)> {
        self.index.nearest(position, count)
    }

    /// The top that `point` cannot be told from, if there is one.
    pub fn find(&self, point: &Candidate) -> Option<usize> {
        let (distance, number) = self.nearest(&point.position, 1).pop()?;
        let peak = self.peak(number);
        (distance < RESOLUTION && point.score <= peak.point.score + peak.tolerance)
            .then_some(number)
    }

    /// Counts one more climb as having ended on a known top.
    pub fn revisit(&mut self, number: usize) -> Visit {
        let root = self.root(number);
        self.entries[root].visits += 1;
        Visit::Known(root)
    }

    /// Climbs from `start`, a valid point, and records the top.
    pub fn climb_from(
        &mut self,
        evaluator: &mut Evaluator,
        start: Candidate,
        reach: f64,
    ) -> Result<Visit, Stop> {
        if let Some(number) = self.find(&start) {
            return Ok(self.revisit(number));
        }
        let ascent = Ascent::new(evaluator, start, reach)?;
        let mut generator = evaluator.generator();
        let mut known = None;
        let mut has_arrived = |point: &Candidate| {
            known = self.find(point);
            known.is_some()
        };
        match climb(evaluator, &mut generator, ascent, &mut has_arrived)? {
            Some(peak) => self.admit(evaluator, peak),
            None => Ok(self.revisit(known.unwrap_or_default())),
        }
    }

    /// Records a top, merging it with every neighbour on the same hill.
    pub fn admit(&mut self, evaluator: &mut Evaluator, peak: Peak) -> Result<Visit, Stop> {
        let mut others: Vec<usize> = (self.nearest(&peak.point.position, NEIGHBOURS).iter())
            .map(|&(_, number)| number)
            .collect();
        let roots: Vec<usize> = others.iter().map(|&other| self.root(other)).collect();
        for other in roots
            .into_iter()
            .chain(self.shelves.iter().rev().take(NEIGHBOURS).copied())
        {
            if !others.contains(&other) {
                others.push(other);
            }
        }

        let mut joined = Vec::new();
        let mut walked = Vec::new();
        let mut height = peak.point.score;
        for other in others {
            let root = self.root(other);
            let (top, old) = (self.peak(root), &self.entries[other].peak);
            // A shelf may lead up to two hills, and that does not make them one.
            let level = height.min(top.point.score);
            let reaches = |end: &Peak| end.point.score >= level - end.tolerance.max(top.tolerance);
            if joined.contains(&root) || !reaches(&peak) || !reaches(old) {
                continue;
            }
            let top_score = top.point.score;
            let mut same = share_a_hill(evaluator, &peak, old)?;
            if !same && walked.len() < 2 && !walked.contains(&root) && may_share_a_ridge(&peak, old)
            {
                walked.push(root);
                let floor = level - peak.tolerance.max(old.tolerance);
                same = follows_ridge(
                    evaluator,
                    &mut self.generator,
                    &peak,
                    &old.point.position,
                    floor,
                )?;
            }
            if same {
                joined.push(root);
                height = height.max(top_score);
            }
        }
        let number = self.insert(peak);
        let root = joined
            .iter()
            .fold(number, |root, &other| self.merge(other, root));
        Ok(if joined.is_empty() {
            Visit::New(root)
        } else {
            Visit::Known(root)
        })
    }

    /// Records a top that is known to be distinct.
    pub fn insert(&mut self, peak: Peak) -> usize {
        let number = self.index.insert(&peak.point.position);
        self.best_score = self.best_score.max(peak.point.score);
        if !peak.isolated {
            self.shelves.push(number);
        }
        self.entries.push(Entry {
            is_wide: peak.point.is_wide,
            peak,
            parent: number,
            visits: 1,
        });
        number
    }

    /// Moves a peak to the best point seen if that is on its top: a probe can beat it by a hair.
    pub(crate) fn adopt_best(&mut self, evaluator: &Evaluator) {
        let Some(best) = evaluator.best().filter(|best| best.score > self.best_score) else {
            return;
        };
        for (distance, number) in self.nearest(&best.position, NEIGHBOURS) {
            let root = self.root(number);
            let Entry { peak, is_wide, .. } = &mut self.entries[root];
            let tied = best.score - peak.point.score <= peak.tolerance;
            let is_near = distance < CAUTIOUS_REACH || *is_wide;
            if distance < RESOLUTION || (tied && is_near) {
                peak.point = best.clone();
                self.best_score = best.score;
                return;
            }
        }
    }

    fn roots(&self) -> impl Iterator<Item = &Entry> {
        let entries = self.entries.iter().enumerate();
        entries.filter_map(|(number, entry)| (entry.parent == number).then_some(entry))
    }

    fn root(&self, mut number: usize) -> usize {
        while self.entries[number].parent != number {
            number = self.entries[number].parent;
        }
        number
    }

    /// Merges two hills, and returns the entry that stands for both.
    fn merge(&mut self, old: usize, new: usize) -> usize {
        let is_higher = self.peak(new).point.score > self.peak(old).point.score;
        let (kept, merged) = if is_higher { (new, old) } else { (old, new) };
        let (top, other) = (self.peak(kept), self.peak(merged));
        let spans = top.point.score - other.point.score <= top.tolerance
            && distance(&top.point.position, &other.point.position) > CAUTIOUS_REACH;
        self.entries[kept].is_wide |= spans || self.entries[merged].is_wide;
        self.entries[merged].parent = kept;
        self.entries[kept].visits += self.entries[merged].visits;
        if let Some(place) = self.shelves.iter().rposition(|&shelf| shelf == merged) {
            self.shelves.remove(place);
        }
        kept
    }
}
