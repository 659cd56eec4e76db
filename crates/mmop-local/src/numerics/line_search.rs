//! The length of one step, by quadratic interpolation (Nocedal and Wright, section 3.5).

use std::ops::Range;

use super::vector::{along, difference, dot, length, snap};
use crate::problem::{Point, Subproblem};

/// The most that a step, or a trust radius, grows or shrinks at once.
/// Cited: the extrapolation factor of Moré and Thuente (1994).
pub const GROWTH: f64 = 4.0;
/// Cited: the safeguards on backtracking of Dennis and Schnabel (1983), algorithm A6.3.1.
const BACKTRACKING: Range<f64> = 0.1..0.5;

/// The factor on a step that has failed, and got this `share` of what its slope promised.
pub(crate) fn backtrack(share: f64) -> f64 {
    vertex(share).clamp(BACKTRACKING.start, BACKTRACKING.end)
}

/// Where the parabola through the slope and that value is least, in units of the step.
fn vertex(share: f64) -> f64 {
    match share < 1.0 {
        true => (0.5 / (1.0 - share)).min(GROWTH),
        false => GROWTH,
    }
}

/// A point lower than `origin` on the projection of a ray onto the cube, if there is one at least
/// `shortest` away. The step grows only while the values keep up with the slope, so it seldom leaves
/// its basin.
pub(crate) async fn line_search(
    problem: &Subproblem,
    origin: &Point,
    gradient: &[f64],
    direction: &[f64],
    shortest: f64,
) -> Option<Point> {
    let (first_bound, size) = (first_bound(&origin.position, direction), length(direction));
    let mut best: Option<Point> = None;
    let (mut factor, mut has_backtracked) = (1.0, false);
    while factor * size >= shortest || factor == first_bound {
        let position = snap(along(&origin.position, direction, factor));
        if best.as_ref().is_some_and(|best| best.position == position) {
            break;
        }
        let promised = dot(gradient, &difference(&origin.position, &position));
        let value = match promised > 0.0 {
            true => problem.value(&position).await,
            false => f64::INFINITY,
        };
        let share = (origin.value - value) / promised;
        if value < best.as_ref().unwrap_or(origin).value {
            best = Some(Point { position, value });
            // Only a step that may be twice as long is worth another evaluation.
            if has_backtracked || vertex(share) < 2.0 {
                break;
            }
            factor *= vertex(share);
        } else if best.is_some() {
            break;
        } else {
            // Stopping short of a bound again and again would never reach it.
            let is_bent = factor > first_bound && promised <= 0.0;
            factor = (factor * backtrack(share)).max(if is_bent { first_bound } else { 0.0 });
            has_backtracked = true;
        }
    }
    best
}

/// The factor at which `direction` first takes a coordinate to a bound that it is not yet on.
fn first_bound(origin: &[f64], direction: &[f64]) -> f64 {
    let room = |(&x, &d): (&f64, &f64)| if d > 0.0 { (1.0 - x) / d } else { x / d.abs() };
    let factors = origin.iter().zip(direction).map(room);
    factors.filter(|&it| it > 0.0).fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{bowl, run};

    /// Searches from 0.1, where the function has this `slope`.
    fn search(function: impl Fn(f64) -> f64, slope: f64, step: f64) -> Option<f64> {
        run(
            1,
            |x| function(x[0]),
            async |problem| {
                let origin = problem.probe(vec![0.1]).await;
                let found = line_search(problem, &origin, &[slope], &[step], 1e-8).await;
                found.map(|point| point.position[0])
            },
        )
    }

    #[test]
    fn a_step_that_is_too_short_or_too_long_is_mended() {
        for step in [1e-3, 0.8] {
            let end = search(|x| bowl(&[x]), -0.4, step).unwrap();
            assert!((end - 0.3).abs() < 0.1, "{step}: {end}");
        }
    }

    #[test]
    fn it_stops_at_a_bound_and_short_of_a_hidden_constraint() {
        assert_eq!(search(|x| -x, -1.0, 0.01), Some(1.0));
        let end = search(|x| if x < 0.2 { -x } else { f64::INFINITY }, -1.0, 0.5).unwrap();
        assert!(0.1 < end && end < 0.2, "{end}");
    }

    #[test]
    fn it_stays_in_its_own_basin() {
        let waves = |x: f64| -libm::sin(10.0 * x) - x;
        let end = search(waves, -10.0 * libm::cos(1.0) - 1.0, 1e-3).unwrap();
        assert!(0.1 < end && end < 0.25, "{end}");
    }

    #[test]
    fn a_false_slope_gives_nothing() {
        assert_eq!(search(|x| x, -1.0, 0.1), None);
    }
}
