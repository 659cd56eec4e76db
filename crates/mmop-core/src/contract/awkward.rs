//! Problems that are awkward, but valid.

use std::f64::consts::PI;
use std::sync::Mutex;

use rand::{RngExt, SeedableRng};

use super::terms::{Seeks, Verdict};
use super::trial::{HIMMELBLAU_MINIMA, Row, Trial, expect_same, himmelblau, himmelblau_box};
use crate::{AskTell, Domain, Generator, StopReason};

pub(super) const ROWS: &[Row] = &[
    ("a region of NaN", nan_region),
    ("a region of huge penalties", penalty_region),
    ("no valid value", no_valid_value),
    ("the best infinity", best_infinity),
    ("a plateau", plateau),
    ("a straight ridge", ridge),
    ("a staircase", staircase),
    ("a fixed variable", fixed_variable),
    ("all variables fixed", all_fixed),
    ("five equal peaks", five_peaks),
    ("a local optimum", local_optimum),
    ("an optimum in a corner", corner),
    ("stretched variables", stretched),
    ("a box far too wide", wide_box),
    ("scaled and shifted values", scaled_values),
    ("two close peaks", close_peaks),
    ("a curved valley", curved_valley),
    ("a log scale", log_scale),
    ("a tiny budget", tiny_budget),
    ("equal starting points", equal_starts),
    ("a known optimum as a starting point", known_start),
    ("noise", noise),
    ("100 variables", hundred_variables),
];

const SMALL: u64 = 5_000;
const USUAL: u64 = 20_000;

fn unit_square() -> Verdict<Domain> {
    Ok(Domain::minimize([(0.0, 1.0); 2])?)
}

fn squared_distance(x: &[f64], y: [f64; 2]) -> f64 {
    (x[0] - y[0]).powi(2) + (x[1] - y[1]).powi(2)
}

fn nan_region(trial: &Trial) -> Verdict {
    let domain = Domain::minimize([(-1.0, 1.0)])?;
    let outcome = trial.run(domain, |x| x[0].sqrt(), trial.budget(SMALL))?;
    ensure!(
        outcome.invalid_values > 0,
        "no value was counted as invalid"
    );
    trial.expect(&outcome, &[[0.0]], [1e-4])
}

/// Most of the box has the penalty, so it must not set the scale of the values.
fn penalty_region(trial: &Trial) -> Verdict {
    let wells = |x: &[f64]| (x[0] * x[0] - 0.25).powi(2) + x[1] * x[1];
    for penalty in [1e20, f64::MAX] {
        let is_allowed = |x: &[f64]| squared_distance(x, [0.0; 2]) < 1.0;
        let penalised = |x: &[f64]| if is_allowed(x) { wells(x) } else { penalty };
        let domain = Domain::minimize([(-2.0, 2.0); 2])?;
        let outcome = trial.run(domain, penalised, trial.budget(USUAL))?;
        trial.expect(&outcome, &[[-0.5, 0.0], [0.5, 0.0]], [1e-3; 2])?;
    }
    Ok(())
}

fn no_valid_value(trial: &Trial) -> Verdict {
    for value in [f64::NAN, f64::INFINITY] {
        let outcome = trial.run_without_nan(|_| value, trial.budget(1_000))?;
        ensure!(
            outcome.optima.is_empty() && outcome.stop_reason == StopReason::NoValidValue,
            "with {value} everywhere:\n{outcome}"
        );
    }
    Ok(())
}

fn best_infinity(trial: &Trial) -> Verdict {
    let domain = Domain::minimize([(0.0, 1.0)])?;
    let at_wall = trial.run(domain, |x| libm::log(x[0]), trial.budget(SMALL))?;
    trial.expect(&at_wall, &[[0.0]], [1e-6])?;

    let pole = [0.3, 0.4];
    let settings = trial.budget(SMALL).starting_points([pole]);
    let inside = trial.run_without_nan(|x| libm::log(squared_distance(x, pole)), settings)?;
    trial.expect(&inside, &[pole], [0.0; 2])
}

fn plateau(trial: &Trial) -> Verdict {
    let outcome = trial.run_without_nan(|_| 0.0, trial.budget(SMALL))?;
    trial.expect(&outcome, &[[0.0, 0.0]], [1.0; 2])
}

fn ridge(trial: &Trial) -> Verdict {
    for (slope, repeat) in [0.0, 0.3, 0.5]
        .into_iter()
        .flat_map(|it| [(it, 0), (it, 1)])
    {
        let settings = trial
            .budget(USUAL)
            .seed(trial.terms.seed.wrapping_add(repeat));
        let off_ridge = |x: &[f64]| (x[0] - 0.3 - slope * x[1]).powi(2);
        let outcome = trial.run(unit_square()?, off_ridge, settings)?;
        ensure!(
            matches!(outcome.optima(), [only] if only.value < 1e-9),
            "a ridge of slope {slope} is one optimum\n{outcome}"
        );
    }
    Ok(())
}

