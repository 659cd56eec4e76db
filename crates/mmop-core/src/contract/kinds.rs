//! Equations, fits, constraints, whole numbers and angles. An optimizer opts in to these rows.

use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::{fs, io};

use super::terms::Verdict;
use super::trial::{Row, Trial, expect_same, expect_words};
use crate::{AskTell, Domain, Error, Evaluation, Outcome, Problem, Settings, StopReason};

pub(super) const ROWS: &[Row] = &[
    ("kinds: roots in any units", roots),
    ("kinds: no root", no_root),
    ("kinds: a fit", fit),
    ("kinds: inequalities in any units", inequalities),
    ("kinds: an equality", equality),
    ("kinds: nothing feasible", nothing_feasible),
    ("kinds: whole numbers", whole_numbers),
    ("kinds: an optimum on a seam", seam),
    ("kinds: all together", all_together),
    ("kinds: threads, batches, and ask and tell", delivery),
    ("kinds: resuming after a failure", resuming),
    ("kinds: a count that changes", changing_count),
];

const BUDGET: u64 = 10_000;
const UNITS: [[f64; 2]; 3] = [[1.0, 1.0], [1e9, 1e-9], [1e-9, 1e-9]];
const CORNERS: [[f64; 2]; 2] = [[FRAC_1_SQRT_2; 2], [-FRAC_1_SQRT_2; 2]];
const SQUARE: [(f64, f64); 2] = [(-2.0, 2.0); 2];

/// A run that must succeed, within its budget and its domain, and report only what it was given.
fn run(
    trial: &Trial,
    domain: Domain,
    simulate: impl Fn(&[f64]) -> Evaluation + Sync,
    settings: Settings,
) -> Verdict<Outcome> {
    let (calls, budget) = (AtomicU64::new(0), settings.budget);
    let counting = |x: &[f64]| {
        calls.fetch_add(1, Relaxed);
        domain.locate("the point", x).map(|_| simulate(x))
    };
    let outcome = trial.optimize(&Problem::simulator(domain.clone(), counting), settings)?;
    let (made, counted) = (calls.into_inner(), outcome.evaluations);
    ensure!(
        made == counted && made <= budget,
        "{made} calls and {counted} reported, of {budget}"
    );
    for point in outcome
        .optima
        .iter()
        .chain(outcome.best())
        .chain(outcome.least_violation())
    {
        let (x, given) = (&point.position, simulate(&point.position));
        ensure!(
            given.value == point.value
                && given.residuals.unwrap_or_default() == point.residuals()
                && given.inequalities == point.inequalities()
                && given.equalities == point.equalities(),
            "{point:?} is not what was given at {x:?}"
        );
    }
    Ok(outcome)
}

fn circle(x: &[f64]) -> f64 {
    x[0] * x[0] + x[1] * x[1] - 1.0
}

/// The first equation also comes near to zero without reaching it.
fn roots(trial: &Trial) -> Verdict {
    UNITS.into_iter().try_for_each(|[first, second]| {
        let near_miss = |x: &[f64]| 1e-4 + (x[0] - 1.7).powi(2);
        let system = |x: &[f64]| {
            Evaluation::residuals([first * circle(x) * near_miss(x), second * (x[0] - x[1])])
        };
        let outcome = run(trial, Domain::roots(SQUARE)?, system, trial.budget(BUDGET))?;
        // An optimizer that sees only the sum of squares is blind to the smaller equation.
        match first == second {
            true => trial.expect(&outcome, &CORNERS, [1e-7; 2]),
            false => trial.single().expect(&outcome, &CORNERS, [1e-7; 2]),
        }
    })
}

fn no_root(trial: &Trial) -> Verdict {
    let system = |x: &[f64]| Evaluation::residuals([circle(x) + 1.001, x[0] - x[1]]);
    let outcome = run(trial, Domain::roots(SQUARE)?, system, trial.budget(BUDGET))?;
    let is_said = outcome.optima.is_empty() && outcome.stop_reason == StopReason::NoRoot;
    ensure!(is_said, "it does not say that there is no root\n{outcome}");
    ensure!(
        outcome.best().is_some_and(|it| it.value < 2e-6),
        "it lost the best point\n{outcome}"
    );
    Ok(())
}

