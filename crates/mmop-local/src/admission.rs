//! Admits an optimum to the archive. This alone decides whether two points are one optimum.

use crate::archive::{Archive, Entry, Status};
use crate::driver::Driver;
use crate::ending::Ending;
use crate::oracle::Oracle;
use crate::point::{Point, RESOLUTION, rounding};
use crate::ridge::{Walk, Walker, onto_crest};
use crate::solver::Solver;
use crate::vector::{between, distance};

/// How many of the nearest optima, and of the newest plateaus, a new one is compared with.
const NEIGHBOURS: usize = 4;
/// Irrational, so that a row of evenly spaced peaks cannot hide its valleys.
const GOLDEN: f64 = 0.618_033_988_749_895;
/// The points spread over a line that is searched for a valley.
const SPREAD_POINTS: u32 = 8;
/// The valley beside a narrow peak is narrow too, so further points crowd towards the lower end, each
/// this share of the last one's distance.
const CROWDING: f64 = 0.25;
/// Over a chord up to this long, a crest bulges by less than this share of it.
const LONGEST_CHORD: f64 = 0.01;
const BULGE: f64 = 0.1;
/// Ridges that others find meanwhile call for further walks, up to this many in all.
const MOST_WALKS: usize = 3 * NEIGHBOURS;
/// Walks along ridges may begin while they have had at most this fraction of all evaluations.
const WALKING_DIVISOR: u64 = 4;

/// Records `entry`, merged with every known optimum that it is one with.
pub(crate) async fn admit(driver: &mut Driver, entry: Entry, solver: &Solver) -> Ending {
    let findings = driver.findings.clone();
    if !findings.archive().is_sought(&entry) {
        return Ending::GivenUp(findings.archive.borrow_mut().insert(entry, &[]));
    }
    let (mut same, mut trail) = (Vec::new(), Vec::new());
    let (mut compared, mut walked) = (Vec::new(), Vec::new());
    let (mut height, mut sag) = (entry.point.score, None);
    // Other searches may end meanwhile, so look again after each test.
    loop {
        let next = next_neighbour(&findings.archive(), &entry, &compared, &same);
        if let Some((number, other, top)) = next {
            compared.push(number);
            // A plateau may lead up to two hills, and that does not make them one.
            let level = height.min(top.point.score) - top.tolerance;
            if entry.may_reach(level)
                && other.may_reach(level)
                && (are_one(&driver.oracle, &entry, &other).await
                    || share_a_crest(driver, solver, &entry, &other).await)
            {
                same.push(number);
                height = height.max(top.point.score);
            }
            continue;
        }
        if !entry.is_wide() && findings.archive().wide().is_empty() {
            break;
        }
        let sag = match sag {
            Some(sag) => sag,
            None => *sag.insert(entry.tolerance + driver.sag(&entry.point, solver).await),
        };
        let Some((walk, level)) = next_walk(&findings.archive(), &entry, sag, &walked, &same)
        else {
            break;
        };
        let before = driver.oracle.spent();
        if walked.is_empty()
            && WALKING_DIVISOR * findings.walked.get() > driver.oracle.spent_by_all()
        {
            if same.iter().all(|&it| findings.archive().is_doubtful(it)) {
                // It may be a repeat, and a missed optimum does less harm than that.
                return Ending::GaveWay;
            }
            break;
        }
        let mut walker = Walker {
            driver,
            solver,
            top: entry.point.score,
            level,
            trail: &mut trail,
        };
        same.extend(walker.walk(&entry.point.position, &walk).await);
        findings
            .walked
            .update(|spent| spent + driver.oracle.spent() - before);
        walked.push(walk);
    }

    let archive = &mut *findings.archive.borrow_mut();
    if let [only] = same[..]
        && trail.is_empty()
        && archive[archive.root(only)].point.score >= entry.point.score
        && !entry.is_wide()
    {
        archive.revisit(only);
        return Ending::Known;
    }
    let is_record = !same
        .iter()
        .any(|&it| archive[archive.root(it)].may_reach(entry.point.score));
    let is_best = entry.point.score > archive.best_score();
    let radius = if trail.is_empty() {
        entry.radius
    } else {
        f64::INFINITY
    };
    let root = archive.insert(Entry { radius, ..entry }, &same);
    if same.is_empty() && !trail.is_empty() {
        archive.doubt(root);
    }
    trail
        .into_iter()
        .for_each(|point| archive.extend(root, point));
    match same.is_empty() || (is_record && is_best) {
        true => Ending::Converged(root),
        false => Ending::Known,
    }
}

/// Takes out of the list each plateau that leads up to `point`, whether or not that will converge.
pub(crate) async fn doubt_plateaus_below(driver: &Driver, point: &Point) {
    let (findings, here) = (&driver.findings, Entry::new(point.clone(), Status::Stalled));
    let newest = Vec::from_iter(
        findings
            .archive()
            .wide()
            .iter()
            .rev()
            .take(NEIGHBOURS)
            .copied(),
    );
    for number in newest {
        let plateau = findings.archive()[number].clone();
        let is_open = !plateau.may_reach(point.score) && !findings.archive().is_doubtful(number);
        if is_open && are_one(&driver.oracle, &plateau, &here).await {
            findings.archive.borrow_mut().doubt(number);
        }
    }
}

