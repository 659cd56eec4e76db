//! Which walks may show that an optimum is on one ridge with a known one.

use super::continuation::Walk;
use crate::archive::Archive;
use crate::archive::entry::Entry;

/// How many of the nearest ridges it walks straight towards.
const RIDGES: usize = 4;
/// Ridges that others find meanwhile call for further walks, up to this many in all.
const MOST_WALKS: usize = 3 * RIDGES;

/// The walks from one optimum.
pub(super) struct Itinerary {
    /// How much its ridge may rise or fall.
    sag: f64,
    walked: Vec<Walk>,
}

impl Itinerary {
    pub fn new(sag: f64) -> Self {
        let walked = Vec::new();
        Self { sag, walked }
    }

    pub fn has_begun(&self) -> bool {
        !self.walked.is_empty()
    }

    pub fn tick_off(&mut self, walk: Walk) {
        self.walked.push(walk);
    }

    /// The next walk from `entry`, which is known to be one with `same`, and the level that it must
    /// keep to.
    pub fn next(&self, archive: &Archive, entry: &Entry, same: &[usize]) -> Option<(Walk, f64)> {
        let ridges = self.nearest_ridges(archive, entry, same);
        let scores = ridges.iter().map(|&it| archive[it].point.score);
        let level = scores.fold(entry.point.score, f64::min) - self.sag;
        let mut walks = Vec::from_iter(ridges.iter().take(RIDGES).map(|&it| Walk::Direct(it)));
        if let Some(&listed) = same.iter().find(|&&it| !archive.is_doubtful(it)) {
            // It may yet show that two listed ridges are one, if it is better placed than others were.
            let position = &entry.point.position;
            walks.retain(|it| is_nearest_yet(archive, position, listed, it.goals()[0]));
        } else if !ridges.is_empty() {
            // The roundabout walk begins as the direct one to the nearest would.
            walks.remove(0);
            walks.insert(0, Walk::Roundabout(ridges));
        }
        let walk = walks.into_iter().find(|it| !self.walked.contains(it))?;
        (self.walked.len() < MOST_WALKS).then_some((walk, level))
    }

    /// The optima that are level with `entry` and may share a ridge with it, the nearest few first.
    fn nearest_ridges(&self, archive: &Archive, entry: &Entry, same: &[usize]) -> Vec<usize> {
        let is_open = |root: usize, taken: &[usize]| {
            let top = &archive[root];
            (top.is_wide() || entry.is_wide())
                && (top.point.score - entry.point.score).abs() <= self.sag + top.tolerance
                && taken.iter().chain(same).all(|&it| archive.root(it) != root)
        };
        let mut ridges = Vec::new();
        while ridges.len() < RIDGES {
            let accepts = |number| is_open(archive.root(number), &ridges);
            let nearest = archive.nearest_converged(&entry.point.position, 1, accepts);
            let Some(&(_, number)) = nearest.first() else {
                break;
            };
            ridges.push(archive.root(number));
        }
        // Among many that run side by side, its own may be known only from far along it.
        let farther = Vec::from_iter(archive.wide().iter().filter(|&&it| is_open(it, &ridges)));
        ridges.extend(farther);
        ridges
    }
}

/// Whether `position` is nearer to the `other` ridge than the known points of its `own` are.
fn is_nearest_yet(archive: &Archive, position: &[f64], own: usize, other: usize) -> bool {
    let (away, landmark) = archive.nearest_part(other, position);
    away < archive
        .nearest_part(own, &archive[landmark].point.position)
        .0
}