fn staircase(trial: &Trial) -> Verdict {
    let domain = Domain::minimize([(0.0, 5.0)])?;
    let run = || trial.run(domain.clone(), |x| x[0].floor(), trial.budget(2_000));
    let outcome = run()?;
    ensure!(
        outcome.best().is_some_and(|best| best.value == 0.0),
        "the best value is 0\n{outcome}"
    );
    expect_same("running again", &outcome, &run()?)
}

fn fixed_variable(trial: &Trial) -> Verdict {
    let domain = Domain::minimize([(1.0, 1.0), (0.0, 2.0)])?;
    let bowl = |x: &[f64]| squared_distance(x, [0.0, 0.7]);
    let outcome = trial.run(domain, bowl, trial.budget(SMALL))?;
    trial.expect(&outcome, &[[1.0, 0.7]], [0.0, 1e-4])?;
    ensure!(
        !outcome.optima[0].on_boundary,
        "a fixed variable is not a boundary"
    );
    Ok(())
}

fn all_fixed(trial: &Trial) -> Verdict {
    let domain = Domain::minimize([(1.0, 1.0), (-2.0, -2.0)])?;
    let outcome = trial.run(domain, himmelblau, trial.budget(SMALL))?;
    ensure!(outcome.evaluations == 1, "one call is enough\n{outcome}");
    trial.expect(&outcome, &[[1.0, -2.0]], [0.0; 2])
}

fn five_peaks(trial: &Trial) -> Verdict {
    let peaks = |x: &[f64]| libm::sin(5.0 * PI * x[0]).powi(6);
    let outcome = trial.run(Domain::maximize([(0.0, 1.0)])?, peaks, trial.budget(USUAL))?;
    trial.expect(&outcome, &[[0.1], [0.3], [0.5], [0.7], [0.9]], [1e-4])
}

fn local_optimum(trial: &Trial) -> Verdict {
    if trial.terms.seeks != Seeks::AllOptima {
        return Ok(());
    }
    let (deep, shallow) = ([0.2, 0.3], [0.8, 0.6]);
    let bowls = |x: &[f64]| squared_distance(x, deep).min(squared_distance(x, shallow) + 0.05);
    let outcome = trial.run(unit_square()?, bowls, trial.budget(USUAL))?;
    trial.expect(&outcome, &[deep, shallow], [1e-4; 2])
}

fn corner(trial: &Trial) -> Verdict {
    let outcome = trial.run(unit_square()?, |x| x[0] + x[1], trial.budget(SMALL))?;
    trial.expect(&outcome, &[[0.0, 0.0]], [1e-9; 2])?;
    ensure!(
        outcome.optima[0].on_boundary,
        "it is not marked as on the boundary\n{outcome}"
    );
    Ok(())
}

fn stretched(trial: &Trial) -> Verdict {
    let domain = Domain::minimize([(0.0, 10.0), (500.0, 20_000.0)])?;
    let shrink = |x: &[f64]| [x[0] * 1.2 - 6.0, (x[1] - 500.0) / 1_625.0 - 6.0];
    let stretch = |[x, y]: [f64; 2]| [(x + 6.0) / 1.2, (y + 6.0) * 1_625.0 + 500.0];
    let outcome = trial.run(domain, |x| himmelblau(&shrink(x)), trial.budget(USUAL))?;
    trial.expect(&outcome, &HIMMELBLAU_MINIMA.map(stretch), [1e-3, 2.0])
}

/// The minima huddle in a speck of the box, so some may be missed. But values near them are tiny
/// beside the typical one, and that must not make a slope pass for an optimum.
fn wide_box(trial: &Trial) -> Verdict {
    let mut trial = trial.clone();
    trial.terms.seeks = Seeks::SingleOptimum;
    for reach in [300.0, 1_000.0] {
        let domain = Domain::minimize([(-reach, reach); 2])?;
        let outcome = trial.run(domain, himmelblau, trial.budget(USUAL))?;
        trial.expect(&outcome, &HIMMELBLAU_MINIMA, [1e-2; 2])?;
    }
    Ok(())
}

fn scaled_values(trial: &Trial) -> Verdict {
    for (factor, offset) in [(1.0, 0.0), (1e-9, 0.0), (1e9, 0.0), (1.0, 1e6)] {
        let scaled = |x: &[f64]| himmelblau(x) * factor + offset;
        let outcome = trial.run(himmelblau_box()?, scaled, trial.budget(USUAL))?;
        let verdict = trial.expect(&outcome, &HIMMELBLAU_MINIMA, [1e-3; 2]);
        verdict.map_err(|fault| format!("times {factor:e}, plus {offset:e}: {fault}"))?;
    }
    Ok(())
}

