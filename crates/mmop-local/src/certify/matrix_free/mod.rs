//! The second-order conditions from the user's gradient, with no matrix.
//!
//! Conjugate gradients solve the Hessian's equations for a random right-hand side. No step of theirs can
//! shrink the residual along a direction of zero or negative curvature, so if they converge, one is unlikely:
//! the minimum eigenvalue oracle of Royer, O'Neill and Wright (2020). The two values of each probe
//! must bear out its two gradients, so a wrong gradient shows nothing.

mod hessian;
mod probes;

use self::hessian::Hessian;
use self::probes::{Mismatch, Probes};
use super::regression::can_average;
use super::second_order::{CURVATURE_ERROR, FINEST_LOCATION, LONGEST_STEP};
use super::second_order::{smooth_entry, span_above_noise};
use super::{Diagnosis, Handover, Refutation, restart};
use crate::archive::{Entry, Goal};
use crate::descent::Descent;
use crate::numerics::differences::FINEST_DIFFERENCE;
use crate::numerics::line_search::GROWTH;
use crate::numerics::vector::{distance, dot, length, projected_gradient, scaled, square};
use crate::problem::{CAUTIOUS_STEP, RESOLUTION, rounding};
use crate::solver::{Cause, Halt};
use crate::state::LocalSearch;

/// Tests the point where `descent` has halted, and takes it nearer if that is needed. Where the
/// Hessian is in doubt, the restart test sets out along its softest direction.
pub(super) async fn test(
    search: &mut LocalSearch,
    descent: &mut Descent,
    halt: Halt,
) -> Result<Entry, Refutation> {
    let problem = descent.problem().clone();
    let not_stationary = |it: &Descent| Handover::new(Diagnosis::NotStationary, it.best());
    let mut probes = Probes::new(search, &problem, descent, RESOLUTION).await;
    let mut hessian = probes.hessian(search, descent).await;
    // Most functions have no noise, so it is measured only where there is reason to.
    if let Err(Mismatch { error, curvature }) = hessian {
        search.measure_noise(&problem, descent.best()).await;
        if error <= search.value_error(descent.best().value, 0.0) {
            let span = span_above_noise(curvature, search.noise).min(LONGEST_STEP);
            probes = Probes::new(search, &problem, descent, span).await;
            hessian = probes.hessian(search, descent).await;
        }
    }
    let Ok(hessian) = hessian else {
        search.findings.is_wary.set(true);
        return Err(not_stationary(descent).into());
    };
    let direction = match hessian {
        Hessian::Empty => return Ok(smooth_entry(search, descent.best(), None, 0.0)),
        Hessian::Doubtful(direction) => direction,
        Hessian::Definite {
            curvature,
            direction,
        } => match finish(search, descent, halt, curvature, &direction, probes.span).await? {
            Some(entry) => return Ok(entry),
            None => direction,
        },
    };
    search.findings.is_wary.set(true);
    // On the floor of a narrow valley, a solver seems to close in until it has learnt of the way along.
    go_on(search, descent, halt, |_| false).await?;
    probes.move_to(descent).await;
    // Under random noise every restart would tie, so the search goes on by values, which it can average.
    if !probes.is_stationary(&free_slope(descent)).await
        || can_average(search, &problem, descent.best()).await
    {
        return Err(not_stationary(descent).into());
    }
    let hints = restart::Hints {
        least_noise: 0.0,
        softest: direction,
        curves_along_every_axis: probes.has_curved_along_every_axis(),
    };
    restart::test(search, descent, halt, hints).await
}

