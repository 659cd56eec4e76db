//! Which solver goes next, as one table of what is known about the point.

mod handover;

use self::handover::hand_over;
use crate::Termination;
use crate::archive::common_shape;
use crate::certify::Diagnosis::{self, *};
use crate::certify::Refutation;
use crate::descent::{Descent, History};
use crate::problem::{CAUTIOUS_STEP, Evaluated, Merit, Point, RESOLUTION, SHORT_STEP, Subproblem};
use crate::runtime::ablation::is_on;
use crate::solver::{Method, Needs, Smoothness, Start};
use crate::solver::{bfgs, brent, lbfgs, levenberg_marquardt, ma_es};
use crate::solver::{response_surface, sqp, trust_region, vu};
use crate::state::LocalSearch;

/// A solver, the most variables that it is for, and the diagnoses that call for it.
type Row = (&'static Method, usize, &'static [Diagnosis]);

/// The first row that fits is taken, so the cheap solvers come first and the robust ones last.
#[rustfmt::skip]
static POLICY: [Row; 10] = [
    (&levenberg_marquardt::METHOD, ANY, &[Unknown, NotStationary]),
    (&sqp::METHOD, ANY, &[Unknown, NotStationary, LargeResiduals]),
    (&lbfgs::METHOD, ANY, &[Unknown]),
    (&trust_region::METHOD, trust_region::MOST_VARIABLES, &[Distant]),
    (&brent::METHOD, 1, &[Stalled, IllConditioned, Kinked, Inconclusive]),
    (&bfgs::FORWARD, ANY, &[Unknown, NotStationary, LargeResiduals, Stalled, Infeasible, Inconclusive]),
    (&response_surface::METHOD, response_surface::MOST_VARIABLES, &[Noisy]),
    (&bfgs::CENTRAL, ANY, &[IllConditioned]),
    (&vu::METHOD, ANY, &[IllConditioned, Kinked, Inconclusive]),
    (&ma_es::METHOD, ANY, &[Kinked, Inconclusive, Rugged]),
];
const ANY: usize = usize::MAX;

/// A search from one start ends uncertified after this many failed checks. Tuned on valleys: most pass at once,
/// and a kink takes three.
const MOST_CHECKS: usize = 30;
/// A step of the trust region takes ten times the CPU time of one of BFGS. A run that has made this many descents
/// with it has a cheap function, and does without. Derived: they take some tens of milliseconds.
const MOST_MODELS: u64 = 500;

/// The solver for a point with this `diagnosis`, after the `current` one.
///
/// Once a solver has set the residuals or the Jacobian aside, only a fresh start takes them up again.
/// After an inconclusive check, only the rows below the current one count.
pub(crate) fn choose(
    diagnosis: Diagnosis,
    current: Option<&Descent>,
    problem: &Subproblem,
    at: &Evaluated,
) -> Option<&'static Method> {
    let current_row = current.and_then(|it| POLICY.iter().position(|row| it.runs(row.0)));
    let first_row = current_row.filter(|_| diagnosis == Inconclusive);
    // A population that has gone finer than a bundle method would leaves that, and Brent's, nothing to do.
    let has_evolved = current.is_some_and(|it| it.history.spread.is_some_and(|it| it < RESOLUTION));
    let rows = POLICY.iter().skip(first_row.map_or(0, |it| it + 1));
    // What has left any check inconclusive would do the same to a bracket.
    let was_inconclusive = current.is_some_and(|it| it.history.count(Inconclusive) > 0);
    let called_for = rows.filter(|it| fits(it, diagnosis, problem));
    called_for.map(|it| it.0).find(|method| {
        let goes_back = current.is_some_and(|it| method.needs.exceed(it.method.needs));
        let is_needless = (has_evolved && method.assumes == Smoothness::Piecewise)
            || (was_inconclusive && method.name == brent::METHOD.name);
        method.needs.are_met(problem, &at.1) && !goes_back && !is_needless
    })
}

/// Whether this `diagnosis` calls for any solver in as many variables as `problem` has.
pub(crate) fn has_solver(diagnosis: Diagnosis, problem: &Subproblem) -> bool {
    POLICY.iter().any(|it| fits(it, diagnosis, problem))
}

fn fits(row: &Row, diagnosis: Diagnosis, problem: &Subproblem) -> bool {
    let &(method, most_variables, diagnoses) = row;
    problem.dimension() <= most_variables && diagnoses.contains(&diagnosis) && is_on(method.name)
}

