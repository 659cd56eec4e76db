//! The second-order conditions under random noise: a fresh response surface over the solver's region must be
//! level, and nowhere clearly curve down. Unless it clearly curves up everywhere, the point may be part of a set.

use super::stencil::Stencil;
use super::{Diagnosis, Handover, Refutation};
use crate::Termination;
use crate::archive::{Entry, Status};
use crate::descent::Descent;
use crate::numerics::noise::{DEVIATIONS, SIGNIFICANT};
use crate::numerics::response_surface::{LONGEST_AXIS, Region, Surface};
use crate::numerics::vector::{along_or_turn, square};
use crate::policy;
use crate::problem::{Aim, FINEST_STEP, Point, RESOLUTION, Subproblem, TOLERANCE};
use crate::solver::{Cause, Halt};
use crate::state::LocalSearch;

/// The spare pairs and repeats of its fit. Derived: the noise is then good to an eighth, and a rise to half
/// a deviation.
const SPARE: usize = 32;
/// A rise of this many times the misfit is clear. Tuned on `quality noisy`: the tangent of a curved valley
/// shows up to half as much.
const CLEAR_RISE: f64 = 2.5;

/// Calls for this test if random noise blurs the centre of `stencil` beyond the resolution.
/// A surface would smooth a constraint away, and residuals tell more than their sum.
pub(super) async fn stop_if_noisy(
    search: &mut LocalSearch,
    stencil: &Stencil<'_>,
) -> Result<(), Handover> {
    let (problem, centre) = (stencil.problem, &stencil.centre);
    let step = stencil.suited_step(search.noise);
    let is_suited = problem.space().aim == Aim::Value && problem.merit().is_objective();
    if !(is_suited && step > RESOLUTION && can_average(search, problem, centre).await) {
        return Ok(());
    }
    search.set_difference_step(problem, step);
    Err(Handover {
        radius: step,
        ..Handover::new(Diagnosis::Noisy, centre)
    })
}

/// Whether the noise that was last measured is random, and a solver averages it in so many variables.
pub(super) async fn can_average(search: &LocalSearch, problem: &Subproblem, at: &Point) -> bool {
    (search.has_real_noise(at) && policy::has_solver(Diagnosis::Noisy, problem))
        && is_random(problem, at, search.noise).await
}

/// Whether the value changes by its `noise` over no distance to speak of, as a rounded one does not, and by
/// more than cancellation would leave of the values farther off.
async fn is_random(problem: &Subproblem, centre: &Point, noise: f64) -> bool {
    let diagonal = vec![1.0; centre.position.len()];
    let change = async |away: f64| {
        let place = along_or_turn(&centre.position, &diagonal, away);
        (problem.value(&place).await - centre.value).abs()
    };
    let is_vast = |change: f64| change.is_finite() && TOLERANCE * change > noise;
    // One draw in some hundreds is that close by chance.
    let least = noise / square(SIGNIFICANT);
    (change(FINEST_STEP).await > least || change(-FINEST_STEP).await > least)
        && !(is_vast(change(LONGEST_AXIS).await) && is_vast(change(-LONGEST_AXIS).await))
}

/// Tests the centre of the `region` where `descent` has halted.
pub(super) async fn test(
    search: &mut LocalSearch,
    descent: &Descent,
    halt: Halt,
    region: &Region,
) -> Result<Entry, Refutation> {
    let inconclusive = || Handover::new(Diagnosis::Inconclusive, descent.best());
    if halt.cause == Cause::NoProgress {
        // The other solvers would only be misled.
        return Err(Refutation::Ended(Termination::Uncertified(
            descent.history.checks,
        )));
    } else if !halt.has_converged() {
        return Err(inconclusive().into());
    }
    let (problem, centre) = (descent.problem(), descent.here().await);
    let surface = Surface::fit(problem, &centre, region, SPARE, &mut search.generator);
    let surface = surface.await.ok_or_else(inconclusive)?;
    search.noise = DEVIATIONS * surface.noise;
    let analysis = surface.analyse(surface.noise).ok_or_else(inconclusive)?;
    if !analysis.is_minimum {
        return Err(Refutation::Unfinished);
    }
    let value_error = search.value_error(centre.0.value, 0.0);
    let extent = match analysis.least_rise {
        // Twice the distance over which it rises by its error.
        rise if rise * surface.noise > CLEAR_RISE * surface.misfit => {
            2.0 * region.longest() * (value_error / surface.noise / rise).sqrt()
        }
        _ => f64::INFINITY,
    };
    Ok(Entry {
        value_error,
        extent,
        ..Entry::new(centre.0.clone(), Status::Uncertified)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::response_surface::METHOD;
    use crate::testing::{bowl, descent, jitter, run, search};
    use crate::{Effort, Listing};

    /// The extent of each minimum that is listed after descents from all over, under noise of 1e-4.
    fn extents(shape: impl Fn(&[f64]) -> f64) -> Vec<f64> {
        let noisy = |x: &[f64]| shape(x) + 1e-4 * jitter(x);
        run(2, noisy, async |problem| {
            let search = &mut search(problem);
            for index in (1..12).map(f64::from) {
                let start = problem.probe(vec![index * 0.618 % 1.0, index * 0.414 % 1.0]);
                search.descend(start.await, 0.1, Effort::Thorough).await;
            }
            let listed = search.findings.archive().listed::<Listing>();
            listed.iter().map(|it| it.entry.extent).collect()
        })
    }

    #[test]
    fn a_bowl_is_one_point_and_a_ring_one_set() {
        assert!(matches!(extents(bowl)[..], [extent] if extent < 0.1));
        assert_eq!(extents(|x| square(10.0 * bowl(x) - 0.5)), [f64::INFINITY]);
    }

    #[test]
    fn neither_rounding_nor_cancellation_is_random() {
        let verdict = |function: fn(&[f64]) -> f64, noise| {
            run(1, function, async |problem| {
                is_random(problem, &problem.probe(vec![0.3334]).await, noise).await
            })
        };
        assert!(verdict(|x| bowl(x) + 1e-4 * jitter(x), 2e-4));
        assert!(!verdict(|x| (1e4 * bowl(x)).round() / 1e4, 1e-4));
        assert!(!verdict(|x| bowl(x) + 1e-15 * jitter(x), 2e-15));
    }

    #[test]
    fn a_slope_fails_and_so_does_a_region_that_is_too_small_to_show_one() {
        let noisy = |x: &[f64]| bowl(x) + 1e-4 * jitter(x);
        run(2, noisy, async |problem| {
            let search = &mut search(problem);
            for (x, radius, passes) in [
                (0.3, 0.024, true),
                (0.31, 0.024, false),
                (0.31, 1e-4, false),
            ] {
                let descent = descent(search, &METHOD, &[x, 0.3]).await;
                let (halt, region) = (Cause::SmallDecrease.at(0.0, 0.0), Region::round(2, radius));
                let verdict = test(search, &descent, halt, &region).await;
                assert_eq!(verdict.is_ok(), passes, "{x}, {radius}");
            }
        });
    }
}