/// The entry for a point whose Hessian has this least `curvature`, if Newton's step is short and the
/// curvature holds beyond its end. Along a curved set of minima, or at an inflection, it does not.
async fn finish(
    search: &mut LocalSearch,
    descent: &mut Descent,
    halt: Halt,
    curvature: f64,
    direction: &[f64],
    span: f64,
) -> Result<Option<Entry>, Refutation> {
    let longest = |it: &Descent| length(&free_slope(it)) / curvature;
    let ahead = |it: &Descent| -dot(&free_slope(it), direction) / curvature;
    // Each digit costs more in more variables. But a tie is told by the last digits.
    let farthest = match search.findings.archive().goal() {
        Goal::Every => CAUTIOUS_STEP / GROWTH,
        Goal::Best => FINEST_LOCATION,
    };
    let farthest = farthest.min(FINEST_DIFFERENCE * square(direction.len() as f64));
    let is_near = |it: &Descent| longest(it) < farthest && ahead(it).abs() < RESOLUTION;
    go_on(search, descent, halt, is_near).await?;
    let noise = search.noise.max(rounding(descent.best().value));
    let span = span_above_noise(curvature, noise).max(2.0 * span.max(ahead(descent).abs()));
    if longest(descent) > CAUTIOUS_STEP.max(span) || span > LONGEST_STEP {
        return Ok(None);
    }
    let mut probes = Probes::new(search, descent.problem(), descent, span).await;
    let way = scaled(direction, ahead(descent).signum());
    let again = probes.curvature(&way).await.unwrap_or(0.0);
    let decrease = (descent.solver.predicted_decrease()).max(curvature * square(ahead(descent)));
    let mut entry = smooth_entry(search, descent.best(), Some(curvature), decrease);
    entry.extent = entry.extent.max(GROWTH * longest(descent));
    let holds = probes.is_quadratic && (again - curvature).abs() <= CURVATURE_ERROR * curvature;
    Ok(holds.then_some(entry))
}

/// Takes a descent that has only paused on to its end, or until it `is_done`. What has been measured
/// no longer holds if that leads far.
async fn go_on(
    search: &mut LocalSearch,
    descent: &mut Descent,
    halt: Halt,
    is_done: impl Fn(&Descent) -> bool,
) -> Result<(), Refutation> {
    let origin = descent.best().position.clone();
    let has_left = |it: &Descent| distance(&it.best().position, &origin) > CAUTIOUS_STEP;
    let mut end = Some(halt);
    while end.is_some_and(|it| it.cause == Cause::ClosingIn) {
        end = descent.run(search, |it| is_done(it) || has_left(it)).await;
    }
    if has_left(descent) || end.is_some_and(|it| it.cause == Cause::StepLimit) {
        search.findings.is_wary.set(true);
        return Err(Refutation::Unfinished);
    }
    Ok(())
}

