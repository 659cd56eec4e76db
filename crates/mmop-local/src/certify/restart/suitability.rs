//! Restarts show nothing unless the solver has finished, and is made for the function that it is on.

use crate::certify::stencil::Stencil;
use crate::certify::{Diagnosis, Handover, Refutation};
use crate::descent::Descent;
use crate::numerics::line_search::GROWTH;
use crate::problem::RESOLUTION;
use crate::runtime::ablation::is_on;
use crate::solver::{Cause, Halt, Smoothness};
use crate::state::LocalSearch;

pub(super) async fn require_suited_solver(
    search: &LocalSearch,
    descent: &mut Descent,
    halt: Halt,
) -> Result<(), Refutation> {
    let (problem, point) = (descent.problem(), descent.best());
    let assumes_smooth = descent.method.assumes == Smoothness::Smooth;
    let stencil = async || Stencil::new(problem, point, 0.0, GROWTH, search.noise).await;
    // Unless noise or a kink has cut its steps short, a narrow valley has, and no other solver does better there.
    let is_in_valley = (halt.cause == Cause::NoProgress && assumes_smooth && !search.is_noisy())
        && is_on("narrow-valley")
        && !stencil().await.is_kinked().await;
    if halt.cause == Cause::StepLimit || is_in_valley {
        let radius = descent.solver.step_length().max(RESOLUTION);
        *descent = descent.restarted(problem, descent.here().await, radius);
        return Err(Refutation::Unfinished);
    }
    // A search goes back to a smooth solver only so often, or two could take turns for ever.
    let may_switch = descent.history.count(Diagnosis::IllConditioned) < 2;
    let tests_kink = (assumes_smooth && halt.has_converged() || !assumes_smooth && may_switch)
        && is_on("solver-suits");
    // A bundle method needs slopes that are bounded. In a valley with a cusp, it ties or returns by chance.
    let tests_cusp = descent.method.assumes == Smoothness::Piecewise && is_on("cusp");
    if tests_kink || tests_cusp {
        let stencil = stencil().await;
        if tests_kink && stencil.is_kinked().await == assumes_smooth {
            return Err(match assumes_smooth {
                true => Handover::new(Diagnosis::Kinked, point).into(),
                false => Handover::ill_conditioned(point, &stencil).into(),
            });
        } else if tests_cusp && stencil.is_cusp().await {
            return Err(Handover::new(Diagnosis::Inconclusive, point).into());
        }
    }
    // A bundle method may stall at the very vertex, so it is tested even then, except in a wedge:
    // the thin region between two hidden constraints that meet at an acute angle.
    match !halt.has_converged() && (assumes_smooth || descent.solver.has_met_wedge()) {
        true => Err(Handover::new(Diagnosis::Inconclusive, point).into()),
        false => Ok(()),
    }
}