/// The slope of a line through three points is the square of a parameter.
fn fit(trial: &Trial) -> Verdict {
    let data = [(0.0, 0.6), (1.0, 1.3), (2.0, 2.6)];
    let misfit = |p: &[f64]| Evaluation::residuals(data.map(|(t, y)| p[0] * p[0] * t + p[1] - y));
    let outcome = run(
        trial,
        Domain::least_squares(SQUARE)?,
        misfit,
        trial.budget(BUDGET),
    )?;
    trial.expect(&outcome, &[[1.0, 0.5], [-1.0, 0.5]], [1e-5; 2])
}

fn in_the_disc(x: &[f64], [first, second]: [f64; 2]) -> Evaluation {
    Evaluation::value(-first * x[0] * x[1]).subject_to([second * circle(x), x[0] - 1.5])
}

fn inequalities(trial: &Trial) -> Verdict {
    UNITS.into_iter().try_for_each(|units| {
        let design = |x: &[f64]| in_the_disc(x, units);
        let outcome = run(
            trial,
            Domain::minimize(SQUARE)?,
            design,
            trial.budget(BUDGET),
        )?;
        trial.expect(&outcome, &CORNERS, [1e-4; 2])
    })
}

fn equality(trial: &Trial) -> Verdict {
    let design = |x: &[f64]| Evaluation::value(x[0] * x[1]).subject_to_zero([circle(x)]);
    let outcome = run(
        trial,
        Domain::maximize(SQUARE)?,
        design,
        trial.budget(BUDGET),
    )?;
    ensure!(
        outcome.optima.iter().all(|it| it.violation() < 1e-8),
        "a point is infeasible\n{outcome}"
    );
    trial.expect(&outcome, &CORNERS, [1e-4; 2])
}

fn nothing_feasible(trial: &Trial) -> Verdict {
    let design = |x: &[f64]| Evaluation::value(x[0]).subject_to([circle(x) + 1.5]);
    let outcome = run(
        trial,
        Domain::minimize(SQUARE)?,
        design,
        trial.budget(BUDGET),
    )?;
    let is_said = outcome.stop_reason == StopReason::NoFeasiblePoint;
    ensure!(
        is_said && outcome.optima.is_empty() && outcome.best.is_none(),
        "it lists something\n{outcome}"
    );
    let least = outcome.least_violation().map(|it| it.violation());
    ensure!(
        least.is_some_and(|it| it < 0.501),
        "the least violation is 0.5\n{outcome}"
    );
    Ok(())
}

fn whole_numbers(trial: &Trial) -> Verdict {
    let domain = Domain::minimize([(-4.5, 4.5), (-2.0, 2.0)])?.integer(0)?;
    let wells = |x: &[f64]| Evaluation::value((x[0].abs() - 2.3).powi(2) + (x[1] - 0.5).powi(2));
    let outcome = run(trial, domain, wells, trial.budget(BUDGET))?;
    trial.expect(&outcome, &[[2.0, 0.5], [-2.0, 0.5]], [0.0, 1e-4])
}

fn seam(trial: &Trial) -> Verdict {
    let domain = Domain::minimize([(-PI, PI); 2])?.periodic(0)?.periodic(1)?;
    let waves = |x: &[f64]| Evaluation::value(x[0].cos() - (2.0 * x[1]).cos());
    let mut outcome = run(trial, domain, waves, trial.budget(BUDGET))?;
    ensure!(
        outcome.optima.iter().all(|it| !it.on_boundary),
        "a seam is no boundary\n{outcome}"
    );
    (outcome.optima.iter_mut().flat_map(|it| &mut it.position)).for_each(|x| *x = x.abs());
    trial.expect(&outcome, &[[PI, 0.0], [PI, PI]], [1e-4; 2])
}

