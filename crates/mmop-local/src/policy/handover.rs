//! Sets the next solver to work where a check has failed: its merit function, and its differences.

use super::{begin, choose, first};
use crate::Termination;
use crate::certify::Diagnosis::{
    self, IllConditioned, Inconclusive, Infeasible, LargeResiduals, Stalled,
};
use crate::certify::{Handover, exact_penalty};
use crate::descent::{Descent, History};
use crate::numerics::line_search::GROWTH;
use crate::numerics::noise::difference_step;
use crate::numerics::vector::scaled;
use crate::problem::{CAUTIOUS_STEP, Evaluated, Merit};
use crate::runtime::{ablation::is_on, trace::Event};
use crate::solver::{Needs, Smoothness, levenberg_marquardt::distance_weights};
use crate::state::{Effort, LocalSearch};

/// A penalty that has let its minimum be infeasible grows by this factor, twice at most. Tuned on
/// kinked-constraints.
const PENALTY_GROWTH: f64 = 30.0;

/// The descent that follows `descent`, unless the policy has no solver left.
pub(super) async fn hand_over(
    search: &mut LocalSearch,
    descent: &Descent,
    handover: Handover,
) -> Result<Option<Descent>, Termination> {
    let (diagnosis, mut history) = (handover.diagnosis, descent.history.clone());
    search.oracle.trace(Event::Refute(diagnosis));
    // Differences that are too short for the noise show no slope, and a solver halts where it started.
    if descent.uses_jacobian() && matches!(diagnosis, Stalled | Infeasible | Inconclusive) {
        let is_abandoned = search.effort == Effort::Quick && diagnosis != Inconclusive;
        if adapt_to_noise(search, descent, is_abandoned).await {
            return Ok(first(search, descent.best_in_cube(), CAUTIOUS_STEP, None).await);
        } else if is_abandoned {
            return Err(Termination::Abandoned(diagnosis));
        }
    }
    // The user's derivatives may be why a point has failed the check.
    let mut problem = match diagnosis {
        LargeResiduals => descent.problem().clone(),
        _ => descent.problem().without_derivatives(),
    };
    let mut at = problem.with_response(handover.point).await;
    let Some(method) = choose(diagnosis, Some(descent), &problem, &at) else {
        return Ok(None);
    };
    if method.needs != Needs::Values {
        // The noise of the outputs is not that of a merit function near its minimum.
        search.difference_step = search.findings.difference_step.get();
    } else if descent.uses_jacobian() || diagnosis == Infeasible {
        let merit = merit_function(search, descent, diagnosis, &at, &mut history).await?;
        at.0.value = merit.of(&at.1);
        problem = problem.with_merit(merit);
        history.start = at.0.clone();
        // Central differences need the noise that the check has measured, in a fit's own values.
        if !(diagnosis == IllConditioned && search.is_noisy()) {
            search.noise = 0.0;
        }
    }
    history.diagnoses.push(diagnosis);
    let radius = match method.assumes {
        Smoothness::None => history.spread.unwrap_or(handover.radius),
        _ => handover.radius,
    };
    let shape = handover.inverse_hessian;
    let next = begin(search, method, problem, at, radius, shape, history);
    Ok(Some(next))
}

/// The merit function by which a solver that sees only values goes on from `at`: an exact penalty
/// function, a steeper one if that has ended outside, or else the infeasibility alone. The search
/// ends if that too has failed, or if another search has ended within a cautious step.
async fn merit_function(
    search: &LocalSearch,
    descent: &Descent,
    diagnosis: Diagnosis,
    at: &Evaluated,
    history: &mut History,
) -> Result<Merit, Termination> {
    let aim = descent.problem().space().aim;
    if diagnosis != Infeasible {
        let here = descent.linearise(at, search.difference_step).await;
        let (penalty, uncertainty) = exact_penalty(aim, &here);
        history.uncertainty = uncertainty;
        return Ok(penalty);
    }
    if let Merit::Penalty(weights) = descent.problem().merit()
        && descent.minimises_merit()
        && history.count(Infeasible) < 2
    {
        return Ok(Merit::Penalty(scaled(weights, PENALTY_GROWTH)));
    }
    let nearest = (search.findings.archive()).nearest(&at.1.position, 1, |_| true);
    if let Some(&(away, _)) = nearest.first().filter(|it| it.0 < CAUTIOUS_STEP) {
        return Err(Termination::DeadEnd(away));
    } else if !descent.uses_jacobian() {
        return Err(Termination::Infeasible(at.1.sort_value()));
    }
    let here = descent.linearise(at, search.difference_step).await;
    let weights = distance_weights(&here, at.1.equations(aim).start);
    Ok(Merit::Squares(weights))
}

/// A solver that uses the Jacobian has failed. This suits the differences of all searches to the noise,
/// and returns whether that has made them much longer. It looks ever more rarely, since most problems
/// have no noise.
async fn adapt_to_noise(search: &mut LocalSearch, descent: &Descent, is_abandoned: bool) -> bool {
    let (findings, problem) = (search.findings.clone(), descent.problem());
    findings.failures.update(|count| count + 1);
    // A few searches are abandoned on any problem, and at little cost.
    let is_due = !is_abandoned || findings.failures.get() > 2;
    if !(findings.failures.get().is_power_of_two() && is_due && is_on("noisy-outputs")) {
        return false;
    }
    let start = descent.history.start.position.clone();
    let start = problem.respond(start).await;
    let step = difference_step(problem, &start, &search.any_direction(problem)).await;
    findings.difference_step.set(step);
    step > GROWTH * std::mem::replace(&mut search.difference_step, step)
}
