//! A quasi-Newton search, which ends early when it is heading for a known or a poor optimum.

use mmop_local::vector::{along, difference, dot, length};
use mmop_local::{
    Bfgs, Effort, Goal, LocalSearch, Oracle, Point, RESOLUTION, Termination, rounding,
};

use crate::known_hill::{common_shape, is_on_known_hill};

/// A young quadratic model expects about this many times too little.
const YOUTH: f64 = 10.0;
/// Smooth ground keeps to its slope over this distance, to within this share.
const SMOOTH: (f64, f64) = (0.1 * RESOLUTION, 0.3);
/// A change of this many rounding errors may still be rounding.
const ROUNDINGS: f64 = 1e3;

/// Whether a climb may guess that it is on a known hill.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Guess {
    Allowed,
    Never,
}

/// Climbs from `start` with a first step of `reach`. Seeking the best optima, it does not start on
/// rough ground, where it would end at the nearest ripple.
pub(crate) async fn descend(
    search: &mut LocalSearch,
    start: Point,
    reach: f64,
    guess: Guess,
) -> Termination {
    if !start.is_valid() {
        return Termination::NoStart;
    } else if search.oracle().form().is_some() {
        let effort = if guess == Guess::Allowed {
            Effort::Quick
        } else {
            Effort::Thorough
        };
        return search.solve(start.position, reach, effort).await;
    }
    let (oracle, findings) = (search.oracle().clone(), search.findings().clone());
    let mut bfgs = search.bfgs(start.clone(), reach);
    bfgs.assume_shape(common_shape(&findings.archive(), &start.position));
    let goal = findings.archive().goal();
    let mut steps = 0;
    while bfgs.step(&oracle, 0.0).await.is_ok() {
        if steps == 0 && goal == Goal::Best && is_rough(&oracle, &bfgs).await {
            return Termination::NoStart;
        }
        if guess == Guess::Allowed && is_on_known_hill(search, &bfgs).await {
            return Termination::GaveWay;
        }
        let (score, expected) = (
            bfgs.best().score,
            bfgs.predicted_gain().filter(|_| steps > 1),
        );
        if expected.is_some_and(|gain| findings.archive().is_hopeless(score, YOUTH * gain)) {
            return search.give_up(bfgs.best().clone(), 0.0);
        }
        if !findings.archive().is_hopeless(score, 0.0) && bfgs.closing_in().is_some() {
            break;
        }
        steps += 1;
    }
    search.finish_climb(bfgs, start).await
}

/// Whether the slope fails to hold even over a short step.
async fn is_rough(oracle: &Oracle, bfgs: &Bfgs) -> bool {
    let (point, gradient) = (bfgs.best(), bfgs.gradient());
    let factor = SMOOTH.0 / length(gradient);
    if !factor.is_normal() {
        return false;
    }
    let sides = [factor, -factor].map(|factor| along(&point.position, gradient, factor));
    let sides = oracle.probe_all(sides.into()).await;
    let promised = dot(
        gradient,
        &difference(&sides[0].position, &sides[1].position),
    );
    let bend = (sides[0].score + sides[1].score - 2.0 * point.score).abs();
    let allowed = SMOOTH.1 * promised + bend + ROUNDINGS * rounding(point.score);
    (sides[0].score - sides[1].score - promised).abs() > allowed
}
