//! Which solver goes next, as one table of what is known about the point.

use crate::Termination;
use crate::archive::common_shape;
use crate::certify::Diagnosis::{
    self, IllConditioned, Inconclusive, Infeasible, Kinked, LargeResiduals,
};
use crate::certify::Diagnosis::{NotStationary, Rugged, Staircase, Stalled, Unknown};
use crate::certify::{Handover, Refutation, exact_penalty};
use crate::descent::{Descent, History};
use crate::numerics::line_search::GROWTH;
use crate::numerics::noise::difference_step;
use crate::numerics::vector::scaled;
use crate::problem::{CAUTIOUS_STEP, Evaluated, Merit, Point, RESOLUTION, SHORT_STEP, Subproblem};
use crate::runtime::{ablation::is_on, trace::Event};
use crate::solver::{Method, Needs, Smoothness, Start, bfgs, levenberg_marquardt, ma_es, sqp, vu};
use crate::state::{Effort, LocalSearch};

/// Each solver, and the diagnoses that call for it. The first row that fits is taken, so the cheap
/// solvers come first and the robust ones last.
static POLICY: [(&Method, &[Diagnosis]); 6] = [
    (&levenberg_marquardt::METHOD, &[Unknown, NotStationary]),
    (&sqp::METHOD, &[Unknown, NotStationary, LargeResiduals]),
    (
        &bfgs::FORWARD,
        &[
            Unknown,
            NotStationary,
            LargeResiduals,
            Stalled,
            Infeasible,
            Inconclusive,
        ],
    ),
    (&bfgs::CENTRAL, &[IllConditioned]),
    (&vu::METHOD, &[IllConditioned, Kinked, Inconclusive]),
    (&ma_es::METHOD, &[Kinked, Inconclusive, Staircase, Rugged]),
];

/// A point that fails the check this often is left uncertified. Tuned on valleys: most pass at once,
/// and a kink takes three.
const MOST_CHECKS: usize = 30;
/// A penalty that has let its minimum be infeasible grows by this factor, twice at most. Tuned on
/// kinked-constraints.
const PENALTY_GROWTH: f64 = 30.0;

/// The solver for a point with this `diagnosis`, after the `current` one.
///
/// A search never goes back to a solver that needs more, and one that is inconclusive moves on down
/// the table.
pub(crate) fn choose(
    diagnosis: Diagnosis,
    current: Option<&Descent>,
    problem: &Subproblem,
    at: &Evaluated,
) -> Option<&'static Method> {
    let has_passed = |row: usize, it: &Descent| match diagnosis {
        Inconclusive => POLICY[row..]
            .iter()
            .any(|later| later.0.name == it.method.name),
        _ => POLICY[row].0.needs < it.method.needs,
    };
    // A population that has gone finer than a bundle method would leaves that nothing to do.
    let has_evolved = current
        .and_then(|it| it.history.spread)
        .is_some_and(|it| it < RESOLUTION);
    let fits = |&row: &usize| {
        let (method, diagnoses) = POLICY[row];
        diagnoses.contains(&diagnosis)
            && method.needs.are_met(problem, &at.1)
            && !current.is_some_and(|it| has_passed(row, it))
            && !(has_evolved && method.assumes == Smoothness::Piecewise)
            && is_on(method.name)
    };
    Some(POLICY[(0..POLICY.len()).find(fits)?].0)
}

/// The first descent from a valid `start`, in the real variables around it.
pub(crate) async fn first(
    search: &mut LocalSearch,
    start: Point,
    radius: f64,
    spread: Option<f64>,
) -> Option<Descent> {
    let (mut problem, local) = search.problem.around(&start.position);
    let mut at = problem
        .complete(Point::new(local, start.is_valid().then_some(start.value)?))
        .await;
    let method = choose(Unknown, None, &problem, &at).filter(|_| at.1.is_valid())?;
    if method.needs != Needs::Values {
        // Its points are to have the objective's own value, feasible or not.
        problem = problem.with_merit(Merit::Penalty(vec![0.0; at.1.outputs.len()]));
        at.0.value = at.1.value;
    }
    let history = History {
        start: at.0.clone(),
        checks: 0,
        diagnoses: Vec::new(),
        spread,
        uncertainty: 0.0,
    };
    let shape = common_shape(&search.findings.archive(), &start.position);
    (search.noise, search.difference_step) = (0.0, search.findings.difference_step.get());
    search.has_missed = false;
    Some(begin(search, method, problem, at, radius, shape, history))
}

