//! The length of one step of the quasi-Newton method.

use crate::numerics::vector::{along, difference, dot, length};
use crate::problem::point::Point;
use crate::runtime::oracle::Oracle;
use crate::solver::step::snap;

/// A longer step is worth its evaluation if the parabola peaks this many times as far out.
const WORTH_EXTENDING: f64 = 1.8;
/// A step grows no faster than this, so that it seldom leaps a valley.
const MOST_GROWTH: f64 = 4.0;
/// The usual safeguards on backtracking by interpolation (Dennis and Schnabel, 1983).
const SHRINKAGE: (f64, f64) = (0.1, 0.5);

/// A point better than `origin` along `direction`, bent by the bounds, if there is one at least
/// `shortest` away.
///
/// The step grows only while the scores keep up with the slope, so it seldom leaves its hill.
pub(crate) async fn line_search(
    oracle: &Oracle,
    origin: &Point,
    gradient: &[f64],
    direction: &[f64],
    shortest: f64,
) -> Option<Point> {
    let (first_bound, size) = (first_bound(&origin.position, direction), length(direction));
    let mut best: Option<Point> = None;
    let (mut factor, mut has_shrunk) = (1.0, false);
    while factor * size >= shortest || factor == first_bound {
        let position = snap(along(&origin.position, direction, factor));
        if best.as_ref().is_some_and(|best| best.position == position) {
            break;
        }
        let promised = dot(gradient, &difference(&position, &origin.position));
        let score = match promised > 0.0 {
            true => oracle.score(&position).await,
            false => f64::NEG_INFINITY,
        };
        // Where the parabola through the slope and this score peaks, in units of this step.
        let kept = (score - origin.score) / promised;
        let vertex = match kept < 1.0 {
            true => 0.5 / (1.0 - kept),
            false => MOST_GROWTH,
        };

        if score > best.as_ref().unwrap_or(origin).score {
            best = Some(Point { position, score });
            if has_shrunk || vertex < WORTH_EXTENDING {
                break;
            }
            factor *= vertex.min(MOST_GROWTH);
        } else if best.is_some() {
            break;
        } else {
            has_shrunk = true;
            let shorter = factor * vertex.clamp(SHRINKAGE.0, SHRINKAGE.1);
            // Stopping short of a bound again and again would never reach it.
            factor = match factor > first_bound && promised <= 0.0 {
                true => shorter.max(first_bound),
                false => shorter,
            };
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
            async |oracle| {
                let origin = oracle.probe(vec![0.1]).await;
                let found = line_search(oracle, &origin, &[slope], &[step], 1e-8).await;
                found.map(|point| point.position[0])
            },
        )
    }

    #[test]
    fn a_step_that_is_too_short_or_too_long_is_mended() {
        for step in [1e-3, 0.8] {
            let end = search(|x| bowl(&[x]), 0.4, step).unwrap();
            assert!((end - 0.3).abs() < 0.1, "{step}: {end}");
        }
    }

    #[test]
    fn it_stops_at_a_bound_and_short_of_a_fence() {
        assert_eq!(search(|x| x, 1.0, 0.01), Some(1.0));
        let end = search(|x| if x < 0.2 { x } else { f64::NEG_INFINITY }, 1.0, 0.5).unwrap();
        assert!(0.1 < end && end < 0.2, "{end}");
    }

    #[test]
    fn it_stays_on_its_own_hill() {
        let hills = |x: f64| libm::sin(10.0 * x) + x;
        let end = search(hills, 10.0 * libm::cos(1.0) + 1.0, 1e-3).unwrap();
        assert!(0.1 < end && end < 0.25, "{end}");
    }

    #[test]
    fn a_false_slope_gives_nothing() {
        assert_eq!(search(|x| -x, 1.0, 0.1), None);
    }
}
