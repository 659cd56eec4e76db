//! The check of optimality. Nothing else marks a point as converged.
//!
//! A smooth, well-shaped top passes on the second-order conditions, which are cheap. Any other must
//! pass the test of return. A point that fails is sent on with the solver that suits its ground.
//!
//! A problem with structure adds two conditions: its equations and constraints hold, and no
//! neighbouring whole number is better. Under constraints, the top that is checked is the Lagrangian's.

pub mod kkt;
mod neighbours;
mod restart;
mod rounding;
mod second_order;
mod stencil;
mod zeros;

pub(crate) use self::neighbours::{Neighbourhood, Plateau};
use self::restart::{Return, restart_test};
use self::second_order::second_order;
use self::stencil::Stencil;
pub(crate) use self::zeros::{Miss, TOLERANCE, Zeros};
use crate::archive::entry::{Entry, Status};
use crate::driver::Driver;
use crate::problem::point::{CAUTIOUS_STEP, Point, RESOLUTION, rounding};
use crate::solver::{FINEST_DIFFERENCE, Halt, Solver};
use crate::termination::Termination;

/// Two noise levels, or two difference steps, within this factor of each other are as good as equal.
const ALIKE: f64 = 4.0;
/// A noise level this many times that of rounding is the objective's own, and will be met again.
const REAL_NOISE: f64 = 100.0;
/// The growth of rays that have shown nothing: out of the noise, and across a plateau, where they must
/// not leap a step as wide as it is.
const GROWTH: (f64, f64) = (4.0, 2.0);

/// What the check found.
pub(crate) enum Verdict {
    /// The point has passed.
    Optimum(Entry),
    /// The way leads on from this point, with forward differences of this length.
    Unfinished(Point, f64),
    /// This solver found higher ground by starting afresh.
    Higher(Solver),
    /// The ground is smooth but ill shaped, with about this inverse curvature.
    IllShaped(Point, f64),
    /// There is a kink, a cliff or a fence at this point.
    Kinked(Point),
    /// There are kinks on every scale.
    Rugged,
    /// The solver cannot tell.
    Lost,
}

/// Checks a point that was reached with forward differences of `step`, or with none.
pub(crate) async fn certify_second_order(driver: &mut Driver, point: &Point, step: f64) -> Verdict {
    if point.score == f64::INFINITY {
        return unbeatable(point);
    }
    let is_noisy = step > FINEST_DIFFERENCE;
    if is_noisy {
        driver.measure_noise(point).await;
    }
    let mut stencil = cast(driver, point, step, GROWTH.0).await;
    let mut best = point.clone();
    if (is_noisy || !stencil.has_grown)
        && let Some(optimum) = second_order(driver, &stencil, &mut best).await
    {
        return Verdict::Optimum(optimum);
    }
    if !is_noisy {
        driver.measure_noise(point).await;
        let is_real = driver.noise > REAL_NOISE * rounding(point.score);
        if is_real && stencil.is_blurred_by(driver.noise) {
            stencil = cast(driver, point, step, GROWTH.0).await;
        }
        if stencil.has_grown
            && let Some(optimum) = second_order(driver, &stencil, &mut best).await
        {
            return Verdict::Optimum(optimum);
        }
    }

    let steps = (0..best.position.len()).map(|axis| stencil.difference_step(axis, driver.noise));
    let suited = steps.fold(CAUTIOUS_STEP, f64::min).max(FINEST_DIFFERENCE);
    let is_real = driver.noise > REAL_NOISE * rounding(point.score);
    driver
        .findings
        .difference_step
        .set(if is_real && suited > ALIKE * FINEST_DIFFERENCE {
            suited
        } else {
            FINEST_DIFFERENCE
        });
    let (higher, length) = stencil.way_up().unwrap_or((best.clone(), 0.0));
    if higher.score > best.score {
        best = higher;
    }
    if length > CAUTIOUS_STEP || (length > 0.0 && suited > ALIKE * step) {
        Verdict::Unfinished(best, suited)
    } else if stencil.is_kinked(&driver.oracle).await {
        Verdict::Kinked(best)
    } else {
        Verdict::IllShaped(best, stencil.flexibility(driver.noise))
    }
}

/// A verdict that sends a point on, if `solver` is not made for the ground where it has halted. Its
/// test of return would then mean little.
pub(crate) async fn check_ground(driver: &Driver, solver: &Solver) -> Option<Verdict> {
    let (point, stencil) = (
        solver.best().clone(),
        cast(driver, solver.best(), 0.0, GROWTH.0).await,
    );
    match (solver, stencil.is_kinked(&driver.oracle).await) {
        (Solver::Smooth(_), true) => Some(Verdict::Kinked(point)),
        (Solver::Kinked(_) | Solver::Rough(_), false) => {
            Some(Verdict::IllShaped(point, stencil.flexibility(driver.noise)))
        }
        _ => None,
    }
}

