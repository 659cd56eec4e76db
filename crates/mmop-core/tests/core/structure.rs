//! Equations, fits, constraints, whole numbers and angles, under an outsider's optimizer.

use std::f64::consts::{PI, TAU};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::*;

pub(super) const LINE: [(f64, f64); 1] = [(-2.0, 2.0)];
pub(super) const SQUARE: [(f64, f64); 2] = [(-2.0, 2.0); 2];

pub(super) fn solve(problem: &Problem) -> Outcome {
    let outcome = Walkers.optimize(problem, Settings::budget(20_000)).unwrap();
    assert!(outcome.optima().iter().all(Optimum::converged), "{outcome}");
    outcome
}

/// The first variable of each optimum, in rising order, must be these.
#[track_caller]
pub(super) fn assert_at(outcome: &Outcome, expected: &[f64], tolerance: f64) {
    let mut found: Vec<f64> = outcome.optima().iter().map(|it| it.position()[0]).collect();
    found.sort_by(f64::total_cmp);
    let is_near = found
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(
        found.len() == expected.len() && is_near,
        "not {expected:?}\n{outcome}"
    );
}

#[test]
fn only_roots_are_listed_however_awkward() {
    type Case = (fn(f64) -> f64, &'static [f64]);
    let cases: [Case; 9] = [
        (|x| x * x - 2.0 * x + 1.0, &[1.0]),
        (|x| (x - 2.0) * (x + 2.0), &[-2.0, 2.0]),
        (|x| (x - 1.0) / (x + 0.3), &[1.0]),
        (|x| (x - 0.3).abs(), &[0.3]),
        (|x| x.ln(), &[1.0]),
        (|x| f64::from(x as f32).powi(3) - 0.3, &[0.669_432_950]),
        (|x| x * x + 1e-10, &[]),
        (|x| x + 1e-3_f64.copysign(x), &[]),
        (|x| (-200.0 * x * x).exp() + (-9.0 * x).exp(), &[]),
    ];
    for (residual, roots) in cases {
        for unit in [1e-12, 1.0, 1e12] {
            let outcome = solve(&Problem::roots(LINE, |x| [unit * residual(x[0])]).unwrap());
            assert_at(&outcome, roots, 1e-6);
            assert_eq!(
                outcome.stop_reason() == StopReason::NoRoot,
                roots.is_empty()
            );
        }
    }
}

#[test]
fn there_may_be_more_or_fewer_residuals_than_variables() {
    let more = Problem::roots(LINE, |x| {
        [x[0] * x[0] - 1.0, (PI * x[0]).sin(), x[0].powi(3) - x[0]]
    });
    assert_at(&solve(&more.unwrap()), &[-1.0, 1.0], 1e-9);
    let line = || Problem::roots(SQUARE, |x| [x[0] + x[1] - 0.5]).unwrap();
    assert_eq!(solve(&line()).optima().len(), 1);
    assert_at(
        &solve(
            &line()
                .subject_to_zero(|x| [x[1] * x[1] - 1.0])
                .subject_to(|x| [x[1]]),
        ),
        &[1.5],
        1e-9,
    );
}

#[test]
fn nan_in_a_residual_or_a_constraint_is_an_invalid_point() {
    let fit = Problem::least_squares(LINE, |x| [x[0] - 1.0, 0.0 * x[0].sqrt()]).unwrap();
    let design = Problem::minimize(LINE, |x| -x[0])
        .unwrap()
        .subject_to(|x| [x[0].sqrt() - 1.0]);
    for outcome in [solve(&fit), solve(&design)] {
        assert_at(&outcome, &[1.0], 1e-7);
        assert!(outcome.invalid_values() > 0);
    }
}

#[test]
fn derivatives_replace_differences_and_wrong_ones_make_no_false_optimum() {
    let (points, gradients) = (AtomicU64::new(0), AtomicU64::new(0));
    let cost = |x: &[f64]| x.iter().map(|x| (x.ln() - 1.0).powi(2)).sum::<f64>();
    let problem = |slip: f64| {
        let domain = Domain::maximize([(0.1, 100.0); 8])
            .unwrap()
            .log_scale(0)
            .unwrap();
        let (points, gradients) = (&points, &gradients);
        let value = move |x: &[f64]| {
            points.fetch_add(1, Relaxed);
            -cost(x)
        };
        (Problem::new(domain, value), move |x: &[f64]| {
            gradients.fetch_add(1, Relaxed);
            Vec::from_iter(x.iter().map(|x| -2.0 * (x.ln() - 1.0 + slip) / x))
        })
    };
    let settings = || Settings::budget(20_000);
    let without = Walkers
        .optimize(&problem(0.0).0, settings())
        .unwrap()
        .evaluations();
    for slip in [0.0, 0.2] {
        [&points, &gradients]
            .iter()
            .for_each(|count| count.store(0, Relaxed));
        let (problem, gradient) = problem(slip);
        let outcome = Walkers
            .optimize(&problem.gradient(gradient), settings())
            .unwrap();
        assert_at(&outcome, &[1_f64.exp()], 1e-4);
        assert_eq!(outcome.evaluations(), points.load(Relaxed));
        assert!((1..outcome.evaluations() / 4).contains(&gradients.load(Relaxed)));
        assert!(slip > 0.0 || outcome.evaluations() < without);
    }
}

#[test]
fn whole_numbers_keep_within_bounds_that_are_not_whole() {
    let domain = Domain::minimize([(-0.7, 3.9), (4.2, 5.1), (0.5, 1e6)]).unwrap();
    let domain = (0..3)
        .try_fold(domain.log_scale(2).unwrap(), Domain::integer)
        .unwrap();
    let outcome = solve(&Problem::new(domain, |x| {
        assert!((0.0..=3.0).contains(&x[0]) && x[1] == 5.0 && x.iter().all(|x| x.fract() == 0.0));
        (x[2] - 4_321.2).abs() - x[0]
    }));
    let [only] = outcome.optima() else {
        panic!("{outcome}")
    };
    assert_eq!(
        (only.position(), only.on_boundary()),
        (&[3.0, 5.0, 4_321.0][..], true)
    );
}

#[test]
fn tied_neighbours_are_one_plateau_and_a_shelf_is_none() {
    let heights = [3.0, 2.0, 2.0, 2.0, 1.0, 1.0, 1.0, 1.0, 4.0];
    let domain = Domain::minimize([(0.0, 8.0)]).unwrap().integer(0).unwrap();
    assert_at(
        &solve(&Problem::new(domain, |x| heights[x[0] as usize])),
        &[5.5],
        1.5,
    );
}

#[test]
fn a_period_has_no_ends() {
    let hours = Domain::minimize([(0.0, 24.0)])
        .unwrap()
        .periodic(0)
        .unwrap();
    let night = |x: &[f64]| -(TAU * x[0] / 24.0).cos();
    assert_at(
        &solve(&Problem::new(hours.clone().integer(0).unwrap(), night)),
        &[0.0],
        0.0,
    );
    let outcome = solve(&Problem::roots(hours, |x| [(TAU * x[0] / 24.0).sin()]).unwrap());
    assert!(outcome.optima().len() == 2 && !outcome.optima().iter().any(Optimum::on_boundary));
}

#[test]
fn a_fixed_point_is_listed_only_if_it_is_feasible_or_a_root() {
    for (excess, listed) in [(0.0, 1), (0.5, 0)] {
        let design = Problem::minimize([(1.0, 1.0)], |x| x[0])
            .unwrap()
            .subject_to(|_| [excess]);
        let system = Problem::roots([(1.0, 1.0)], |_| [excess]).unwrap();
        assert_eq!(
            [design, system].map(|it| solve(&it).optima().len()),
            [listed; 2]
        );
    }
}

#[test]
fn a_domain_that_cannot_be_is_refused_by_name() {
    let on = |lower, upper| Domain::minimize([(lower, upper)]).unwrap();
    let maximized = Domain::maximize(LINE).unwrap();
    let start = Settings::budget(9).starting_points([[0.5]]);
    let whole = Problem::new(on(0.0, 3.0).integer(0).unwrap(), |x| x[0]);
    let refusals = [
        (
            on(0.2, 0.8).integer(0).err(),
            "0.2..=0.8, but must be one that holds a whole number",
        ),
        (on(0.0, 1e20).integer(0).err(), "within 1e13"),
        (
            on(1.0, 2.0).periodic(0).unwrap().log_scale(0).err(),
            "periodic and log-scaled",
        ),
        (
            on(1.0, 2.0).log_scale(0).unwrap().periodic(0).err(),
            "periodic and log-scaled",
        ),
        (
            on(0.0, 2.5).integer(0).unwrap().periodic(0).err(),
            "a whole number wide",
        ),
        (
            on(0.0, 1.0).periodic(1).err(),
            "index of the periodic variable is 1",
        ),
        (Problem::roots(maximized, |x| [x[0]]).err(), "is maximize"),
        (
            Walkers.optimize(&whole, start).err(),
            "0.5, but must be a whole number",
        ),
    ];
    for (error, words) in refusals {
        let message = error.expect(words).to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn an_evaluation_of_the_wrong_shape_is_named_and_nothing_is_lost() {
    let system = || Problem::roots(SQUARE, |x| [x[0] - 0.3, x[1] - 0.3]).unwrap();
    let bowl = || Problem::new(square(), wells);
    let told =
        |domain, it: Evaluation| Problem::simulator(domain, move |_| Ok::<_, Error>(it.clone()));
    let cases = [
        (
            Problem::roots(SQUARE, |_| []).unwrap(),
            "residuals is 0, but must be at least 1",
        ),
        (
            told(square(), Evaluation::residuals([1.0])),
            "takes a value",
        ),
        (
            Problem::new(Domain::roots(SQUARE).unwrap(), wells),
            "takes residuals",
        ),
        (
            system().jacobian(|_| [[1.0, 0.0]]),
            "rows of the Jacobian is 1, but must be 2",
        ),
        (
            system().jacobian(|_| [[1.0; 3]; 2]),
            "row 0 of the Jacobian is 3",
        ),
        (bowl().gradient(|_| [1.0]), "length of the gradient is 1"),
        (
            bowl().constraint_jacobian(|_| [[1.0; 2]]),
            "constraints' Jacobian is 1, but must be 0",
        ),
        (
            bowl().subject_to(|x| vec![-1.0; 1 + usize::from(x[0] > 1.9)]),
            "inequality constraints is",
        ),
    ];
    for (index, (problem, words)) in cases.into_iter().enumerate() {
        let error = Walkers
            .optimize(&problem, Settings::budget(2_000))
            .unwrap_err();
        assert!(
            matches!(error, Error::Shape { .. }) && error.to_string().contains(words),
            "{error}"
        );
        assert_eq!(
            error.outcome().unwrap().best().is_some(),
            index >= 3,
            "{error}"
        );
    }
}

#[test]
fn telling_the_wrong_shape_changes_nothing() {
    let mut session =
        AskTell::new(Walkers, Domain::roots(LINE).unwrap(), Settings::budget(500)).unwrap();
    while let Some(points) = session.ask() {
        assert_eq!(session.wants_derivatives().len(), points.len());
        assert!(matches!(
            session.tell(&vec![1.0; points.len()]),
            Err(Error::Shape { .. })
        ));
        let residuals = points.iter().map(|x| Evaluation::residuals([x[0] - 0.5]));
        session.tell_evaluations(residuals).unwrap();
    }
    assert_at(&session.finish().unwrap(), &[0.5], 1e-9);

    let mut plain = AskTell::new(Walkers, square(), Settings::budget(500)).unwrap();
    let limited = plain
        .ask()
        .unwrap()
        .into_iter()
        .map(|x| Evaluation::value(1.0).subject_to(x));
    assert!(
        plain
            .tell_evaluations(limited)
            .unwrap_err()
            .to_string()
            .contains("AskTell::simulator")
    );
}

#[test]
fn no_residuals_are_kept_for_mere_samples() {
    const RESIDUALS: usize = 10_000;
    let problem = Problem::least_squares(LINE, |x| vec![x[0] - 0.3; RESIDUALS]).unwrap();
    let (_folder, path) = scratch();
    let peak = |settings: Settings| {
        allocation_counter::measure(|| drop(Walkers.optimize(&problem, settings).unwrap()))
            .bytes_max
    };
    let vector = 8 * RESIDUALS as u64;
    // The cache holds up to 46 of them.
    assert!(peak(Settings::budget(2_000)) < 100 * vector);
    peak(raw(120).journal(&path));
    assert!(peak(raw(120).journal(&path)) < 50 * vector);
}