/// The first descent from `start`, in the real variables around it. There is none from an invalid point.
pub(crate) async fn first(
    search: &mut LocalSearch,
    start: Point,
    radius: f64,
    spread: Option<f64>,
) -> Option<Descent> {
    let (mut problem, local) = search.problem.around(&start.position);
    if !start.is_valid() {
        return None;
    }
    let mut at = problem.with_response(Point::new(local, start.value)).await;
    let mut method = choose(Unknown, None, &problem, &at).filter(|_| at.1.is_valid())?;
    if method.needs == Needs::Values && may_model(search, &problem) {
        search.findings.models.update(|count| count + 1);
        method = choose(Distant, None, &problem, &at).unwrap_or(method);
    }
    if method.needs != Needs::Values {
        // Its points are to have the objective's own value, feasible or not.
        problem = problem.with_merit(Merit::Penalty(vec![0.0; at.1.outputs.len()]));
        at.0.value = at.1.value;
    }
    (search.findings.has_gradient).update(|it| it || method.needs == Needs::Gradient);
    let history = History::new(at.0.clone(), spread);
    let shape = common_shape(&search.findings.archive(), &start.position);
    (search.noise, search.difference_step) = (0.0, search.findings.difference_step.get());
    (search.has_missed, search.is_distant) = (false, false);
    Some(begin(search, method, problem, at, radius, shape, history))
}

/// Whether a model of the values will save evaluations, and enough to be worth its time. A test for
/// roughness needs differences, and those would use up what it saves.
pub(crate) fn may_model(search: &LocalSearch, problem: &Subproblem) -> bool {
    (search.is_distant && !search.needs_smooth_start)
        && (problem.dimension() > 0 && has_solver(Distant, problem))
        && search.findings.models.get() < MOST_MODELS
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
        nearby: search.nearby.clone(),
    });
    Descent::new(problem, method, solver, history)
}

/// The corrector of a walk (a continuation): the first solver once more, to bring `at` back to the set of minima that
/// `descent` has found.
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
    let history = descent.history.clone();
    Some(begin(&search, method, problem, at, radius, vec![], history))
}

/// Replaces `descent` by the one that a refutation calls for, or says why the search ends.
pub(crate) async fn react(
    search: &mut LocalSearch,
    descent: &mut Descent,
    refutation: Refutation,
) -> Result<(), Termination> {
    // A trust region that has stalled was not checked, so that is not counted.
    let has_stalled = matches!(&refutation, Refutation::Diagnosed(it) if it.diagnosis == Stalled);
    descent.history.checks += usize::from(descent.uses_jacobian() || !has_stalled);
    let uncertified = Termination::Uncertified(descent.history.checks);
    let next = match refutation {
        Refutation::Ended(termination) => return Err(termination),
        Refutation::Elsewhere(start) => {
            let radius = CAUTIOUS_STEP.max(descent.solver.step_length());
            first(search, start, radius, None).await
        }
        _ if descent.history.checks >= MOST_CHECKS => None,
        Refutation::Unfinished => return Ok(()),
        Refutation::Diagnosed(handover) => hand_over(search, descent, handover).await?,
    };
    *descent = next.ok_or(uncertified)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Aim;
    use crate::certify::Handover;
    use crate::testing::{bowl, run_with_outputs, search};

    /// The solvers that a chain of diagnoses calls for, the first included.
    fn chain(aim: Aim, constraints: usize, diagnoses: &[Diagnosis]) -> Vec<&'static str> {
        let function = |x: &[f64]| [vec![bowl(x)], vec![x[0] - 0.9; constraints], Vec::new()];
        run_with_outputs(aim, 2, function, async |problem| {
            let (search, start) = (&mut search(problem), problem.probe(vec![0.5; 2]).await);
            let mut descent = first(search, start, 0.1, None).await.unwrap();
            let mut names = vec![descent.method.name];
            for &diagnosis in diagnoses {
                let refutation = Handover::new(diagnosis, descent.best()).into();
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
    fn a_distant_start_in_few_variables_gets_a_model_until_the_run_has_made_many() {
        let solver = |size: usize, is_distant: bool, models: u64| {
            crate::testing::run(size, bowl, async |problem| {
                let (search, start) = (&mut search(problem), problem.probe(vec![0.5; size]).await);
                search.is_distant = is_distant;
                search.findings.models.set(models);
                first(search, start, 0.1, None).await.unwrap().method.name
            })
        };
        assert_eq!(solver(2, true, 0), "trust-region");
        assert_eq!(solver(2, false, 0), "bfgs");
        assert_eq!(solver(trust_region::MOST_VARIABLES + 1, true, 0), "bfgs");
        assert_eq!(solver(2, true, MOST_MODELS), "bfgs");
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
