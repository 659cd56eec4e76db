//! The check of optimality, and the only maker of a [`Certificate`].
//!
//! A point needs three things. Its equations and constraints hold ([`zeros`]). It is a minimum in its
//! real variables: by the second-order conditions ([`second_order`], under constraints [`kkt`]), or,
//! where no quadratic fits, by the restart test ([`restart`]). And no integer neighbour is better
//! ([`lattice`]). A point that fails, or cannot be shown to pass, gets a [`Refutation`], which tells
//! the policy how to go on.

mod flatness;
mod kkt;
mod lattice;
mod refutation;
mod restart;
mod roots;
mod rounding;
mod second_order;
mod stencil;
mod zeros;

use std::sync::Arc;

pub(crate) use self::flatness::level_tolerance;
pub(crate) use self::kkt::exact_penalty;
use self::lattice::Poll;
pub use self::refutation::Diagnosis;
pub(crate) use self::refutation::{Handover, Refutation};
use self::zeros::{Zeros, reach_zeros};
use crate::archive::{Entry, Status, doubt_plateaus_above};
use crate::descent::Descent;
use crate::numerics::vector::square;
use crate::problem::{Aim, CAUTIOUS_STEP, Merit, Point, RESOLUTION, Response, TOLERANCE};
use crate::solver::{Cause, Halt, bfgs};
use crate::state::LocalSearch;

/// The evidence that a point is a local minimum. Its private field keeps others from making one.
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
    let mut zeros = None;
    if !descent.minimises_merit() {
        let feasible = reach_zeros(search, descent, descent.here().await).await;
        Poll::new(search, &feasible, None).better().await?;
        zeros = Some(feasible.hold()?);
    }
    let mut entry = match &zeros {
        _ if descent.best().value == f64::NEG_INFINITY => unbeatable(descent.best()),
        _ if descent.problem().dimension() == 0 => without_real_variables(search, descent).await,
        Some(zeros) if aim == Aim::Roots => roots::extent(search, descent, zeros).await,
        Some(zeros) if descent.sees_outputs() => by_outputs(search, descent, halt, zeros).await?,
        _ => by_values(search, descent, halt).await?,
    };
    let zeros = match zeros {
        Some(zeros) if zeros.here.0.position == entry.point.position => zeros,
        _ => feasibility_of_minimum(search, descent, &mut entry).await?,
    };
    let response = Arc::clone(&zeros.here.1);
    entry.point = Point::new(&response.position[..], response.value);
    (entry.status, entry.tolerance) = (
        Status::Certified,
        entry.tolerance + descent.history.uncertainty,
    );
    if aim == Aim::Roots {
        // All roots are tied, and from here on a value is the squared distance to one.
        (entry.point.value, search.noise) = (0.0, 0.0);
        entry.tolerance = square(TOLERANCE) * response.outputs.len() as f64;
        *descent = roots::by_distance(descent, &zeros);
    }
    let ties = Poll::new(search, &zeros, Some(entry.tolerance))
        .plateau(&mut entry)
        .await?;
    Ok(Certificate {
        entry,
        response,
        ties,
        _made_here: (),
    })
}

/// The response where `descent` is if its equations and constraints hold, or else its rank.
pub(crate) async fn is_feasible(
    search: &mut LocalSearch,
    descent: &Descent,
) -> Result<Arc<Response>, f64> {
    let zeros = reach_zeros(search, descent, descent.here().await).await;
    let rank = zeros.here.1.rank();
    zeros.all_hold().then_some(zeros.here.1).ok_or(rank)
}

/// A solver sees a periodic variable as bounded half a period from its start. A point that nears such
/// a bound needs new coordinates.
async fn stay_off_seams(descent: &Descent) -> Result<(), Refutation> {
    match descent.problem().is_near_seam(&descent.best().position) {
        true => Err(Refutation::elsewhere(&descent.here().await.1)),
        false => Ok(()),
    }
}

/// Nothing beats minus infinity, and nothing tells how far around it is had.
fn unbeatable(point: &Point) -> Entry {
    Entry {
        radius: f64::MAX,
        ..Entry::new(point.clone(), Status::Uncertified)
    }
}

