//! Admits an optimum to the archive. This alone decides whether two points are one optimum.

mod continuation;
mod hill_valley;
mod itinerary;

use std::rc::Rc;

use self::continuation::{Walk, Walker};
pub use self::hill_valley::rises_all_the_way;
use self::hill_valley::{are_one, lower_and_higher, share_a_crest};
use self::itinerary::Itinerary;
use crate::archive::Archive;
use crate::archive::entry::{Entry, Status};
use crate::archive::findings::Findings;
use crate::driver::Driver;
use crate::numerics::vector::distance;
use crate::problem::point::Point;
use crate::solver::Solver;
use crate::termination::Termination;

/// How many of the nearest optima, and of the newest plateaus, a new one is compared with.
const NEIGHBOURS: usize = 4;
/// Walks along ridges may begin while they have had at most this fraction of all evaluations.
const WALKING_DIVISOR: u64 = 4;

/// Records `entry`, merged with every known optimum that it is one with.
pub(crate) async fn identify(driver: &mut Driver, entry: Entry, solver: &Solver) -> Termination {
    let findings = Rc::clone(&driver.findings);
    if !findings.archive().is_sought(&entry) {
        return Termination::GivenUp(findings.archive.borrow_mut().insert(entry, &[]));
    }
    let mut applicant = Applicant {
        driver,
        findings: &findings,
        solver,
        height: entry.point.score,
        entry,
        compared: Vec::new(),
        same: Vec::new(),
        trail: Vec::new(),
        was_stuck: false,
    };
    let result = applicant.seek_twins().await;
    let highest = applicant.driver.oracle.highest();
    findings.highest.update(|before| before.max(highest));
    match result {
        Ok(()) => applicant.record(),
        Err(ending) => ending,
    }
}

/// An optimum on its way into the archive.
struct Applicant<'a> {
    driver: &'a mut Driver,
    findings: &'a Findings,
    solver: &'a Solver,
    entry: Entry,
    compared: Vec<usize>,
    /// The entries that it is one with, and the best score among them all.
    same: Vec<usize>,
    height: f64,
    /// The points of its ridge that walks have passed.
    trail: Vec<Point>,
    /// Whether it is on a ridge, and yet its last walk could not set out. Such a walk shows nothing.
    was_stuck: bool,
}

impl Applicant<'_> {
    async fn seek_twins(&mut self) -> Result<(), Termination> {
        self.compare_with_neighbours().await;
        if !self.entry.is_wide() && self.findings.archive().wide().is_empty() {
            return Ok(());
        }
        let sag = self.driver.sag(&self.entry.point, self.solver).await;
        let mut itinerary = Itinerary::new(self.entry.tolerance + sag);
        loop {
            // Other searches may have ended meanwhile.
            self.compare_with_neighbours().await;
            let next = itinerary.next(&self.findings.archive(), &self.entry, &self.same);
            match next {
                Some((walk, level)) if itinerary.has_begun() || self.may_set_out(&walk) => {
                    self.walk(&walk, level).await;
                    itinerary.tick_off(walk);
                }
                // It may be a repeat, and a missed optimum does less harm than that.
                Some(_) if !self.has_joined_the_list() => return Err(Termination::GaveWay),
                None if self.was_stuck && !self.same.is_empty() && !self.has_joined_the_list() => {
                    return Err(Termination::GaveWay);
                }
                _ => return Ok(()),
            }
        }
    }

    async fn compare_with_neighbours(&mut self) {
        while let Some((number, other, top)) = self.next_neighbour() {
            self.compared.push(number);
            // A plateau may lead up to two hills, and that does not make them one.
            let level = self.height.min(top.point.score) - top.tolerance;
            if self.entry.may_reach(level)
                && other.may_reach(level)
                && (are_one(&self.driver.oracle, &self.entry, &other).await
                    || share_a_crest(self.driver, self.solver, &self.entry, &other).await)
            {
                self.same.push(number);
                self.height = self.height.max(top.point.score);
            }
        }
    }

    /// An entry that it has yet to be compared with, and the one that stands for that one's optimum.
    fn next_neighbour(&self) -> Option<(usize, Entry, Entry)> {
        let (archive, entry) = (self.findings.archive(), &self.entry);
        let position = &entry.point.position;
        let nearest = archive.nearest_converged(position, NEIGHBOURS, |_| true);
        let nearest = nearest.iter().map(|near| near.1);
        let roots = nearest.clone().map(|number| archive.root(number));
        let mut neighbours = nearest.chain(roots).chain(newest_plateaus(&archive));
        let number = neighbours.find(|&number| {
            let (other, root) = (&archive[number], archive.root(number));
            let radius = if other.ties_with(entry) {
                entry.radius.max(archive[root].radius)
            } else {
                lower_and_higher(entry, other).0.radius
            };
            distance(position, &archive.position_near(number, position)) < radius
                && !self.compared.contains(&number)
                && self.same.iter().all(|&it| archive.root(it) != root)
        })?;
        let mut other = archive[number].clone();
        other.point.position = archive.position_near(number, position);
        Some((number, other, archive[archive.root(number)].clone()))
    }

    fn has_joined_the_list(&self) -> bool {
        let archive = self.findings.archive();
        self.same.iter().any(|&it| !archive.is_doubtful(it))
    }

    /// Two kinds of walk are rare, and need not wait: one that may settle a doubt, and one that shows
    /// which ridge the best point of the run is on.
    fn may_set_out(&self, walk: &Walk) -> bool {
        let nearest = self.same.first().unwrap_or(&walk.goals()[0]);
        (self.findings.archive().is_doubtful(*nearest) && !self.has_joined_the_list())
            || self.driver.oracle.highest() > self.findings.highest.get()
            || WALKING_DIVISOR * self.findings.walked.get() <= self.driver.oracle.spent_by_all()
    }

    async fn walk(&mut self, walk: &Walk, level: f64) {
        let (spent, passed) = (self.driver.oracle.spent(), self.trail.len());
        let mut walker = Walker {
            driver: self.driver,
            solver: self.solver,
            top: self.entry.point.score,
            level,
            trail: &mut self.trail,
        };
        let reached = walker.walk(&self.entry.point.position, walk).await;
        self.same.extend(reached);
        self.was_stuck = self.entry.is_wide() && reached.is_none() && self.trail.len() == passed;
        let cost = self.driver.oracle.spent() - spent;
        self.findings.walked.update(|walked| walked + cost);
    }

    fn record(self) -> Termination {
        let (entry, same, trail) = (self.entry, self.same, self.trail);
        let archive = &mut *self.findings.archive.borrow_mut();
        if let [only] = same[..]
            && trail.is_empty()
            && archive[archive.root(only)].point.score >= entry.point.score
            && !entry.is_wide()
        {
            archive.revisit(only);
            return Termination::Known;
        }
        let is_beaten = |&it: &usize| !archive[archive.root(it)].may_reach(entry.point.score);
        let is_record = same.iter().all(is_beaten) && entry.point.score > archive.best_score();
        let radius = if trail.is_empty() {
            entry.radius
        } else {
            f64::INFINITY
        };
        let root = archive.insert(Entry { radius, ..entry }, &same);
        if same.is_empty() && (self.was_stuck || !trail.is_empty()) {
            archive.doubt(root);
        }
        for point in trail {
            archive.extend(root, point);
        }
        match same.is_empty() || is_record {
            true => Termination::Converged(root),
            false => Termination::Known,
        }
    }
}

