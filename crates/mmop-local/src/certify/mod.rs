//! The check of optimality, and the only maker of a [`Certificate`].
//!
//! A point needs three things. Its equations and constraints hold ([`feasibility`]). It is a minimum in its
//! real variables: by the second-order conditions ([`second_order`], under constraints [`kkt`], with a
//! gradient [`matrix_free`], under random noise [`regression`]), or, where no quadratic fits, by the
//! restart test ([`restart`], for a fit [`gauss_newton`]) or in one variable by a [`bracket`]. And no
//! integer neighbour is better ([`lattice`]). A root needs only the first, and [`roots`] finds out whether
//! it is isolated. A point that fails, or cannot be shown to pass, gets a [`Refutation`], which tells the
//! policy how to go on.

mod bracket;
mod feasibility;
mod flatness;
mod gauss_newton;
mod kkt;
mod lattice;
mod matrix_free;
mod refutation;
mod regression;
mod restart;
mod roots;
mod rounding;
mod second_order;
mod stencil;

use std::sync::Arc;

use self::feasibility::{Feasibility, test_feasibility};
pub(crate) use self::flatness::tie_tolerance;
pub(crate) use self::kkt::exact_penalty;
use self::lattice::Poll;
pub use self::refutation::Diagnosis;
pub(crate) use self::refutation::{Handover, Refutation};
use crate::archive::{Entry, Status, doubt_plateaus_above};
use crate::descent::Descent;
use crate::numerics::linearisation::Linearisation;
use crate::numerics::vector::{distance, square};
use crate::problem::{Aim, Evaluated, Merit, Point, RESOLUTION, Response, TOLERANCE, finite};
use crate::runtime::{Note, ablation::is_on};
use crate::solver::{Cause, Halt, Needs, bfgs, brent, trust_region};
use crate::state::LocalSearch;

/// The numerical evidence that a point is a local minimum. Its private field keeps others from making one.
pub(crate) struct Certificate {
    /// It is in the problem's own cube.
    pub entry: Entry,
    pub response: Arc<Response>,
    /// The integer neighbours that tie with it, and theirs.
    pub ties: Vec<Vec<f64>>,
    _made_here: (),
}

/// Checks the point where `descent` has halted. The check may move it on to a lower point.
pub(crate) async fn certify(
    search: &mut LocalSearch,
    descent: &mut Descent,
    halt: Halt,
) -> Result<Certificate, Refutation> {
    let aim = descent.problem().space().aim;
    stay_off_seams(descent).await?;
    // The minimum of a merit function need not be feasible, so that is asked afterwards.
    let mut feasible = None;
    if !descent.minimises_merit() {
        let tested = test_feasibility(search, descent, descent.here().await).await;
        Poll::new(search, &tested, None).better().await?;
        feasible = Some(tested.require()?);
    }
    let mut entry = match &feasible {
        _ if descent.best().value == f64::NEG_INFINITY => unbeatable(descent.best()),
        _ if descent.problem().dimension() == 0 => without_real_variables(search, descent).await,
        Some(it) if aim == Aim::Roots => roots::extent(search, descent, it).await,
        Some(it) if descent.uses_jacobian() => by_jacobian(search, descent, halt, &it.here).await?,
        _ => by_values(search, descent, halt).await?,
    };
    let feasible = match feasible {
        Some(it) if it.here.0.position == entry.point.position => it,
        _ => feasibility_of_minimum(search, descent, &mut entry).await?,
    };
    let response = Arc::clone(&feasible.here.1);
    entry.point = Point::new(&response.position[..], response.value);
    entry.status = Status::Certified;
    entry.value_error += descent.history.uncertainty;
    if aim == Aim::Roots {
        // All roots are tied, and from here on a value is the squared distance to one.
        (entry.point.value, search.noise) = (0.0, 0.0);
        entry.value_error = square(TOLERANCE) * response.outputs.len() as f64;
        *descent = roots::by_distance(descent, &feasible);
    }
    let mut poll = Poll::new(search, &feasible, Some(entry.value_error));
    let ties = poll.plateau(&mut entry).await?;
    Ok(Certificate {
        entry,
        response,
        ties,
        _made_here: (),
    })
}

/// The response where `descent` is if its equations and constraints hold, or else its sort value.
pub(crate) async fn is_feasible(
    search: &mut LocalSearch,
    descent: &Descent,
) -> Result<Arc<Response>, f64> {
    let tested = test_feasibility(search, descent, descent.here().await).await;
    let value = tested.here.1.sort_value();
    tested.all_hold().then_some(tested.here.1).ok_or(value)
}

/// A solver sees a periodic variable as bounded half a period from its start, at the *seam*. A point
/// that nears it needs new coordinates.
async fn stay_off_seams(descent: &Descent) -> Result<(), Refutation> {
    match descent.problem().is_near_seam(&descent.best().position) {
        true => Err(Refutation::elsewhere(&descent.here().await.1)),
        false => Ok(()),
    }
}

/// Nothing beats minus infinity. Nothing tells how far that value reaches, so its extent has no limit,
/// though it is not known to be a set.
fn unbeatable(point: &Point) -> Entry {
    Entry {
        extent: f64::MAX,
        ..Entry::new(point.clone(), Status::Uncertified)
    }
}

