//! Whether two points are on one hill, by the scores on the line between them.

use super::continuation::onto_crest;
use crate::archive::entry::Entry;
use crate::driver::Driver;
use crate::numerics::vector::{between, distance};
use crate::problem::point::{Point, RESOLUTION, rounding};
use crate::runtime::oracle::Oracle;
use crate::solver::Solver;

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

pub(super) fn lower_and_higher<'a>(a: &'a Entry, b: &'a Entry) -> (&'a Entry, &'a Entry) {
    if a.point.score <= b.point.score {
        (a, b)
    } else {
        (b, a)
    }
}

/// Ursem's hill-valley test: whether the straight line between them stays as high as the lower.
pub(super) async fn are_one(oracle: &Oracle, a: &Entry, b: &Entry) -> bool {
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
pub(super) async fn share_a_crest(
    driver: &mut Driver,
    solver: &Solver,
    a: &Entry,
    b: &Entry,
) -> bool {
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
