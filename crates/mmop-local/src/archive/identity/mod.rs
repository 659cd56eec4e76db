//! Puts a certified minimum in the archive. This alone decides whether two points are one minimum.
//!
//! Points within the resolution are one. Points within each other's extent are one if no ridge lies
//! between them ([`hill_valley`]). Points of connected sets are one if a walk joins them
//! ([`continuation`]). Points with equal fingerprints are one wherever they are.

mod continuation;
mod hill_valley;
mod known_end;

use std::sync::Arc;

use self::continuation::Walker;
use self::hill_valley::{are_one, share_a_kink};
pub(crate) use self::known_end::stop_on_known_minimum;
use super::class::Class;
use super::{Archive, Entry, Status};
use crate::Termination;
use crate::appraisal::Corrector;
use crate::certify::{Certificate, tie_tolerance};
use crate::descent::Descent;
use crate::problem::{Point, RESOLUTION};
use crate::runtime::{Note, ablation::is_on, trace::Event};
use crate::state::LocalSearch;

/// How many of the nearest minima, and of the newest plateaus, a new one is compared with. Tuned on
/// ridges.
const NEIGHBOURS: usize = 4;

/// Records the minimum, merged with every known one that it is one with.
pub(crate) async fn identify(
    search: &mut LocalSearch,
    certificate: Certificate,
    descent: &Descent,
) -> Termination {
    search.oracle.trace(Event::Identify);
    let Certificate {
        mut entry,
        response,
        ties,
        ..
    } = certificate;
    let (findings, value) = (search.findings.clone(), entry.point.value);
    let ties = Vec::from_iter(ties.into_iter().map(|it| Point::new(it, value)));
    let known = ties
        .iter()
        .find_map(|it| findings.archive().find(it, RESOLUTION));
    if let Some(number) = known {
        return findings.archive_mut().revisit(number);
    } else if !findings.archive().is_sought(&entry) {
        search.record(entry);
        return Termination::Untied(value - findings.archive().best_value());
    }
    search.end_at(&response);
    entry.corrector = Some(Arc::new(Corrector::new(search, descent, &response)));
    let original = classify(search, &mut entry).await;
    let is_settled =
        |archive: &Archive, it| archive[it].may_reach(value) && !archive.is_doubtful(it);
    if let Some(root) = original.filter(|&it| is_settled(&findings.archive(), it)) {
        return findings.archive_mut().revisit(root);
    }
    let mut it = Identity {
        search,
        descent,
        entry,
        lowest: value,
        compared: Vec::new(),
        same: Vec::from_iter(original),
        has_walked_twice: false,
    };
    it.compare_with_neighbours().await;
    let walk = it.walk_to_tied_sets().await;
    let leads_down = it.leads_down().await;
    let Identity {
        mut entry,
        same,
        has_walked_twice,
        ..
    } = it;

    let archive = &mut *findings.archive_mut();
    let is_beaten = |&it: &usize| !archive[archive.root(it)].may_reach(value);
    let is_new = same.is_empty() || (same.iter().all(is_beaten) && value < archive.best_value());
    let is_record = is_new && archive.is_record(value);
    let is_stuck = entry.is_set() && walk.as_ref().is_some_and(Vec::is_empty);
    let trail = walk.unwrap_or_default();
    let has_walked_once = !trail.is_empty() && !has_walked_twice;
    let has_listed_twin = same.iter().any(|&it| !archive.is_doubtful(it));
    match same[..] {
        // A walk that cannot set out shows nothing, and so settles no doubt.
        [_, ..] if is_stuck && !has_listed_twin => return Termination::Unidentified,
        [only]
            if trail.is_empty()
                && !entry.is_set()
                && archive[archive.root(only)].point.value <= value =>
        {
            return archive.revisit(only);
        }
        _ if !trail.is_empty() => entry.extent = f64::INFINITY,
        _ => {}
    }
    let (number, root) = (archive.entries.len(), archive.insert(entry, &same));
    // If it ties with a known set that it could not reach, a second search must fail at that too.
    if leads_down || (same.is_empty() && (is_stuck || has_walked_once)) {
        archive.doubtful.insert(root);
    }
    if is_record && may_hide_slopes(search) {
        // A higher set may have had nothing to walk down to.
        let is_higher = |it: &&usize| !archive.entries[**it].may_reach(value);
        archive
            .doubtful
            .extend(archive.sets.iter().filter(is_higher));
    }
    archive.extend(root, [trail, ties].concat());
    if root == number {
        search.oracle.note(Note::End(response));
    }
    search.entry = Some(root);
    if is_new {
        Termination::New(root)
    } else {
        Termination::Known(root)
    }
}