/// An entry that `entry` has yet to be compared with, and the one that stands for its optimum.
fn next_neighbour(
    archive: &Archive,
    entry: &Entry,
    compared: &[usize],
    same: &[usize],
) -> Option<(usize, Entry, Entry)> {
    let position = &entry.point.position;
    let nearest = archive.nearest_converged(position, NEIGHBOURS, |_| true);
    let nearest = nearest.iter().map(|near| near.1);
    let roots = nearest.clone().map(|number| archive.root(number));
    let plateaus = archive.wide().iter().rev().take(NEIGHBOURS).copied();
    let number = nearest.chain(roots).chain(plateaus).find(|&number| {
        let (other, root) = (&archive[number], archive.root(number));
        let radius = if other.ties_with(entry) {
            entry.radius.max(archive[root].radius)
        } else {
            lower_and_higher(entry, other).0.radius
        };
        distance(position, &archive.position_near(number, position)) < radius
            && !compared.contains(&number)
            && same.iter().all(|&it| archive.root(it) != root)
    })?;
    let mut other = archive[number].clone();
    other.point.position = archive.position_near(number, position);
    Some((number, other, archive[archive.root(number)].clone()))
}

/// The next walk that may show `entry` to be on one ridge with a known optimum, and the level that it
/// must keep to. A ridge may rise or fall by `sag`.
fn next_walk(
    archive: &Archive,
    entry: &Entry,
    sag: f64,
    walked: &[Walk],
    same: &[usize],
) -> Option<(Walk, f64)> {
    let is_open = |root: usize, taken: &[usize]| {
        let top = &archive[root];
        (top.is_wide() || entry.is_wide())
            && (top.point.score - entry.point.score).abs() <= sag + top.tolerance
            && taken.iter().chain(same).all(|&it| archive.root(it) != root)
    };
    let mut ridges = Vec::new();
    while ridges.len() < NEIGHBOURS {
        let nearest = archive.nearest_converged(&entry.point.position, 1, |it| {
            is_open(archive.root(it), &ridges)
        });
        let any = || {
            archive
                .wide()
                .iter()
                .copied()
                .find(|&root| is_open(root, &ridges))
        };
        let Some(ridge) = nearest
            .first()
            .map(|near| archive.root(near.1))
            .or_else(any)
        else {
            break;
        };
        ridges.push(ridge);
    }
    let lowest = ridges
        .iter()
        .map(|&it| archive[it].point.score)
        .fold(entry.point.score, f64::min);
    // One that has joined a listed ridge may yet show that two are one, if that is cheap.
    let roundabout = (same.iter().all(|&it| archive.is_doubtful(it)) && !ridges.is_empty())
        .then(|| Walk::Roundabout(ridges.clone()));
    let is_lone = roundabout.is_some() && ridges.len() == 1;
    let mut walks = ridges
        .iter()
        .filter(|_| !is_lone)
        .map(|&ridge| Walk::Direct(ridge))
        .chain(roundabout);
    let walk = walks
        .find(|walk| !walked.contains(walk))
        .filter(|_| walked.len() < MOST_WALKS)?;
    Some((walk, lowest - sag))
}

fn lower_and_higher<'a>(a: &'a Entry, b: &'a Entry) -> (&'a Entry, &'a Entry) {
    if a.point.score <= b.point.score {
        (a, b)
    } else {
        (b, a)
    }
}

/// Ursem's hill-valley test: whether the straight line between them stays as high as the lower.
async fn are_one(oracle: &Oracle, a: &Entry, b: &Entry) -> bool {
    let (low, high) = lower_and_higher(a, b);
    let tolerance = if a.ties_with(b) {
        a.tolerance.max(b.tolerance)
    } else {
        low.tolerance
    };
    let (from, to) = (&low.point.position, &high.point.position);
    let span = distance(from, to);
    let spread = (1..=SPREAD_POINTS).map(|index| (f64::from(index) * GOLDEN).fract());
    let crowded = std::iter::successors(Some(CROWDING / f64::from(SPREAD_POINTS)), |it| {
        Some(it * CROWDING)
    });
    let fractions = spread.chain(crowded.take_while(|fraction| fraction * span > RESOLUTION));
    for fraction in fractions.filter(|_| span >= RESOLUTION) {
        if oracle.score(&between(from, to, fraction)).await < low.point.score - tolerance {
            return false;
        }
    }
    true
}

/// The same test for two close points of a kink or a fence, which a straight line would leave.
async fn share_a_crest(driver: &mut Driver, solver: &Solver, a: &Entry, b: &Entry) -> bool {
    let (low, span) = (
        lower_and_higher(a, b).0,
        distance(&a.point.position, &b.point.position),
    );
    if matches!(solver, Solver::Smooth(_)) || span > LONGEST_CHORD {
        return false;
    }
    let start = driver
        .oracle
        .probe(between(&a.point.position, &b.point.position, GOLDEN))
        .await;
    let level = low.point.score - low.tolerance - driver.sag(&low.point, solver).await;
    onto_crest(driver, solver, start, level, BULGE * span)
        .await
        .is_some()
}

/// Whether the scores at `count` points, which crowd towards `low`, rise from `low` to `high`.
///
/// This is stricter than Ursem's hill-valley test, which misses a small hill on a large one's flank.
pub async fn rises_all_the_way(oracle: &Oracle, low: &Point, high: &Point, count: usize) -> bool {
    let slack = rounding(low.score);
    let (mut fraction, mut ceiling) = (1.0 - GOLDEN, high.score);
    for _ in 0..count {
        let score = oracle
            .score(&between(&low.position, &high.position, fraction))
            .await;
        if score < low.score - slack || score > ceiling + slack {
            return false;
        }
        (fraction, ceiling) = (CROWDING * fraction, score);
    }
    true
}

#[cfg(test)]
mod tests {
    use crate::testing::{bowl, driver, run};
    use crate::vector::square;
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
                    .climb(start, 1e-4)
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
