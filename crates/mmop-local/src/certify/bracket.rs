//! The check in one variable: a point that is lower than one on each side has a minimum between those.

use super::flatness::unresolved_rise;
use super::restart::{FIRST_DISTANCE, WIDE};
use super::stencil::Stencil;
use super::{Diagnosis, Handover, Refutation};
use crate::archive::{Entry, Status};
use crate::descent::Descent;
use crate::numerics::noise::SIGNIFICANT;
use crate::problem::RESOLUTION;
use crate::state::LocalSearch;

/// Tests the point where Brent's method has halted. Noise, ripples and plateaus are left to other tests.
pub(super) async fn test(
    search: &mut LocalSearch,
    descent: &mut Descent,
) -> Result<Entry, Refutation> {
    let (problem, point) = (descent.problem(), descent.best());
    search.measure_noise(problem, point).await;
    // The rays only double, so that they cannot leap a step of a staircase.
    let near = Stencil::new(problem, point, 0.0, 2.0, search.noise).await;
    let inconclusive = || Err(Handover::new(Diagnosis::Inconclusive, point).into());
    if near.has_grown && search.has_real_noise(point) {
        return inconclusive();
    } else if let Some((lower, away)) = near.way_down() {
        *descent = descent.restarted(problem, problem.with_response(lower).await, away);
        return Err(Refutation::Unfinished);
    }
    let width = near.rays().map(|it| it.step.abs()).fold(0.0, f64::max);
    let far = Stencil::new(problem, point, FIRST_DISTANCE.max(width), 2.0, search.noise);
    if width > WIDE || far.await.way_down().is_some() {
        return inconclusive();
    }
    let hidden = f64::from(near.has_grown) * SIGNIFICANT * near.noise;
    let rise = unresolved_rise(search, problem, point).await;
    Ok(Entry {
        value_error: search.value_error(point.value, hidden) + rise,
        extent: RESOLUTION.max(2.0 * width),
        ..Entry::new(point.clone(), Status::Uncertified)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::brent;
    use crate::testing::{descent, run, search};

    /// The verdict at 0.5, where `shape` has its 0.
    fn check(shape: impl Fn(f64) -> f64) -> &'static str {
        let function = |x: &[f64]| shape(x[0] - 0.5);
        run(1, function, async |problem| {
            let search = &mut search(problem);
            let descent = &mut descent(search, &brent::METHOD, &[0.5]).await;
            match test(search, descent).await {
                Ok(_) => "minimum",
                Err(Refutation::Unfinished) => "lower",
                Err(_) => "inconclusive",
            }
        })
    }

    #[test]
    fn a_kink_a_cusp_a_flat_bottom_and_a_hidden_constraint_pass() {
        assert_eq!(check(f64::abs), "minimum");
        assert_eq!(check(|x| x.abs().sqrt()), "minimum");
        assert_eq!(check(|x| 1.0 + x.powi(4)), "minimum");
        assert_eq!(
            check(|x| if x < 0.0 { f64::INFINITY } else { x }),
            "minimum"
        );
    }

    #[test]
    fn a_jump_beside_a_minimum_is_no_part_of_its_error() {
        let charge = |x: &[f64]| f64::from(x[0] > 0.0) + x[0];
        run(1, charge, async |problem| {
            let search = &mut search(problem);
            let descent = &mut descent(search, &brent::METHOD, &[0.0]).await;
            descent.run(search, |_| false).await;
            assert!(
                test(search, descent)
                    .await
                    .is_ok_and(|it| it.value_error < 1e-9)
            );
        });
    }

    #[test]
    fn a_shoulder_and_a_stair_lead_on_down() {
        assert_eq!(check(|x| 1.0 + x.powi(3)), "lower");
        assert_eq!(check(|x| (10.0 * x + 0.5).floor()), "lower");
    }

    #[test]
    fn a_plateau_a_notch_in_a_slope_and_a_dip_of_noise_do_not_pass() {
        assert_eq!(check(|x| x.abs().max(0.1)), "inconclusive");
        assert_eq!(check(|x| x + 2.0 * x.abs().min(2e-5)), "inconclusive");
        let noisy = |x: f64| x + 1e-3 * (1.0 - libm::cos(1e17 * x));
        assert_eq!(check(noisy), "inconclusive");
    }
}