/// Under noise, a stretch of a valley can pass for a set and yet lead down to another minimum.
fn may_hide_slopes(search: &LocalSearch) -> bool {
    search.is_noisy() && is_on("hidden-slope")
}

/// Gives `entry` its class, and returns the known minimum that it is a copy of.
async fn classify(search: &mut LocalSearch, entry: &mut Entry) -> Option<usize> {
    let position = &entry.point.position;
    let fingerprint = search.oracle.fingerprint(position).await?;
    let radius = |it: &Entry| Some(it.precision().max(entry.precision()));
    let original = search.findings.archive().class_of(&fingerprint, radius);
    original.inspect(|it| search.findings.archive_mut().meet_copy(*it, position));
    entry.class = match original {
        Some(root) => search.findings.archive()[root].class.clone(),
        None => Class::measure(search, position, fingerprint)
            .await
            .map(Arc::new),
    };
    original
}

/// What has been shown of a minimum on its way into the archive.
struct Identity<'a> {
    search: &'a mut LocalSearch,
    descent: &'a Descent,
    entry: Entry,
    compared: Vec<usize>,
    /// The entries that it is one with, and the lowest value among them all.
    same: Vec<usize>,
    lowest: f64,
    /// Whether two walks have set out towards the same sets.
    has_walked_twice: bool,
}

