//! What a run pays for: no point twice, few calls in many variables, and no more than it needs to end.

use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hill_valley::{
    Domain, HillValley, MultimodalOptimizer, Outcome, Problem, Settings, StopReason,
};

fn himmelblau(x: &[f64]) -> f64 {
    (x[0] * x[0] + x[1] - 11.0).powi(2) + (x[0] + x[1] * x[1] - 7.0).powi(2)
}

fn lattice(first: f64, last: f64) -> Domain {
    let domain = Domain::minimize([(first, last); 2]).unwrap();
    domain.integer(0).unwrap().integer(1).unwrap()
}

/// The outcome, and the calls at points that had been called before.
fn repeats(domain: Domain, function: fn(&[f64]) -> f64, settings: Settings) -> (Outcome, usize) {
    let calls = Mutex::new(Vec::new());
    let problem = Problem::new(domain, |x| {
        let bits = Vec::from_iter(x.iter().map(|x| x.to_bits()));
        calls.lock().unwrap().push(bits);
        function(x)
    });
    let outcome = HillValley::default().optimize(&problem, settings).unwrap();
    let calls = calls.lock().unwrap();
    assert_eq!(outcome.evaluations(), calls.len() as u64);
    (
        outcome,
        calls.len() - HashSet::<&Vec<u64>>::from_iter(&*calls).len(),
    )
}

#[test]
fn no_point_of_a_box_is_paid_for_twice() {
    for concurrency in [1, 8] {
        // Its minima are the four corners, where every search ends with the same probes.
        let dome = |x: &[f64]| -x[0] * x[0] - x[1] * x[1];
        let domain = Domain::minimize([(-1.0, 2.0); 2]).unwrap();
        let (outcome, repeats) = repeats(
            domain,
            dome,
            Settings::budget(3_000).concurrency(concurrency),
        );
        assert_eq!(
            (outcome.optima().len(), outcome.evaluations(), repeats),
            (4, 3_000, 0)
        );
    }
}

#[test]
fn a_small_lattice_is_used_up_with_one_repeat_that_tests_for_noise() {
    let (outcome, repeats) = repeats(lattice(-5.0, 6.0), himmelblau, Settings::budget(2_000));
    let is_minimum = |x: [f64; 2]| {
        let steps = [[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]];
        let neighbours = steps.map(|it| [x[0] + it[0], x[1] + it[1]]);
        neighbours.iter().all(|it| himmelblau(it) > himmelblau(&x))
    };
    let points = (0..144).map(|it| [it % 12 - 5, it / 12 - 5].map(f64::from));
    assert_eq!(
        outcome.optima().len(),
        points.filter(|it| is_minimum(*it)).count()
    );
    assert_eq!((outcome.evaluations(), repeats), (145, 1));
    assert_eq!(outcome.stop_reason(), StopReason::Finished);
}

#[test]
fn the_cache_does_not_turn_the_noise_of_a_lattice_into_minima() {
    for seed in 0..5 {
        let calls = AtomicU64::new(seed);
        let problem = Problem::new(lattice(-20.0, 20.0), |x| {
            let call = calls.fetch_add(1, Relaxed) as f64;
            0.01 * (x[0] * x[0] + x[1] * x[1]) + 0.1 * (call * call * 0.618_033_988_7).fract()
        });
        let settings = Settings::budget(5_000).seed(seed);
        let outcome = HillValley::default().optimize(&problem, settings).unwrap();
        assert_eq!(outcome.evaluations(), 5_000);
        assert_eq!(outcome.optima().len(), 1, "{outcome}");
    }
}