/// A whole number of like terms, each of which decays at a rate that is capped below the true one.
fn all_together(trial: &Trial) -> Verdict {
    let domain = Domain::least_squares([(1.0, 9.0), (1e-4, 1e2)])?
        .integer(0)?
        .log_scale(1)?;
    let misfit = |p: &[f64]| {
        let residuals =
            [0.0, 5.0, 10.0, 20.0].map(|t: f64| p[0] * (-p[1] * t).exp() - 4.0 * (-0.1 * t).exp());
        Evaluation::residuals(residuals).subject_to([p[1] - 0.09])
    };
    let mut outcome = run(trial, domain, misfit, trial.budget(BUDGET))?;
    outcome.optima.truncate(1);
    trial.expect(&outcome, &[[4.0, 0.09]], [0.0, 1e-7])
}

fn design(x: &[f64]) -> Evaluation {
    in_the_disc(x, UNITS[0])
}

fn delivery(trial: &Trial) -> Verdict {
    let (domain, settings) = (
        Domain::minimize(SQUARE)?,
        trial.budget(BUDGET / 5).concurrency(4),
    );
    let expected = run(trial, domain.clone(), design, settings.clone())?;
    let threaded = run(trial, domain.clone(), design, settings.clone().threads(3))?;
    expect_same("the number of threads", &expected, &threaded)?;

    let all = |points: &[Vec<f64>]| Vec::from_iter(points.iter().map(|x| design(x)));
    let batch = Problem::batch_simulator(domain.clone(), |points, _| Ok::<_, Error>(all(points)));
    expect_same(
        "a batch",
        &expected,
        &trial.optimize(&batch, settings.clone())?,
    )?;

    let apart =
        Problem::minimize(SQUARE, |x| design(x).value)?.subject_to(|x| design(x).inequalities);
    expect_same(
        "a function for each part",
        &expected,
        &trial.optimize(&apart, settings.clone())?,
    )?;

    let mut session = AskTell::simulator(trial.optimizer.clone(), domain, settings)?;
    while let Some(points) = session.ask() {
        session.tell_evaluations(all(&points))?;
    }
    expect_same("ask and tell", &expected, &session.finish()?)
}

fn resuming(trial: &Trial) -> Verdict {
    let (folder, domain) = (tempfile::tempdir()?, Domain::minimize(SQUARE)?);
    let expected = run(trial, domain.clone(), design, trial.budget(BUDGET / 5))?;
    let (path, half) = (folder.path().join("journal.csv"), expected.evaluations / 2);
    let calls = AtomicU64::new(0);
    let failing_once = Problem::simulator(domain, |x| match calls.fetch_add(1, Relaxed) == half {
        true => Err(io::Error::other("the mesh is tangled")),
        false => Ok(design(x)),
    });
    let attempt = || trial.optimize(&failing_once, trial.budget(BUDGET / 5).journal(&path));
    let failure = attempt().err().ok_or("the error is not returned")?;
    ensure!(
        failure.outcome().is_some_and(|it| it.best.is_some()),
        "what was found is lost"
    );
    expect_words(failure, &["tangled"])?;
    fs::write(&path, fs::read_to_string(&path)? + "0.25,0.")?;
    expect_same("resuming", &expected, &attempt()?)?;
    let repeated = calls.load(Relaxed) - expected.evaluations - 1;
    ensure!(repeated == 0, "{repeated} evaluations were made again");
    Ok(())
}

fn changing_count(trial: &Trial) -> Verdict {
    let calls = AtomicU64::new(0);
    let growing = |x: &[f64]| vec![circle(x); 1 + usize::from(calls.fetch_add(1, Relaxed) >= 6)];
    let result = trial.optimize(&Problem::roots(SQUARE, growing)?, trial.budget(BUDGET));
    let error = result.err().ok_or("a second residual is accepted")?;
    let is_kept = error
        .outcome()
        .is_some_and(|it| it.evaluations == 7 && it.best.is_some());
    ensure!(is_kept, "what was found is lost");
    expect_words(error, &["residuals is 2", "must be 1"])
}