impl Identity<'_> {
    async fn compare_with_neighbours(&mut self) {
        let problem = self.descent.problem().unrestricted();
        while let Some((number, other, root)) = self.next_neighbour() {
            self.compared.push(number);
            // A plateau may lead down to two minima, and that does not make them one.
            let level = self.lowest.max(root.point.value);
            let is_level =
                |it: &Entry| it.point.value - it.value_error.max(root.value_error) <= level;
            if is_level(&self.entry)
                && is_level(&other)
                && (are_one(&problem, &self.entry, &other).await
                    || share_a_kink(self.search, self.descent, &self.entry, &other).await)
            {
                self.same.push(number);
                self.lowest = self.lowest.min(root.point.value);
            }
        }
    }

    /// An entry that it has yet to be compared with, and the root of that one's minimum.
    fn next_neighbour(&self) -> Option<(usize, Entry, Entry)> {
        let archive = self.search.findings.archive();
        let entry = &self.entry;
        let x = &self.entry.point.position;
        let nearest = archive.nearest(x, NEIGHBOURS, Entry::is_certified);
        let (nearest, roots) = (
            nearest.iter().map(|it| it.1),
            nearest.iter().map(|it| archive.root(it.1)),
        );
        let number = nearest
            .chain(roots)
            .chain(newest_plateaus(&archive))
            .find(|&number| {
                let (other, root) = (&archive[number], archive.root(number));
                let extent = match other.point.value > entry.point.value {
                    _ if other.ties_with(entry) => entry.extent.max(archive[root].extent),
                    true => other.extent,
                    false => entry.extent,
                };
                // The other point is itself located only to the resolution.
                archive.space.distance(x, &other.point.position) < extent + RESOLUTION
                    && !self.compared.contains(&number)
                    && self.same.iter().all(|&it| archive.root(it) != root)
            })?;
        let mut other = archive[number].clone();
        other.point.position = archive.space.copy_near(&other.point.position, x);
        Some((number, other, archive[archive.root(number)].clone()))
    }

    /// Walks towards the known sets that are level with it, until it is part of a listed one. Returns
    /// the points passed, or nothing if there was no call to walk.
    async fn walk_to_tied_sets(&mut self) -> Option<Vec<Point>> {
        let findings = self.search.findings.clone();
        let problem = self.descent.problem().unrestricted();
        (self.entry.is_set() || !findings.archive().sets.is_empty()).then_some(())?;
        let level = tie_tolerance(self.search, self.descent, &self.entry.point, &problem).await;
        let level = self.search.either_error(&self.entry, level);
        let (mut tried, mut trail, mut is_retried) = (Vec::new(), None::<Vec<Point>>, false);
        // Other searches may end meanwhile, and call for further walks.
        for _ in 0..NEIGHBOURS {
            self.compare_with_neighbours().await;
            let goals = self.tied_sets(&findings.archive(), level);
            let is_listed = |it: &usize| !findings.archive().is_doubtful(*it);
            let passed = trail.as_deref().unwrap_or_default();
            let (is_retry, before) = (goals.iter().all(|it| tried.contains(it)), passed.len());
            let origin = match self.end_on_plateau(passed) {
                _ if goals.is_empty() || self.same.iter().any(is_listed) => break,
                _ if !is_retry => self.entry.point.position.clone(),
                Some(end) if !is_retried => end.position.clone(),
                _ => break,
            };
            let highest = goals.iter().map(|&it| findings.archive()[it].point.value);
            let mut walker = Walker {
                ceiling: highest.fold(self.entry.point.value, f64::max) + level,
                floor: self.entry.point.value,
                search: self.search,
                descent: self.descent,
                goals: &goals,
                trail: trail.get_or_insert_default(),
            };
            let reached = walker.walk(&origin).await;
            self.has_walked_twice = is_retry && walker.trail.len() > before;
            is_retried |= is_retry;
            trail = trail.filter(|it| reached.is_none() || !it.is_empty());
            self.same.extend(reached);
            tried.extend(goals.into_iter().filter(|_| reached.is_none()));
        }
        trail
    }

    /// The end of a trail that has kept to its very value. Such a walk seldom fails by chance, so the
    /// second need not wait for a second search.
    fn end_on_plateau<'a>(&self, trail: &'a [Point]) -> Option<&'a Point> {
        let is_level = trail.iter().all(|it| it.value == self.entry.point.value);
        trail.last().filter(|_| is_level && is_on("plateau-walk"))
    }

    /// Whether it is a plateau that leads down to where a search has failed, or is still under way.
    async fn leads_down(&self) -> bool {
        let (findings, entry) = (&self.search.findings, &self.entry);
        if !(entry.is_set() && is_on("doubt-plateaus")) {
            return false;
        }
        let is_lower = |it: &Point| !entry.may_reach(it.value);
        let has_failed = |it: &Entry| !it.is_certified() && is_lower(&it.point);
        let failed = (findings.archive()).nearest(&entry.point.position, 1, has_failed);
        let failed = (failed.first()).map(|it| findings.archive()[it.1].point.clone());
        let under_way = || findings.find_claim(is_lower).as_deref().cloned();
        let Some(lower) = failed.or_else(under_way) else {
            return false;
        };
        let problem = self.descent.problem().unrestricted();
        self.lowest >= lower.value
            && are_one(&problem, entry, &Entry::new(lower, Status::Uncertified)).await
    }

    /// The roots that are within `level` of it or that it may lead down to, and may be on one set with it.
    fn tied_sets(&self, archive: &Archive, level: f64) -> Vec<usize> {
        // To lead down to two minima would not make them one.
        let is_level = |&it: &usize| self.entry.may_reach(archive[archive.root(it)].point.value);
        let may_slope =
            self.entry.is_set() && may_hide_slopes(self.search) && self.same.iter().all(is_level);
        let is_open = |root: usize, taken: &[usize]| {
            let other = &archive[root];
            let height = other.point.value - self.entry.point.value;
            (other.is_set() || self.entry.is_set())
                && (height.abs() <= level + other.value_error || (may_slope && height < 0.0))
                && taken
                    .iter()
                    .chain(&self.same)
                    .all(|&it| archive.root(it) != root)
        };
        let mut sets = Vec::from_iter(archive.sets.iter().copied().filter(|&it| is_open(it, &[])));
        // A point of a set may have passed for an isolated one.
        for _ in 0..NEIGHBOURS {
            let nearest = archive.nearest_part(&self.entry.point.position, |it| is_open(it, &sets));
            sets.extend(nearest.map(|it| archive.root(it.1)));
        }
        sets
    }
}

