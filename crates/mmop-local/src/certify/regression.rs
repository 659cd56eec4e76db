//! The second-order conditions under random noise: a fresh response surface over the solver's region must be
//! level, and curve down nowhere. Unless it clearly curves up everywhere, the point may be part of a set.

use super::stencil::Stencil;
use super::{Diagnosis, Handover, Refutation};
use crate::Termination;
use crate::archive::{Entry, Status};
use crate::descent::Descent;
use crate::numerics::differences::beside;
use crate::numerics::noise::{DEVIATIONS, SIGNIFICANT};
use crate::numerics::response_surface::{Region, Surface};
use crate::numerics::vector::{HAIR, square};
use crate::problem::RESOLUTION;
use crate::solver::{Cause, Halt};
use crate::state::LocalSearch;

/// The spare pairs and repeats of its fit. Derived: the noise is then good to an eighth, and a rise to half
/// a deviation.
const SPARE: usize = 32;
/// A rise of this many times the misfit is clear. Tuned on `quality noisy`: the tangent of a curved valley
/// shows up to half as much.
const CLEAR_RISE: f64 = 2.5;

/// Calls for this test if the noise that was last measured is random, and blurs the centre of `stencil`
/// beyond the resolution. Rounded values do not average out, and a fit would smooth a constraint away.
pub(super) async fn stop_if_noisy(
    search: &mut LocalSearch,
    stencil: &Stencil<'_>,
) -> Result<(), Handover> {
    let (centre, blur) = (&stencil.centre, stencil.suited_step(search.noise));
    if !(search.has_real_noise(centre) && blur > RESOLUTION) {
        return Ok(());
    }
    let (twin, response) = (stencil.problem.respond(beside(&centre.position, 0, HAIR))).await;
    let is_random = (twin.value - centre.value).abs() > search.noise / square(SIGNIFICANT);
    if !(is_random && response.constraints().is_empty()) {
        return Ok(());
    }
    search.set_difference_step(stencil.problem, blur);
    Err(Handover {
        diagnosis: Diagnosis::Noisy,
        radius: blur,
        ..Handover::ill_conditioned(centre, stencil)
    })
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
    use crate::solver::response_surface;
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
    fn a_slope_fails_and_so_does_a_region_that_is_too_small_to_show_one() {
        let noisy = |x: &[f64]| bowl(x) + 1e-4 * jitter(x);
        run(2, noisy, async |problem| {
            let search = &mut search(problem);
            for (x, radius, passes) in [
                (0.3, 0.024, true),
                (0.31, 0.024, false),
                (0.31, 1e-4, false),
            ] {
                let descent = descent(search, &response_surface::METHOD, &[x, 0.3]).await;
                let (halt, region) = (Cause::SmallDecrease.at(0.0, 0.0), Region::round(2, radius));
                let verdict = test(search, &descent, halt, &region).await;
                assert_eq!(verdict.is_ok(), passes, "{x}, {radius}");
            }
        });
    }
}