pub(crate) fn begin(
    search: &LocalSearch,
    method: &'static Method,
    problem: Subproblem,
    at: Evaluated,
    radius: f64,
    inverse_hessian: Vec<f64>,
    history: History,
) -> Descent {
    let solver = (method.start)(Start {
        at,
        aim: problem.space().aim,
        radius,
        difference_step: search.difference_step,
        inverse_hessian,
        anchor: history.start.clone(),
    });
    Descent::new(problem, method, solver, history)
}

/// The first solver once more, to bring `at` back to the set of minima that `descent` has found.
pub(crate) fn corrector(
    search: &LocalSearch,
    descent: &Descent,
    problem: Subproblem,
    at: Evaluated,
    radius: f64,
) -> Option<Descent> {
    let (method, mut search) = (choose(Unknown, None, &problem, &at)?, search.clone());
    // Enough for single precision, which may not have shown yet in values.
    let least = f64::from(method.needs == Needs::Values) * SHORT_STEP;
    search.difference_step = search.findings.difference_step.get().max(least);
    Some(begin(
        &search,
        method,
        problem,
        at,
        radius,
        Vec::new(),
        descent.history.clone(),
    ))
}

pub(crate) async fn fine_corrector(
    search: &LocalSearch,
    descent: &Descent,
    radius: f64,
) -> Descent {
    begin(
        search,
        &bfgs::FORWARD,
        descent.problem().without_derivatives(),
        descent.here().await,
        radius,
        Vec::new(),
        descent.history.clone(),
    )
}

/// Replaces `descent` by the one that a refutation calls for, or says why the search ends.
pub(crate) async fn react(
    search: &mut LocalSearch,
    descent: &mut Descent,
    refutation: Refutation,
) -> Result<(), Termination> {
    descent.history.checks += 1;
    let uncertified = Termination::Uncertified(descent.history.checks);
    let next = match refutation {
        Refutation::Ended(termination) => return Err(termination),
        Refutation::Elsewhere(start) => {
            first(
                search,
                start,
                CAUTIOUS_STEP.max(descent.solver.step_length()),
                None,
            )
            .await
        }
        _ if descent.history.checks >= MOST_CHECKS => None,
        Refutation::Unfinished => return Ok(()),
        Refutation::Diagnosed(handover) => hand_over(search, descent, handover).await?,
    };
    *descent = next.ok_or(uncertified)?;
    Ok(())
}

async fn hand_over(
    search: &mut LocalSearch,
    descent: &Descent,
    handover: Handover,
) -> Result<Option<Descent>, Termination> {
    let (diagnosis, mut history) = (handover.diagnosis, descent.history.clone());
    search.oracle.trace(Event::Refute(diagnosis));
    if descent.sees_outputs() && matches!(diagnosis, Stalled | Infeasible) {
        if adapt_to_noise(search, descent).await {
            return Ok(first(search, descent.placed(), CAUTIOUS_STEP, None).await);
        } else if search.effort == Effort::Quick {
            return Err(Termination::Abandoned(diagnosis));
        }
    }
    // The user's derivatives may be why a point has failed the check.
    let mut problem = match diagnosis {
        LargeResiduals => descent.problem().clone(),
        _ => descent.problem().without_derivatives(),
    };
    let mut at = problem.complete(handover.point).await;
    let Some(method) = choose(diagnosis, Some(descent), &problem, &at) else {
        return Ok(None);
    };
    if method.needs == Needs::Values && (descent.sees_outputs() || diagnosis == Infeasible) {
        problem = problem
            .with_merit(merit_function(search, descent, diagnosis, &at, &mut history).await?);
        at.0.value = problem.merit().of(&at.1);
        history.start = at.0.clone();
        search.noise = 0.0;
    }
    history.diagnoses.push(diagnosis);
    let radius = match method.assumes {
        Smoothness::Nothing => history.spread.unwrap_or(handover.radius),
        _ => handover.radius,
    };
    if method.needs != Needs::Values {
        // The noise of the outputs is not that of a merit function near its minimum.
        search.difference_step = search.findings.difference_step.get();
    }
    Ok(Some(begin(
        search,
        method,
        problem,
        at,
        radius,
        handover.inverse_hessian,
        history,
    )))
}

