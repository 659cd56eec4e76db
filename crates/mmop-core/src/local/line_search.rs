//! The length of one step of an ascent.

use super::ascent::SHORTEST_STEP;
use super::vector::{along, difference, dot, length};
use crate::{Candidate, Evaluator, Stop};

/// A point better than `origin` along `direction`, bent by the walls, if there is one.
///
/// The step grows only while the scores keep up with the slope, so it seldom leaves its hill.
pub(super) fn line_search(
    evaluator: &mut Evaluator,
    origin: &Candidate,
    gradient: &[f64],
    direction: &[f64],
) -> Result<Option<Candidate>, Stop> {
    let first_wall = first_wall(&origin.position, direction);
    let size = length(direction);
    let mut best: Option<Candidate> = None;
    let mut factor = 1.0;
    let mut shortened = false;
    while factor * size >= SHORTEST_STEP || factor == first_wall {
        let mut position = along(&origin.position, direction, factor);
        position.iter_mut().for_each(|x| *x = snap(*x));
        if best.as_ref().is_some_and(|best| best.position == position) {
            break;
        }
        let promised = dot(gradient, &difference(&position, &origin.position));
        let score = if promised > 0.0 {
            evaluator.evaluate_one(&position)?
        } else {
            f64::NEG_INFINITY
        };
        // Where the parabola through the slope and this score peaks, in units of this step.
        let kept = (score - origin.score) / promised;
        let vertex = if kept < 1.0 { 0.5 / (1.0 - kept) } else { 4.0 };

        if score > best.as_ref().unwrap_or(origin).score {
            best = Some(Candidate::new(position, score));
            if shortened || vertex < 1.8 {
                break;
            }
            factor *= vertex.min(4.0);
        } else if best.is_some() {
            break;
        } else {
            shortened = true;
            let shorter = factor * vertex.clamp(0.1, 0.5);
            // Stopping short of a wall again and again would never reach it.
            factor = if factor > first_wall && promised <= 0.0 {
                shorter.max(first_wall)
            } else {
                shorter
            };
        }
    }
    Ok(best)
}

/// The factor at which `direction` first takes a coordinate to a wall that it is not yet on.
fn first_wall(origin: &[f64], direction: &[f64]) -> f64 {
    let room = |(&x, &d): (&f64, &f64)| if d > 0.0 { (1.0 - x) / d } else { x / d.abs() };
    let factors = origin.iter().zip(direction).map(room);
    factors
        .filter(|&factor| factor > 0.0)
        .fold(f64::INFINITY, f64::min)
}

/// Puts a coordinate that is past a wall, or a hair from it, on the wall.
pub(super) fn snap(x: f64) -> f64 {
    const HAIR: f64 = 1e-12;
    if x < HAIR {
        0.0
    } else if x > 1.0 - HAIR {
        1.0
    } else {
        x
    }
}
