//! The test of return, for ground that no parabola fits. A solver that is started afresh a little
//! way off comes back to a true optimum. From the side of a kink, a fence or a narrow valley it ends
//! somewhere else on the crest, and that shows the one direction in which the way may lead up.

use crate::archive::{Entry, Status};
use crate::driver::Driver;
use crate::ending::Ending;
use crate::point::RESOLUTION;
use crate::solver::{Halt, Solver};
use crate::vector::{along_or_turn, difference, distance, length, scaled};

/// A solver has come back if it ends within this share of the distance at which it started.
const NEAR: f64 = 1.0 / 30.0;
/// It has at least set out on the way back if it ends within this share.
const SHORT: f64 = 0.5;
/// The first start is just far enough for a return to mean within the resolution.
const FIRST_RADIUS: f64 = RESOLUTION / NEAR;
/// Ties over this distance are a ridge or plateau, and not a flat top.
const WIDE_RADIUS: f64 = 0.01;
/// Among ripples, starts come nearer until one basin holds them. Only a population can go this fine.
const FINEST_RADIUS: (f64, f64) = (1e-6, 1e-10);
/// The factor between one radius and the next.
const RADIUS_STEP: f64 = 8.0;
/// A solver that is back may stop once its steps are this share of the radius. Until then it may
/// only be passing by.
const SETTLED: f64 = 1e-3;
/// Enough for two tries at every radius, and some that improve on the point.
const MOST_TRIES: usize = 24;

/// What the test showed.
pub(super) enum Return {
    /// Two solvers in a row came back, or the ground is level far around.
    Optimum(Entry),
    /// This one ended higher, somewhere else.
    Higher(Solver),
    /// They ended lower at every radius, so this kind of solver cannot tell.
    Lost,
}

/// Tests the best point of `solver`, which is replaced if another ends a hair higher.
pub(super) async fn test_return(
    driver: &mut Driver,
    solver: &mut Solver,
) -> Result<Return, Ending> {
    let is_rough = matches!(solver, Solver::Rough(_));
    let finest = if is_rough {
        FINEST_RADIUS.1
    } else {
        FINEST_RADIUS.0
    };
    let mut best = driver.entry(solver, Status::Converged);
    let (mut radius, mut direction) = (FIRST_RADIUS, driver.any_direction());
    let (mut has_returned, mut has_fallen, mut has_shrunk) = (false, false, false);
    for _ in 0..MOST_TRIES {
        let start = along_or_turn(&best.point.position, &direction, radius);
        let mut again = solver.restarted(driver.oracle.probe(start).await, radius);
        let away = |solver: &Solver| distance(&solver.best().position, &best.point.position);
        let is_back = |solver: &Solver| away(solver) < RESOLUTION.min(NEAR * radius);
        let has_settled = |solver: &Solver| {
            solver.scale() < SETTLED * radius
                && is_back(solver)
                && solver.best().score <= best.point.score
        };
        let halt = driver.run(&mut again, has_settled).await;
        let end = driver.entry(&again, Status::Converged);
        let is_tied = halt == Halt::Stationary && end.ties_with(&best);
        let is_higher = !best.may_reach(end.point.score);
        let mut onwards = difference(&best.point.position, &end.point.position);
        driver.give_up_if_hopeless(solver, (end.point.score - best.point.score).abs())?;

        // A solver that is led by slopes and stops short of the point may only be imprecise.
        let is_short =
            !is_rough && !has_shrunk && halt == Halt::Stationary && away(&again) < SHORT * radius;
        let is_near = away(&again) < NEAR * radius && (is_tied || is_short);
        if is_back(&again) || is_near {
            let scatter = if is_back(&again) {
                0.0
            } else {
                (end.point.score - best.point.score).abs()
            };
            if end.point.score > best.point.score {
                (best, *solver, onwards) = (end, again, scaled(&onwards, -1.0));
            }
            best.tolerance = best.tolerance.max(scatter);
            if has_returned && !is_higher {
                return Ok(Return::Optimum(Entry {
                    radius: radius.max(RESOLUTION),
                    ..best
                }));
            }
            has_returned = true;
        } else if is_higher {
            return Ok(Return::Higher(again));
        } else if is_tied && !has_shrunk && radius > WIDE_RADIUS {
            return Ok(Return::Optimum(Entry {
                radius: f64::INFINITY,
                ..best
            }));
        } else if (is_tied || is_short) && !has_shrunk && radius <= WIDE_RADIUS {
            (has_returned, has_fallen, radius) = (false, false, radius * RADIUS_STEP);
        } else if !std::mem::replace(&mut has_fallen, true) {
            has_returned = false;
        } else {
            (has_returned, has_fallen, has_shrunk) = (false, false, true);
            (radius, onwards) = (radius / RADIUS_STEP, Vec::new());
            if radius < finest {
                break;
            }
        }
        direction = match length(&onwards) {
            size if size.is_normal() => scaled(&onwards, 1.0 / size),
            _ => driver.any_direction(),
        };
    }
    Ok(Return::Lost)
}