#[test]
fn a_gradient_serves_in_a_thousand_variables() {
    // A double well in the first variable, and a bowl in the others.
    let weight = |axis: usize| 1.0 + axis as f64 / 100.0;
    let value = |x: &[f64]| {
        let bowl = (1..x.len()).map(|it| weight(it) * (x[it] - 0.5).powi(2));
        (x[0] * x[0] - 1.0).powi(2) + bowl.sum::<f64>()
    };
    let gradient = |x: &[f64]| {
        let bowl = (1..x.len()).map(|it| 2.0 * weight(it) * (x[it] - 0.5));
        Vec::from_iter([4.0 * x[0] * (x[0] * x[0] - 1.0)].into_iter().chain(bowl))
    };
    let problem = Problem::minimize([(-2.0, 2.0); 1_000], value).unwrap();
    // From here, symmetry leads to the saddle between the two minima.
    let settings = Settings::budget(1_000).starting_points([[0.0; 1_000]]);
    let outcome = HillValley::default().optimize(&problem.gradient(gradient), settings);
    let outcome = outcome.unwrap();
    assert_eq!(outcome.optima().len(), 2, "{outcome}");
    assert!(
        outcome
            .optima()
            .iter()
            .all(|it| it.converged() && it.value() < 1e-8)
    );
}

#[test]
fn default_settings_end_by_themselves() {
    let problem = Problem::minimize([(-6.0, 6.0); 2], himmelblau).unwrap();
    let run = |settings| HillValley::default().optimize(&problem, settings).unwrap();
    let (sure, rough) = (
        run(Settings::default()),
        run(Settings::default().stop_at_unseen(0.05)),
    );
    for outcome in [&sure, &rough] {
        assert_eq!(outcome.stop_reason(), StopReason::LittleUnseen);
    }
    assert!(sure.optima().len() == 4 && 3 * rough.evaluations() < sure.evaluations());

    let never_sure = Settings::default().stop_at_unseen(0.0);
    let fixed = Problem::minimize([(-6.0, 6.0), (2.0, 2.0)], himmelblau).unwrap();
    let capped = HillValley::default().optimize(&fixed, never_sure).unwrap();
    assert_eq!(
        (capped.stop_reason(), capped.evaluations()),
        (StopReason::BudgetSpent, 50_000)
    );
}

#[test]
fn one_basin_or_no_root_ends_a_run_early() {
    let run = |problem: Problem| HillValley::default().optimize(&problem, Settings::default());
    let parabola =
        run(Problem::minimize([(-3.0, 5.0)], |x| (x[0] - 1.0).powi(2)).unwrap()).unwrap();
    assert!(
        parabola.optima().len() == 1 && parabola.evaluations() < 400,
        "{parabola}"
    );
    let no_root = run(Problem::roots([(-3.0, 5.0)], |x| [x[0] * x[0] + 1.0]).unwrap()).unwrap();
    assert_eq!(no_root.stop_reason(), StopReason::NoRoot);
    assert!(no_root.evaluations() < 6_000, "{no_root}");
}

/// Fits a power law over so short a range that its three parameters nearly stand in for each other.
/// If there is an `error`, it has a Jacobian whose entries are off by up to that share.
fn power_law(error: Option<f64>, budget: u64, seed: u64) -> Outcome {
    let model = |p: &[f64], x: f64| p[0] * (p[1] + x).powf(-p[2]);
    let truth = [2_500.0, 45.0, 1.1];
    let places = || (0..40).map(|it| 7.5 + 0.12 * f64::from(it));
    let residuals = |p: &[f64]| {
        Vec::from_iter(places().map(|x| model(p, x) - model(&truth, x) + 1e-3 * (99.0 * x).sin()))
    };
    let bounds = [(1.0, 5_000.0), (0.0, 100.0), (0.5, 10.0)];
    let mut problem = Problem::least_squares(bounds, residuals).unwrap();
    if let Some(error) = error {
        let row = move |p: &[f64], x: f64| {
            let first = (1.0 + error * (99.0 * x).sin()) / p[0];
            [first, -p[2] / (p[1] + x), -(p[1] + x).ln()].map(|it| it * model(p, x))
        };
        problem = problem.jacobian(move |p| Vec::from_iter(places().map(|x| row(p, x))));
    }
    let settings = Settings::budget(budget).seed(seed).starting_points([truth]);
    (HillValley::default().optimize(&problem, settings.appraise(false))).unwrap()
}