/// The merit function by which a solver that sees only values goes on from `at`.
async fn merit_function(
    search: &LocalSearch,
    descent: &Descent,
    diagnosis: Diagnosis,
    at: &Evaluated,
    history: &mut History,
) -> Result<Merit, Termination> {
    let aim = descent.problem().space().aim;
    if diagnosis != Infeasible {
        let (penalty, uncertainty) =
            exact_penalty(aim, &descent.linearise(at, search.difference_step).await);
        history.uncertainty = uncertainty;
        return Ok(penalty);
    }
    let nearest = search
        .findings
        .archive()
        .nearest(&at.1.position, 1, |_| true)
        .pop();
    match descent.problem().merit() {
        Merit::Penalty(weights) if descent.minimises_merit() && history.count(Infeasible) < 2 => {
            Ok(Merit::Penalty(scaled(weights, PENALTY_GROWTH)))
        }
        _ if let Some((away, _)) = nearest.filter(|it| it.0 < CAUTIOUS_STEP) => {
            Err(Termination::Guessed(away))
        }
        _ if descent.sees_outputs() => {
            let here = descent.linearise(at, search.difference_step).await;
            let first = at.1.equations(aim).start;
            Ok(Merit::Squares(levenberg_marquardt::distance_weights(
                &here, first,
            )))
        }
        _ => Err(Termination::Infeasible(at.1.rank())),
    }
}

/// A solver that sees the outputs has failed. If noise is the cause, this lengthens the differences of
/// all searches, and returns true. It looks ever more rarely, since most problems have no noise.
async fn adapt_to_noise(search: &mut LocalSearch, descent: &Descent) -> bool {
    let (findings, problem) = (search.findings.clone(), descent.problem());
    findings.failures.update(|count| count + 1);
    // The first few failures of quick searches are usual on any problem.
    let is_due = search.effort == Effort::Thorough || findings.failures.get() > 2;
    if !(findings.failures.get().is_power_of_two() && is_due && is_on("noisy-outputs")) {
        return false;
    }
    let start = problem
        .respond(descent.history.start.position.clone())
        .await;
    let step = difference_step(problem, &start, &search.any_direction(problem)).await;
    findings.difference_step.set(step);
    step > GROWTH * std::mem::replace(&mut search.difference_step, step)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Aim;
    use crate::testing::{bowl, run_with_outputs, search};

    /// The solvers that a chain of diagnoses calls for, the first included.
    fn chain(aim: Aim, constraints: usize, diagnoses: &[Diagnosis]) -> Vec<&'static str> {
        let function = |x: &[f64]| [vec![bowl(x)], vec![x[0] - 0.9; constraints], Vec::new()];
        run_with_outputs(aim, 2, function, async |problem| {
            let (search, start) = (&mut search(problem), problem.probe(vec![0.5; 2]).await);
            let mut descent = first(search, start, 0.1, None).await.unwrap();
            let mut names = vec![descent.method.name];
            for &diagnosis in diagnoses {
                let refutation = Handover::new(diagnosis, descent.best(), 0.1).into();
                names.push(match react(search, &mut descent, refutation).await {
                    Ok(()) => descent.method.name,
                    Err(_) => "none",
                });
            }
            names
        })
    }

    #[test]
    fn the_first_solver_sees_all_that_the_problem_offers() {
        assert_eq!(chain(Aim::Value, 0, &[]), ["bfgs"]);
        assert_eq!(chain(Aim::Value, 1, &[]), ["sqp"]);
        assert_eq!(chain(Aim::LeastSquares, 1, &[]), ["sqp"]);
        assert_eq!(chain(Aim::LeastSquares, 0, &[]), ["levenberg-marquardt"]);
        assert_eq!(chain(Aim::Roots, 1, &[]), ["levenberg-marquardt"]);
    }

    #[test]
    fn an_inconclusive_check_leads_down_the_table_and_never_back_to_the_outputs() {
        let diagnoses = [
            NotStationary,
            Inconclusive,
            NotStationary,
            Inconclusive,
            Inconclusive,
            Inconclusive,
        ];
        let names = ["sqp", "sqp", "bfgs", "bfgs", "vu-bundle", "ma-es", "none"];
        assert_eq!(chain(Aim::Value, 1, &diagnoses), names);
    }
}