/// Only the noise is left to tell. If there is any, luck may have ended the search anywhere in its basin.
async fn without_real_variables(search: &mut LocalSearch, descent: &Descent) -> Entry {
    let mut entry = Entry::new(descent.best().clone(), Status::Uncertified);
    if descent.problem().space().aim != Aim::Roots {
        search.measure_noise(descent.problem(), &entry.point).await;
    }
    if search.noise > entry.tolerance {
        (entry.tolerance, entry.radius) = (search.tolerance(entry.point.value, 0.0), f64::MAX);
    }
    entry
}

/// Optimality for a solver that sees only values. The conditions are cheap, so they come first. Once
/// the function has called for more than forward differences, it is the restart test.
async fn by_values(
    search: &mut LocalSearch,
    descent: &mut Descent,
    halt: Halt,
) -> Result<Entry, Refutation> {
    if descent.history.checks == 0 {
        doubt_plateaus_above(search, &descent.placed()).await;
    }
    if descent.method.name != bfgs::FORWARD.name {
        return restart::test(search, descent, halt, 0.0).await;
    }
    match second_order::test(search, descent.problem(), descent.best()).await {
        Ok(entry) => Ok(entry),
        // It only seemed to be closing in.
        Err(handover)
            if halt.cause == Cause::ClosingIn && handover.diagnosis != Diagnosis::Kinked =>
        {
            Err(Refutation::Unfinished)
        }
        Err(handover) => Err(handover.after(descent).into()),
    }
}

/// Optimality of a feasible point, for a solver that sees the residuals, constraints or gradient.
async fn by_outputs(
    search: &mut LocalSearch,
    descent: &mut Descent,
    halt: Halt,
    zeros: &Zeros,
) -> Result<Entry, Refutation> {
    let here = &zeros.here;
    if halt.cause == Cause::NoProgress {
        return Err(Handover::new(Diagnosis::LargeResiduals, &here.0, 1.0).into());
    }
    // With noise, solvers halt for no better reason.
    if !(halt.has_converged() || search.is_noisy()) {
        return Err(Handover::new(Diagnosis::Stalled, &here.0, CAUTIOUS_STEP).into());
    }
    let is_noisy = search.is_noisy();
    let conditions = match here.1.constraints().is_empty() {
        true => kkt::unconstrained(search, descent, here).await,
        false => kkt::test(search, descent, here).await,
    };
    let Err(mut handover) = conditions else {
        return conditions.map_err(Refutation::from);
    };
    if descent.problem().has_derivatives(&here.1) {
        handover = Handover::new(Diagnosis::NotStationary, &here.0, CAUTIOUS_STEP);
    }
    // Noise passes for a kink, or for a singular Hessian. Other differences may yet see through it.
    if is_noisy && (handover.diagnosis != Diagnosis::NotStationary || descent.history.checks > 1) {
        handover.diagnosis = Diagnosis::Inconclusive;
        handover.inverse_hessian.clear();
    }
    Err(handover.into())
}

/// The zeros at a minimum that has not been tested for them, or has moved since.
async fn feasibility_of_minimum(
    search: &mut LocalSearch,
    descent: &Descent,
    entry: &mut Entry,
) -> Result<Zeros, Refutation> {
    let (problem, aim) = (descent.problem(), descent.problem().space().aim);
    let zeros = reach_zeros(search, descent, problem.complete(entry.point.clone()).await)
        .await
        .hold()?;
    let (end, response) = &zeros.here;
    let has_moved = crate::vector::distance(&end.position, &entry.point.position)
        > RESOLUTION.max(search.difference_step);
    // The objective has had no say in this point.
    let was_restored = matches!(problem.merit(), Merit::Squares(_));
    if aim != Aim::Roots && (was_restored || problem.is_near_seam(&end.position)) {
        return Err(Refutation::elsewhere(response));
    } else if aim != Aim::Roots && has_moved {
        return Err(Handover::new(Diagnosis::Infeasible, end, CAUTIOUS_STEP).into());
    }
    entry.tolerance += crate::finite(response.value - entry.point.value).abs();
    Ok(zeros)
}