fn close_peaks(trial: &Trial) -> Verdict {
    let (left, right) = ([0.42, 0.6], [0.43, 0.6]);
    let bowls = |x: &[f64]| squared_distance(x, left).min(squared_distance(x, right));
    let settings = trial.budget(USUAL);
    let settings = settings.starting_points([[0.4195, 0.6005], [0.4305, 0.5995]]);
    let outcome = trial.run(unit_square()?, bowls, settings)?;
    trial.expect(&outcome, &[left, right], [1e-4; 2])
}

fn curved_valley(trial: &Trial) -> Verdict {
    let rosenbrock = |x: &[f64]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2);
    let domain = Domain::minimize([(-2.0, 2.0); 2])?;
    let outcome = trial.run(domain, rosenbrock, trial.budget(USUAL))?;
    trial.expect(&outcome, &[[1.0, 1.0]], [1e-3; 2])
}

fn log_scale(trial: &Trial) -> Verdict {
    let domain = Domain::minimize([(1e-8, 1e2)])?.log_scale(0)?;
    let wells = |x: &[f64]| ((libm::log10(x[0]) + 6.0) * (libm::log10(x[0]) + 2.0)).powi(2);
    let mut outcome = trial.run(domain, wells, trial.budget(SMALL))?;
    for optimum in &mut outcome.optima {
        optimum.position[0] = libm::log10(optimum.position[0]);
    }
    let verdict = trial.expect(&outcome, &[[-6.0], [-2.0]], [1e-3]);
    verdict.map_err(|fault| format!("in powers of ten, {fault}").into())
}

fn tiny_budget(trial: &Trial) -> Verdict {
    for budget in [1, 2, 3, 5, 9] {
        let outcome = trial.run(himmelblau_box()?, himmelblau, trial.budget(budget))?;
        ensure!(
            outcome.evaluations == budget && outcome.stop_reason == StopReason::BudgetSpent,
            "it should stop at its budget of {budget}\n{outcome}"
        );
    }
    Ok(())
}

fn equal_starts(trial: &Trial) -> Verdict {
    let settings = trial.budget(SMALL).starting_points([[0.5, 0.25]; 500]);
    let outcome = trial.run_without_nan(|x| squared_distance(x, [0.3, 0.4]), settings)?;
    trial.expect(&outcome, &[[0.3, 0.4]], [1e-4; 2])
}

/// No search would find a pit this narrow. It is the best only for those who seek just the best.
fn known_start(trial: &Trial) -> Verdict {
    let pit = [0.813, 0.127];
    let floor = match trial.terms.seeks {
        Seeks::AllOptima => 0.1,
        Seeks::GlobalOptima | Seeks::SingleOptimum => -0.1,
    };
    let pitted =
        |x: &[f64]| squared_distance(x, [0.3, 0.6]).min(floor + 1e7 * squared_distance(x, pit));
    let settings = trial.budget(SMALL).starting_points([pit]);
    let outcome = trial.run(unit_square()?, pitted, settings)?;
    ensure!(
        outcome.optima.iter().any(|x| x.value == floor),
        "the starting point {pit:?} is lost\n{outcome}"
    );
    Ok(())
}

fn noise(trial: &Trial) -> Verdict {
    let generator = Mutex::new(Generator::seed_from_u64(trial.terms.seed));
    let jitter = || generator.lock().map_or(0.0, |mut it| it.random::<f64>());
    let noisy = |x: &[f64]| himmelblau(x) + jitter();
    let outcome = trial.run(himmelblau_box()?, noisy, trial.budget(SMALL))?;
    ensure!(
        outcome
            .best()
            .is_some_and(|x| himmelblau(&x.position) < 2.0),
        "the best point is further from a minimum than the noise explains\n{outcome}"
    );
    Ok(())
}

/// The first batch is taken to be the start. One point alone cannot fill anything.
fn hundred_variables(trial: &Trial) -> Verdict {
    let domain = Domain::minimize([(0.0, 1.0); 100])?;
    let sphere = |x: &[f64]| x.iter().map(|x| (x - 0.3).powi(2)).sum();
    trial.run(domain.clone(), sphere, trial.budget(3_000))?;

    let mut run = AskTell::new(trial.optimizer.clone(), domain, trial.budget(3_000))?;
    let points = run.ask().ok_or("it asks for nothing")?;
    if points.len() < 8 {
        return Ok(());
    }
    let is_narrow = |values: &[f64]| {
        let lowest = values.iter().copied().fold(1.0, f64::min);
        values.iter().all(|&value| value < lowest + 0.5)
    };
    let axes = (0..100).map(|axis| Vec::from_iter(points.iter().map(|x| x[axis])));
    let narrow = axes.filter(|axis| is_narrow(axis)).count();
    ensure!(narrow <= 20, "the first points miss half of {narrow} axes");
    let on_diagonal = points.iter().filter(|x| is_narrow(x)).count();
    ensure!(
        on_diagonal <= points.len() / 2,
        "{on_diagonal} of the first points lie along the diagonal"
    );
    Ok(())
}
