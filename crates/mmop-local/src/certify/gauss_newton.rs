//! The check of a fit whose Hessian cannot be measured: it is too large, or too ill-conditioned.
//!
//! Gauss and Newton's steps contract only towards a minimum (Ramsin and Wedin, 1977). So the fit's own
//! solver takes the restart test, for a few Jacobians.

use super::second_order::MOST_VARIABLES;
use super::{Diagnosis, Handover, Refutation, restart};
use crate::archive::Entry;
use crate::descent::Descent;
use crate::numerics::linearisation::Linearisation;
use crate::numerics::span::Span;
use crate::numerics::vector::{along_or_turn, difference, length, unit};
use crate::problem::{Evaluated, SHORT_STEP};
use crate::runtime::ablation::is_on;
use crate::solver::Halt;
use crate::state::LocalSearch;

/// Over a short step, the user's Jacobian must foretell the change in the residuals to this share.
/// Derived: a tenth of one parameter's part among the most that a problem may have.
const JACOBIAN_ERROR: f64 = 0.003;

pub(super) fn is_large_fit(descent: &Descent, here: &Evaluated) -> bool {
    here.1.constraints().is_empty() && descent.problem().dimension() > MOST_VARIABLES
}

pub(super) async fn test(
    search: &mut LocalSearch,
    descent: &mut Descent,
    halt: Halt,
    here: &Evaluated,
) -> Result<Entry, Refutation> {
    if descent.problem().has_derivatives(&here.1) && !jacobian_holds(search, descent, here).await {
        return Err(Handover::new(Diagnosis::NotStationary, &here.0).into());
    }
    restart::test(search, descent, halt, restart::Hints::default()).await
}

/// Whether the residuals may show a minimum where their sum has left this `doubt`: the Hessian's condition
/// number is the square of the Jacobian's. The least error of that would move the point far, so it
/// must be from short differences.
pub(super) fn may_resolve(search: &LocalSearch, descent: &Descent, doubt: &Handover) -> bool {
    let is_exact = |fit: &Linearisation| {
        !(search.is_noisy() || descent.problem().has_derivatives(&fit.response))
    };
    let has_full_rank = |fit: &Linearisation| {
        let mut span = Span::default();
        (fit.jacobian.column_iter()).all(|it| span.extend(&unit(it.as_slice())))
    };
    let fit = descent.solver.linearisation();
    (doubt.diagnosis == Diagnosis::IllConditioned && is_on("fit-returns"))
        && fit.is_some_and(|it| is_exact(it) && has_full_rank(it))
}

/// A wrong Jacobian would lead every restart back to one wrong point. One probe tests all of it, since
/// it moves each parameter so far that all change the residuals alike.
async fn jacobian_holds(search: &mut LocalSearch, descent: &Descent, here: &Evaluated) -> bool {
    let (problem, x) = (descent.problem(), &here.0.position);
    let given = descent.linearise(here, search.difference_step).await;
    let slopes = Vec::from_iter(given.jacobian.column_iter().map(|it| length(it.as_slice())));
    let gentlest = slopes.iter().copied().fold(f64::INFINITY, f64::min);
    let way = |(sign, slope): (f64, &f64)| (gentlest / slope).max(JACOBIAN_ERROR).copysign(sign);
    let signs = search.any_direction(problem).into_iter();
    let way = Vec::from_iter(signs.zip(&slopes).map(way));
    let end = along_or_turn(x, &way, SHORT_STEP);
    let there = problem.respond_all([end.clone()]).await.swap_remove(0);
    let expected = given.extrapolate(&here.1.outputs, &difference(&end, x), 1.0);
    let error = || length(&difference(&there.outputs, &expected));
    gentlest > 0.0
        && there.is_valid()
        && error() <= JACOBIAN_ERROR * length(&difference(&expected, &here.1.outputs))
}