/// Only the noise is left to tell. If there is any, luck may have ended the search anywhere in its basin.
async fn without_real_variables(search: &mut LocalSearch, descent: &Descent) -> Entry {
    let mut entry = Entry::new(descent.best().clone(), Status::Uncertified);
    if descent.problem().space().aim != Aim::Roots {
        // A lone minimum is right to within any noise, so only a second is worth a repeat.
        let position = descent.best_in_cube().position;
        if *(search.findings.first_on_lattice).get_or_init(|| position.clone()) != position {
            search.oracle.note(Note::Doubt(position));
        }
        search.measure_noise(descent.problem(), &entry.point).await;
    }
    if search.noise > entry.value_error {
        (entry.value_error, entry.extent) = (search.value_error(entry.point.value, 0.0), f64::MAX);
        (search.findings.archive_mut()).allow_for_noise(entry.value_error);
    }
    entry
}

/// Optimality for a solver that sees only values. The conditions are cheap, so they come first. Once
/// the function has called for more than forward differences, it is the restart test, unless that solver
/// has a test of its own.
async fn by_values(
    search: &mut LocalSearch,
    descent: &mut Descent,
    halt: Halt,
) -> Result<Entry, Refutation> {
    let is_modelled = descent.runs(&trust_region::METHOD);
    if is_modelled && !halt.has_converged() {
        let mut handover = Handover::new(Diagnosis::Stalled, descent.best());
        handover.radius = descent.solver.step_length().max(handover.radius);
        return Err(handover.into());
    } else if descent.history.checks == 0 {
        doubt_plateaus_above(search, &descent.best_in_cube()).await;
    }
    if let Some(region) = descent.solver.region() {
        return regression::test(search, descent, halt, region).await;
    } else if descent.runs(&brent::METHOD) {
        return bracket::test(search, descent).await;
    } else if !(is_modelled || descent.runs(&bfgs::FORWARD)) {
        return restart::test(search, descent, halt, restart::Hints::default()).await;
    }
    match second_order::test(search, descent.problem(), descent.best()).await {
        Ok(entry) => Ok(entry),
        Err(it) if matches!(it.diagnosis, Diagnosis::Kinked | Diagnosis::Noisy) => Err(it.into()),
        Err(handover) if is_modelled => {
            Err(Handover::new(Diagnosis::Inconclusive, &handover.point).into())
        }
        // It only seemed to be closing in.
        Err(_) if halt.cause == Cause::ClosingIn => Err(Refutation::Unfinished),
        Err(handover) => Err(handover.after(descent).into()),
    }
}

/// Optimality of a feasible point, for a solver that uses the Jacobian.
async fn by_jacobian(
    search: &mut LocalSearch,
    descent: &mut Descent,
    halt: Halt,
    here: &Evaluated,
) -> Result<Entry, Refutation> {
    let is_noisy = search.is_noisy();
    if halt.cause == Cause::NoProgress {
        let mut handover = Handover::new(Diagnosis::LargeResiduals, &here.0);
        handover.radius = 1.0;
        return Err(handover.into());
    }
    // With noise, solvers halt for no better reason.
    if !(halt.has_converged() || is_noisy) {
        return Err(Handover::new(Diagnosis::Stalled, &here.0).into());
    } else if descent.method.needs == Needs::Gradient {
        return matrix_free::test(search, descent, halt).await;
    } else if gauss_newton::is_large_fit(descent, here) {
        return gauss_newton::test(search, descent, halt, here).await;
    }
    let conditions = match here.1.constraints().is_empty() {
        true => kkt::unconstrained(search, descent, here).await,
        false => kkt::test(search, descent, here).await,
    };
    if let Err(doubt) = &conditions
        && !is_noisy
        && gauss_newton::may_resolve(search, descent, doubt)
    {
        match gauss_newton::test(search, descent, halt, here).await {
            Ok(it) if !it.is_set() && it.may_reach(doubt.point.value) => return Ok(it),
            Err(ended @ Refutation::Ended(_)) => return Err(ended),
            _ => {}
        }
    }
    conditions.map_err(|mut handover| {
        // The user's derivatives may be wrong, so the same solver tries again with differences.
        if descent.problem().has_derivatives(&here.1) {
            handover = Handover::new(Diagnosis::NotStationary, &here.0);
        }
        // Noise passes for a kink, or for a singular Hessian. Other differences may see through it.
        let may_retry =
            handover.diagnosis == Diagnosis::NotStationary && descent.history.checks < 2;
        if is_noisy && !may_retry {
            // Long forward differences have failed on the residuals, and would on their sum.
            let fit = (descent.solver.linearisation())
                .filter(|_| here.1.constraints().is_empty() && is_on("noisy-fit"));
            (handover.diagnosis, handover.inverse_hessian) =
                match fit.and_then(Linearisation::inverse_gauss_newton) {
                    Some(inverse) => (Diagnosis::IllConditioned, inverse),
                    None => (Diagnosis::Inconclusive, Vec::new()),
                };
        }
        handover.into()
    })
}

/// The same test as at first, for a minimum that has not had it or has moved since.
async fn feasibility_of_minimum(
    search: &mut LocalSearch,
    descent: &Descent,
    entry: &mut Entry,
) -> Result<Feasibility, Refutation> {
    let problem = descent.problem();
    let minimum = problem.with_response(entry.point.clone()).await;
    let feasible = test_feasibility(search, descent, minimum).await.require()?;
    let (end, response) = &feasible.here;
    let has_objective = problem.space().aim != Aim::Roots;
    let moved = distance(&end.position, &entry.point.position);
    // The objective has had no say in this point.
    let was_restored = matches!(problem.merit(), Merit::Squares(_));
    if has_objective && (was_restored || problem.is_near_seam(&end.position)) {
        return Err(Refutation::elsewhere(response));
    } else if has_objective && moved > RESOLUTION.max(search.difference_step) {
        return Err(Handover::new(Diagnosis::Infeasible, end).into());
    }
    entry.value_error += finite(response.value - entry.point.value).abs();
    Ok(feasible)
}