/// Takes out of the list each plateau that leads up to `point`, whether or not that will converge.
pub(crate) async fn doubt_plateaus_below(driver: &Driver, point: &Point) {
    let (findings, here) = (&driver.findings, Entry::new(point.clone(), Status::Stalled));
    let plateaus = Vec::from_iter(newest_plateaus(&findings.archive()));
    for number in plateaus {
        let plateau = findings.archive()[number].clone();
        let is_open = !plateau.may_reach(point.score) && !findings.archive().is_doubtful(number);
        if is_open && are_one(&driver.oracle, &plateau, &here).await {
            findings.archive.borrow_mut().doubt(number);
        }
    }
}

fn newest_plateaus(archive: &Archive) -> impl Iterator<Item = usize> {
    archive.wide().iter().rev().take(NEIGHBOURS).copied()
}

#[cfg(test)]
mod tests {
    use crate::numerics::vector::square;
    use crate::testing::{bowl, driver, run};
    use crate::{Findings, Goal, LocalSearch};

    /// How many optima are listed after a climb from each start.
    fn listed(function: impl Fn(&[f64]) -> f64, starts: &[[f64; 2]]) -> usize {
        run(2, function, async |oracle| {
            let (findings, seeds) = (
                Findings::new(2, Goal::Every),
                &mut driver(oracle, 1).generator,
            );
            for start in starts {
                let start = oracle.probe(start.to_vec()).await;
                LocalSearch::new(oracle.clone(), seeds, &findings)
                    .descend(start, 1e-4)
                    .await;
            }
            findings.archive().optima().len()
        })
    }

    #[test]
    fn close_tops_stay_apart_if_there_is_any_valley_between() {
        let twins = |x: &[f64]| -square(1e3 * (x[0] - 0.5) * (x[0] - 0.501)) + bowl(&x[1..]);
        assert_eq!(
            listed(twins, &[[0.4998, 0.3], [0.5012, 0.3], [0.4997, 0.31]]),
            2
        );
    }

    #[test]
    fn each_of_many_parallel_ridges_is_listed_once() {
        let rows = |x: &[f64]| -square(libm::sin(21.0 * x[0] + libm::sin(6.0 * x[1]) / 3.0 - 1.0));
        let places = (0..600).map(|it| [f64::from(it) * 0.618 % 1.0, f64::from(it) * 0.414 % 1.0]);
        assert_eq!(listed(rows, &Vec::from_iter(places)), 7);
    }

    #[test]
    fn a_plateau_is_one_optimum() {
        assert_eq!(
            listed(
                |x| bowl(x).min(-0.04),
                &[[0.2, 0.3], [0.4, 0.4], [0.9, 0.9]]
            ),
            1
        );
    }
}