/// Takes out of the list each plateau that leads down to `point`, whether or not that will be certified.
pub(crate) async fn doubt_plateaus_above(search: &LocalSearch, point: &Point) {
    let findings = &search.findings;
    let here = Entry::new(point.clone(), Status::Uncertified);
    let plateaus = Vec::from_iter(newest_plateaus(&findings.archive()));
    for number in plateaus.into_iter().filter(|_| is_on("doubt-plateaus")) {
        let plateau = findings.archive()[number].clone();
        let is_open = !plateau.may_reach(point.value) && !findings.archive().is_doubtful(number);
        if is_open && are_one(&search.problem, &plateau, &here).await {
            let root = findings.archive().root(number);
            findings.archive_mut().doubtful.insert(root);
        }
    }
}

fn newest_plateaus(archive: &Archive) -> impl Iterator<Item = usize> {
    archive.sets.iter().rev().take(NEIGHBOURS).copied()
}

#[cfg(test)]
mod tests {
    use crate::Effort;
    use crate::numerics::vector::square;
    use crate::testing::{bowl, run, run_with_outputs, search};

    /// How many minima are listed after a descent from each start.
    fn listed(function: impl Fn(&[f64]) -> f64, starts: &[[f64; 2]]) -> usize {
        run(2, function, async |problem| {
            let search = &mut search(problem);
            for start in starts {
                let start = problem.probe(start.to_vec()).await;
                search.descend(start, 1e-4, Effort::Thorough).await;
            }
            search.findings.archive().listed::<crate::Listing>().len()
        })
    }

    #[test]
    fn close_minima_stay_apart_if_there_is_any_ridge_between() {
        let twins = |x: &[f64]| square(1e3 * (x[0] - 0.5) * (x[0] - 0.501)) + bowl(&x[1..]);
        assert_eq!(
            listed(twins, &[[0.4998, 0.3], [0.5012, 0.3], [0.4997, 0.31]]),
            2
        );
    }

    #[test]
    fn each_of_many_parallel_valleys_is_listed_once() {
        let rows = |x: &[f64]| square(libm::sin(21.0 * x[0] + libm::sin(6.0 * x[1]) / 3.0 - 1.0));
        let places = (0..600).map(|it| [f64::from(it) * 0.618 % 1.0, f64::from(it) * 0.414 % 1.0]);
        assert_eq!(listed(rows, &Vec::from_iter(places)), 7);
    }

    #[test]
    fn a_ring_of_fits_is_one_minimum_though_its_residuals_change_along_it() {
        let residuals = |x: &[f64]| {
            let [a, b] = [0, 1].map(|it| 4.0 * x[it] - 2.0);
            [vec![a, b, a * a + b * b - 1.0], Vec::new(), Vec::new()]
        };
        run_with_outputs(crate::Aim::LeastSquares, 2, residuals, async |problem| {
            let search = &mut search(problem);
            for index in (1..30).map(f64::from) {
                let start = problem.probe(vec![index * 0.618 % 1.0, index * 0.414 % 1.0]);
                search.descend(start.await, 0.1, Effort::Thorough).await;
            }
            assert_eq!(
                search.findings.archive().listed::<crate::Listing>().len(),
                1
            );
        });
    }

    #[test]
    fn each_round_step_of_a_staircase_may_be_met_from_any_side() {
        // Islands break the chords of the steps.
        let island = |x: &[f64]| f64::from(libm::sin(40.0 * x[0]) * libm::sin(40.0 * x[1]) > 0.9);
        let steps = |x: &[f64]| (30.0 * bowl(x)).floor() * (1.0 + island(x));
        let places = (0..200).map(|it| [f64::from(it) * 0.618 % 1.0, f64::from(it) * 0.414 % 1.0]);
        assert_eq!(listed(steps, &Vec::from_iter(places)), 1);
    }

    #[test]
    fn a_plateau_and_a_ring_are_one_minimum_each() {
        let starts = [[0.2, 0.3], [0.4, 0.4], [0.9, 0.9], [0.1, 0.1]];
        assert_eq!(listed(|x| bowl(x).max(0.04), &starts), 1);
        assert_eq!(listed(|x| square(bowl(x) - 0.04), &starts), 1);
    }
}
