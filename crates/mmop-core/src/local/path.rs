//! Whether two points share a hill, judged by the scores between them.

use super::vector::{between, distance};
use super::{Ascent, CAUTIOUS_REACH, Peak, RESOLUTION, climb, probe, rounding};
use crate::{Candidate, Evaluator, Generator, Stop};

/// Irrational, so that a row of evenly spaced peaks cannot hide its valleys.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// Whether the scores at `count` points, which crowd towards `low`, rise from `low` to `high`.
///
/// This is stricter than Ursem's hill-valley test, which misses a small hill on a large one's flank.
pub fn rises_all_the_way(
    evaluator: &mut Evaluator,
    low: &Candidate,
    high: &Candidate,
    count: usize,
) -> Result<bool, Stop> {
    let slack = rounding(low.score);
    let (mut fraction, mut ceiling) = (0.7 * GOLDEN, high.score);
    for _ in 0..count {
        let score = evaluator.evaluate_one(&between(&low.position, &high.position, fraction))?;
        if score < low.score - slack || score > ceiling + slack {
            return Ok(false);
        }
        (fraction, ceiling) = (0.25 * fraction, score);
    }
    Ok(true)
}

/// Whether two tops are one, or the lower is a shelf on the way to the higher.
pub(super) fn share_a_hill(evaluator: &mut Evaluator, a: &Peak, b: &Peak) -> Result<bool, Stop> {
    let (low, high) = if a.point.score <= b.point.score {
        (a, b)
    } else {
        (b, a)
    };
    let (from, to) = (&low.point.position, &high.point.position);
    if distance(from, to) < RESOLUTION {
        return Ok(true);
    }
    // Each tolerance is a rough estimate, so the other's counts too if it is of the same order.
    let tolerance = high.tolerance.min(10.0 * low.tolerance).max(low.tolerance);
    Ok(!low.isolated && has_no_valley(evaluator, from, to, low.point.score - tolerance)?)
}

pub(super) fn may_share_a_ridge(a: &Peak, b: &Peak) -> bool {
    let gap = (a.point.score - b.point.score).abs();
    !a.isolated && !b.isolated && gap <= a.tolerance.max(b.tolerance)
}

/// Whether the straight line from `low` to `high` stays above `floor`.
fn has_no_valley(
    evaluator: &mut Evaluator,
    low: &[f64],
    high: &[f64],
    floor: f64,
) -> Result<bool, Stop> {
    let span = distance(low, high);
    let spread = (1..=8).map(|index| (f64::from(index) * GOLDEN).fract());
    // The valley beside a narrow peak is narrow too.
    let crowded = std::iter::successors(Some(0.03), |fraction| Some(fraction / 4.0))
        .take_while(|fraction| fraction * span > RESOLUTION);
    for fraction in spread.chain(crowded) {
        if evaluator.evaluate_one(&between(low, high, fraction))? < floor {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether a curved ridge of tied points leads from `from` to `to`.
///
/// It steps towards `to` and climbs back to the crest, again and again. From an isolated peak the
/// first, short step only leads back.
pub(super) fn follows_ridge(
    evaluator: &mut Evaluator,
    generator: &mut Generator,
    from: &Peak,
    to: &[f64],
    floor: f64,
) -> Result<bool, Stop> {
    let mut here = from.point.position.clone();
    let mut stride = CAUTIOUS_REACH;
    for _ in 0..40 {
        let left = distance(&here, to);
        if left <= stride {
            return Ok(stride > CAUTIOUS_REACH);
        }
        let start = probe(evaluator, between(&here, to, stride / left))?;
        let mut crest = None;
        let mut steps = 0;
        let mut has_ended = |point: &Candidate| {
            steps += 1;
            crest = (point.score >= floor).then(|| point.position.clone());
            crest.is_some() || distance(&point.position, &here) < 0.05 * stride || steps > 300
        };
        if start.is_valid() {
            let ascent = Ascent::new(evaluator, start, 0.1 * stride)?;
            climb(evaluator, generator, ascent, &mut has_ended)?;
        }
        match crest.filter(|crest| distance(crest, to) < left - 0.02 * stride) {
            Some(crest) => here = crest,
            None => return Ok(false),
        }
        stride = (2.0 * stride).min(0.05);
    }
    Ok(false)
}
