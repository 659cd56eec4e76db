//! How noisy or coarse the scores are near a point.

use super::rays::{Range, axis_directions, cast};
use super::{CAUTIOUS_REACH, score_rows, step_or_turn};
use crate::{Candidate, Evaluator, Stop};

const SPACINGS: [f64; 6] = [1e-14, 1e-9, 1e-7, 2e-6, 2e-5, 1e-4];
const POINTS: usize = 12;

/// The smallest change that the score can make near `centre`: next to nothing for a continuous
/// function, the noise of a noisy one, and the last digit of a rounded one. It is 0 on a plateau.
pub(super) fn grain(evaluator: &mut Evaluator, centre: &Candidate) -> Result<f64, Stop> {
    // One side may be a cliff, so take the finer of two.
    Ok(grain_along(evaluator, centre, 1.0)?.min(grain_along(evaluator, centre, -1.0)?))
}

fn grain_along(evaluator: &mut Evaluator, centre: &Candidate, sign: f64) -> Result<f64, Stop> {
    for spacing in SPACINGS {
        let place = |count: usize| {
            centre.position.iter().enumerate().map(move |(axis, x)| {
                let offset = sign * spacing * count as f64 / (1.0 + 0.37 * (axis % 3) as f64);
                step_or_turn(*x, offset)
            })
        };
        let scores = score_rows(evaluator, &(1..=POINTS).flat_map(place).collect::<Vec<_>>())?;
        let changes = scores.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        let mut changes: Vec<f64> = changes.filter(|change| change.is_normal()).collect();
        changes.sort_by(f64::total_cmp);
        // One or two changes are an edge, not a grain.
        if changes.len() > 2 {
            let typical = changes[if changes.len() == POINTS - 1 {
                POINTS / 2 - 1
            } else {
                0
            }];
            let is_over_a_cliff = (scores[0] - centre.score).abs() > 100.0 * typical;
            return Ok(if is_over_a_cliff { 0.0 } else { typical });
        }
    }
    Ok(0.0)
}

/// The distance from `centre` at which the landscape shows through its grain.
pub(super) fn clear_distance(evaluator: &mut Evaluator, centre: &Candidate) -> Result<f64, Stop> {
    let range = Range {
        shortest: CAUTIOUS_REACH,
        longest: 0.1,
        threshold: 30.0 * grain(evaluator, centre)?,
    };
    let directions = axis_directions(centre.position.len(), 3);
    let rays = cast(evaluator, centre, &directions, &range)?;
    let lengths = rays.iter().flatten().map(|ray| ray.length);
    Ok(lengths.fold(range.longest, f64::min).max(CAUTIOUS_REACH))
}