/// The gradient, short of what pushes against a bound.
fn free_slope(descent: &Descent) -> Vec<f64> {
    let gradient = (descent.solver.linearisation()).map_or(Vec::new(), |it| it.gradient(0));
    projected_gradient(&descent.best().position, &gradient)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Subproblem;
    use crate::solver::lbfgs;
    use crate::testing::{descent, run_with_gradient, search};

    const SIZE: usize = 200;

    /// A tilted bowl around 0.3, in all the variables but the first two. `head` gives their part.
    fn with_head(x: &[f64], head: impl Fn(f64, f64) -> [f64; 3]) -> (f64, Vec<f64>) {
        let [mut value, a, b] = head(x[0] - 0.5, x[1] - 0.5);
        let mut gradient = [vec![a, b], vec![0.0; x.len() - 2]].concat();
        for axis in 2..x.len() {
            let other = (axis + 1).min(x.len() - 1);
            let term = 2.0 * (x[axis] - 0.3) - (x[other] - 0.3);
            value += square(term);
            gradient[axis] += 4.0 * term;
            gradient[other] -= 2.0 * term;
        }
        (value, gradient)
    }

    /// The verdict on the end of a descent from `start` in the first two variables, and the value then.
    fn check(
        head: impl Fn(f64, f64) -> [f64; 3],
        start: [f64; 2],
    ) -> (Result<Entry, Refutation>, f64) {
        let start = [start.to_vec(), vec![0.6; SIZE - 2]].concat();
        let task = async |problem: &Subproblem| {
            let search = &mut search(problem);
            let mut descent = descent(search, &lbfgs::METHOD, &start).await;
            let halt = descent.run(search, |_| false).await.unwrap();
            (test(search, &mut descent, halt).await, descent.best().value)
        };
        run_with_gradient(SIZE, |x| with_head(x, &head), task)
    }

    #[test]
    fn a_bowl_passes_inside_the_box_on_a_bound_and_against_one() {
        for centre in [0.0, 0.5, 0.7] {
            let bowl = |a: f64, b: f64| [square(a - centre) + b * b, 2.0 * (a - centre), 2.0 * b];
            let entry = check(bowl, [0.2, 0.9]).0.ok().unwrap();
            assert!((entry.point.position[0] - (0.5 + centre).min(1.0)).abs() < RESOLUTION);
            assert!(entry.extent < CAUTIOUS_STEP);
        }
    }

    #[test]
    fn a_saddle_that_symmetry_has_led_to_is_left() {
        let saddle = |a: f64, b: f64| [a * a - 0.01 * b * b, 2.0 * a, -0.02 * b];
        let (verdict, value) = check(saddle, [0.2, 0.5]);
        assert!(matches!(verdict, Err(Refutation::Unfinished)) && value < -1e-3);
    }

    #[test]
    fn an_inflection_does_not_pass() {
        let cubic = |a: f64, b: f64| [a * a + b * b * b, 2.0 * a, 3.0 * b * b];
        for start in [0.5, 0.5001, 0.51] {
            let entry = check(cubic, [0.2, start]).0.ok();
            assert!(entry.is_none_or(|it| it.point.position[1] == 0.0));
        }
    }

    #[test]
    fn nor_does_a_bowl_that_falls_away_on_one_side() {
        let flipped = |a: f64, b: f64| [a * a + b * b.abs(), 2.0 * a, 2.0 * b.abs()];
        let kinked = |a: f64, b: f64| {
            [
                a * a + b * b + b.min(0.0),
                2.0 * a,
                2.0 * b + f64::from(b < 0.0),
            ]
        };
        for start in [0.6, 0.7, 0.8, 0.9] {
            for verdict in [
                check(flipped, [0.2, start]).0,
                check(kinked, [0.2, start]).0,
            ] {
                assert!(verdict.ok().is_none_or(|it| it.point.value < -0.1));
            }
        }
    }

    #[test]
    fn but_one_whose_curvature_only_jumps_does() {
        let hinged = |a: f64, b: f64| {
            [
                a * a + b * b + 5.0 * square(b.min(0.0)),
                2.0 * a,
                2.0 * b + 10.0 * b.min(0.0),
            ]
        };
        assert!(!check(hinged, [0.2, 0.9]).0.ok().unwrap().is_set());
    }

    #[test]
    fn a_slope_that_is_a_little_off_is_noticed_under_a_large_offset() {
        for start in [0.1, 0.3, 0.7, 0.9] {
            let off = |a: f64, b: f64| [1e6 + a * a + b * b, 2.0 * a, 2.0 * b - 1e-3];
            let entry = check(off, [0.2, start]).0.ok();
            assert!(entry.is_none_or(|it| (it.point.position[1] - 0.5).abs() < 1e-4));
        }
    }

    #[test]
    fn a_flat_bottom_is_a_point() {
        let quartic = |a: f64, b: f64| [a * a + square(b * b), 2.0 * a, 4.0 * b * b * b];
        let entry = check(quartic, [0.2, 0.5]).0.ok().unwrap();
        assert!(!entry.is_set() && entry.point.value < 1e-12);
    }

    #[test]
    fn a_ring_of_minima_is_a_set() {
        let ring = |a: f64, b: f64| {
            let excess = a * a + b * b - 0.09;
            [10.0 * square(excess), 40.0 * excess * a, 40.0 * excess * b]
        };
        assert!(check(ring, [0.2, 0.9]).0.ok().unwrap().is_set());
    }

    #[test]
    fn one_slope_that_is_left_out_is_noticed() {
        let tilted = |a: f64, b: f64| [a * a + 0.01 * b, 2.0 * a, 0.0];
        let verdict = check(tilted, [0.2, 0.9]).0;
        let is_refuted = |it: &Handover| it.diagnosis == Diagnosis::NotStationary;
        assert!(matches!(verdict, Err(Refutation::Diagnosed(it)) if is_refuted(&it)));
    }
}