#[test]
fn an_ill_conditioned_fit_is_checked_by_its_own_solver_but_not_on_the_users_jacobian() {
    for seed in 0..10 {
        let plain = power_law(None, 500, seed);
        assert!(plain.optima()[0].converged(), "{plain}");
        for error in [0.0, 1e-8, 1e-7, 1e-6, 1e-5] {
            let outcome = power_law(Some(error), 2_000, seed);
            let (best, least) = (&outcome.optima()[0], plain.optima()[0].value());
            match best.converged() {
                true => assert!(best.value() < (1.0 + 1e-7) * least, "{error}: {outcome}"),
                false => assert!(error > 0.0, "{outcome}"),
            }
        }
    }
}

/// Fits 50 parameters, each to two data, so that each is best at ln 2. The first entry of the Jacobian
/// is multiplied by `error`.
fn large_fit(error: f64) -> Outcome {
    const SIZE: usize = 50;
    let data = || (0..2 * SIZE).map(|row| (row % SIZE, if row < SIZE { 1.9 } else { 2.1 }));
    let residuals = |p: &[f64]| Vec::from_iter(data().map(|(it, y)| p[it].exp() - y));
    let jacobian = |p: &[f64]| {
        let row =
            |(own, _): (usize, f64)| (0..SIZE).map(move |it| f64::from(it == own) * p[it].exp());
        let mut rows = Vec::from_iter(data().map(row).map(Vec::from_iter));
        rows[0][0] *= error;
        rows
    };
    let problem = Problem::least_squares([(-1.0, 2.0); SIZE], residuals).unwrap();
    let settings = Settings::budget(200)
        .starting_points([[0.0; SIZE]])
        .appraise(false);
    (HillValley::default().optimize(&problem.jacobian(jacobian), settings)).unwrap()
}

#[test]
fn a_large_fit_is_checked_without_its_hessian_and_a_wrong_jacobian_passes_no_false_one() {
    let is_right =
        |it: &hill_valley::Optimum| it.position().iter().all(|p| (p - 2_f64.ln()).abs() < 1e-4);
    let (right, wrong) = (large_fit(1.0), large_fit(2.0));
    assert!(
        right.optima().len() == 1 && right.optima()[0].converged() && is_right(&right.optima()[0])
    );
    assert!(
        wrong
            .optima()
            .iter()
            .all(|it| is_right(it) || !it.converged()),
        "{wrong}"
    );
}

#[test]
fn a_run_that_ends_by_itself_lists_a_shallow_basin_of_a_thirtieth_of_the_box() {
    let dented = |x: &[f64]| x[0] * x[0] - 0.095 * (-((x[0] - 0.7) / 0.05).powi(2)).exp();
    let problem = Problem::minimize([(-1.0, 1.0)], dented).unwrap();
    for seed in 0..10 {
        let outcome = HillValley::default().optimize(&problem, Settings::default().seed(seed));
        assert_eq!(outcome.unwrap().optima().len(), 2, "seed {seed}");
    }
}

#[test]
fn the_small_basins_in_the_corners_of_a_grid_are_reached_from_those_on_its_walls() {
    let waves = |x: &[f64]| x.iter().map(|x| x * x - (18.0 * x).cos()).sum();
    let problem = Problem::minimize([(-1.0, 1.0); 2], waves).unwrap();
    for seed in 0..5 {
        let outcome = HillValley::default().optimize(&problem, Settings::budget(1_600).seed(seed));
        assert_eq!(outcome.unwrap().optima().len(), 49, "seed {seed}");
    }
}

#[test]
fn a_run_with_many_workers_does_not_end_while_it_checks_a_second_minimum() {
    let bowl = |x: &[f64]| x[0] * x[0] + x[1] * x[1];
    let kink = |x: &[f64]| 0.1 + 2.0 * (x[0] + x[1] - 1.2).abs() + (x[0] - x[1]).abs();
    let problem = Problem::minimize([(-1.0, 1.0); 2], |x| bowl(x).min(kink(x))).unwrap();
    for (seed, concurrency) in (0..10).zip([32, 256].into_iter().cycle()) {
        let settings = Settings::default().concurrency(concurrency).seed(seed);
        let outcome = HillValley::default().optimize(&problem, settings).unwrap();
        assert_eq!(outcome.optima().len(), 2, "seed {seed}");
    }
}