/// Checks the best point of a solver that has halted, by the test of return.
pub(crate) async fn certify_by_restarts(
    driver: &mut Driver,
    solver: &mut Solver,
    mut halt: Halt,
) -> Result<Verdict, Termination> {
    if solver.best().score == f64::INFINITY {
        return Ok(unbeatable(solver.best()));
    }
    // Noise that came with large scores has gone with them, and the solver can then go further.
    let assumed = driver.noise;
    driver.measure_noise(&solver.best().clone()).await;
    if ALIKE * ALIKE * driver.noise < assumed {
        halt = driver.run(solver, |_| false).await;
        driver.measure_noise(&solver.best().clone()).await;
    }
    Ok(match restart_test(driver, solver, halt).await? {
        Return::Higher(solver) => Verdict::Higher(solver),
        Return::Rugged => Verdict::Rugged,
        Return::Lost => Verdict::Lost,
        Return::Optimum(entry) if !entry.is_wide() => Verdict::Optimum(entry),
        // A plateau may be a step of a staircase, and those mostly run along the axes.
        Return::Optimum(entry) => match cast(driver, &entry.point, 0.0, GROWTH.1).await.way_up() {
            Some((higher, _)) if !entry.may_reach(higher.score) => {
                Verdict::Unfinished(higher, FINEST_DIFFERENCE)
            }
            _ => Verdict::Optimum(entry),
        },
    })
}

/// Nothing beats the best infinity, and nothing tells how far around it is had.
fn unbeatable(point: &Point) -> Verdict {
    Verdict::Optimum(Entry {
        radius: f64::MAX,
        ..Entry::new(point.clone(), Status::Converged)
    })
}

async fn cast(driver: &Driver, point: &Point, step: f64, growth: f64) -> Stencil {
    let noise = driver.noise.max(rounding(point.score));
    Stencil::cast(&driver.oracle, point, RESOLUTION.max(step), growth, noise).await
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::square;
    use crate::testing::{bowl, crest, driver, run};

    fn smooth(function: impl Fn(&[f64]) -> f64, position: [f64; 2]) -> Verdict {
        run(2, function, async |oracle| {
            let point = oracle.probe(position.into()).await;
            certify_second_order(&mut driver(oracle, 1), &point, FINEST_DIFFERENCE).await
        })
    }

    fn returning(function: impl Fn(&[f64]) -> f64, position: [f64; 2]) -> Verdict {
        run(2, function, async |oracle| {
            let point = oracle.probe(position.into()).await;
            let mut solver = Solver::kinked(point.clone(), point);
            certify_by_restarts(&mut driver(oracle, 1), &mut solver, Halt::Stationary)
                .await
                .unwrap()
        })
    }

    #[test]
    fn a_smooth_top_passes_with_an_honest_tolerance() {
        let Verdict::Optimum(top) = smooth(bowl, [0.3001, 0.2999]) else {
            panic!()
        };
        assert!(
            top.may_reach(0.0) && top.tolerance < 1e-12 && !top.is_wide(),
            "{top:?}"
        );
        assert!(matches!(
            smooth(|x| x[0] + bowl(&x[1..]), [1.0, 0.3]),
            Verdict::Optimum(_)
        ));
    }

    #[test]
    fn a_saddle_a_slope_and_the_side_of_a_valley_do_not() {
        let saddle = |x: &[f64]| bowl(x) + 3.0 * (x[0] - 0.3) * (x[1] - 0.3);
        let valley = |x: &[f64]| -1e9 * square(x[0] - x[1]) + bowl(x);
        for verdict in [
            smooth(saddle, [0.3; 2]),
            smooth(bowl, [0.5; 2]),
            smooth(valley, [0.5; 2]),
        ] {
            assert!(!matches!(verdict, Verdict::Optimum(_)));
        }
    }

    #[test]
    fn a_crest_that_falls_along_both_axes_passes_only_at_its_top() {
        assert!(matches!(smooth(crest, [0.4; 2]), Verdict::Kinked(_)));
        assert!(matches!(returning(crest, [0.4; 2]), Verdict::Higher(_)));
        assert!(matches!(returning(crest, [0.7; 2]), Verdict::Optimum(top) if !top.is_wide()));
    }

    #[test]
    fn a_level_crest_is_a_ridge() {
        let verdict = returning(|x| -(x[0] - x[1]).abs(), [0.4; 2]);
        assert!(matches!(verdict, Verdict::Optimum(top) if top.is_wide()));
    }
}
