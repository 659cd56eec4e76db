//! Problems whose scale, integers, noise or rounding could put a wrong point in the list, or keep a right one out.

use std::hash::{DefaultHasher, Hash, Hasher};

use hill_valley::{
    Domain, HillValley, MultimodalOptimizer, Outcome, Problem, Settings, StopReason,
};

const SEEDS: u64 = 5;

fn outcomes(optimizer: HillValley, problem: &Problem, budget: u64) -> Vec<Outcome> {
    let run = |seed| {
        optimizer
            .optimize(problem, Settings::budget(budget).seed(seed))
            .unwrap()
    };
    (0..SEEDS).map(run).collect()
}

/// With each seed, the one optimum is converged, and has each variable right to this share of its size.
#[track_caller]
fn assert_only(problem: &Problem, budget: u64, expected: &[f64], share: f64) {
    for outcome in outcomes(HillValley::default(), problem, budget) {
        assert!(
            outcome.optima().len() == 1 && outcome.optima()[0].converged(),
            "{outcome}"
        );
        let mut pairs = outcome.optima()[0].position().iter().zip(expected);
        assert!(
            pairs.all(|(x, it)| (x - it).abs() <= share * it.abs()),
            "{outcome}"
        );
    }
}

#[test]
fn an_equation_in_tiny_units_is_not_taken_for_rounding() {
    for power in [0, -40, -52, -70, -200] {
        let domain = Domain::roots([(1.0, 1.0), (0.0, 10.0)])
            .unwrap()
            .integer(1)
            .unwrap();
        let problem = Problem::roots(domain, |x| [(x[1] - 5.0) * 2_f64.powi(power)]).unwrap();
        assert_only(&problem, 500, &[1.0, 5.0], 0.0);
    }
}

#[test]
fn nor_is_a_small_constant_that_rounding_could_not_leave() {
    let equations = |x: &[f64]| [(x[0] - 2.0) * 2_f64.powi(-40), x[1] - 0.5];
    let problem = Problem::roots([(1.0, 1.0), (0.0, 1.0)], equations).unwrap();
    for outcome in outcomes(HillValley::default(), &problem, 500) {
        assert_eq!(outcome.stop_reason(), StopReason::NoRoot, "{outcome}");
    }
}

#[test]
fn the_size_of_the_objective_does_not_decide_what_is_feasible() {
    for size in [1.0, 1e130, 1e200, 1e300] {
        let (cost, line) = (
            |x: &[f64]| size * (1.0 + x[0] * x[0] + x[1] * x[1]),
            |x: &[f64]| [1.0 - x[0] - x[1]],
        );
        let bowl = || Problem::minimize([(-2.0, 2.0); 2], cost).unwrap();
        assert_only(&bowl().subject_to(line), 2_000, &[0.5; 2], 1e-4);
        assert_only(&bowl().subject_to_zero(line), 2_000, &[0.5; 2], 1e-4);
        let dome = Problem::maximize([(-2.0, 2.0); 2], |x| -cost(x)).unwrap();
        assert_only(&dome.subject_to(line), 2_000, &[0.5; 2], 1e-4);
        for outcome in outcomes(
            HillValley::default(),
            &bowl().subject_to(|x| [3.0 - x[0]]),
            500,
        ) {
            assert_eq!(
                outcome.stop_reason(),
                StopReason::NoFeasiblePoint,
                "{outcome}"
            );
        }
    }
}

#[test]
fn each_equation_of_a_chemical_equilibrium_is_judged_on_its_own_scale() {
    let equilibrium = |water: f64| {
        let equations = move |v: &[f64]| {
            [
                v[0] * v[1] - water,
                0.1 + v[0] - v[1] - v[2],
                v[0] * v[2] - 10.0 * water * (0.05 - v[2]),
            ]
        };
        Problem::roots([(0.0, 1.0); 3], equations).unwrap()
    };
    // The ratio of the constants fixes the last two concentrations, whatever their size.
    for water in [1e-10, 1e-14] {
        assert_only(
            &equilibrium(water),
            3_000,
            &[water / 0.078_077_6, 0.078_077_6, 0.021_922_4],
            1e-4,
        );
    }
    // These are too small to be solved for on a linear scale, and no other point is listed for them.
    for water in [1e-18, 1e-24] {
        for outcome in outcomes(HillValley::default(), &equilibrium(water), 3_000) {
            match outcome.optima() {
                [root] => assert!((root.position()[2] - 0.021_922_4).abs() < 1e-5, "{outcome}"),
                _ => assert_eq!(outcome.stop_reason(), StopReason::NoRoot, "{outcome}"),
            }
        }
    }
}

#[test]
fn with_no_root_the_outcome_suggests_a_log_scale() {
    let problem = Problem::roots([(0.0, 1.0)], |x| [x[0] + 1e-14]).unwrap();
    for outcome in outcomes(HillValley::default(), &problem, 500) {
        assert!(
            outcome.optima().is_empty() && outcome.to_string().contains("log scale"),
            "{outcome}"
        );
    }
}

#[test]
fn an_integer_neighbour_has_its_real_variables_solved_for_again() {
    let domain = |last: f64| {
        Domain::minimize([(1.0, last), (0.0, last / 9.0)])
            .unwrap()
            .integer(0)
            .unwrap()
    };
    let cost = |x: &[f64]| (x[0] - 5.0).powi(2) + 1_000.0 * (x[1] - x[0] / 10.0).powi(2);
    assert_only(&Problem::new(domain(18.0), cost), 3_000, &[5.0, 0.5], 1e-5);
    assert_only(
        &Problem::new(domain(1_800.0), cost),
        3_000,
        &[5.0, 0.5],
        1e-4,
    );
    let kinked = |x: &[f64]| (x[0] - 5.0).abs() + 100.0 * (x[1] - x[0] / 10.0).abs();
    assert_only(
        &Problem::new(domain(18.0), kinked),
        10_000,
        &[5.0, 0.5],
        1e-5,
    );
}

#[test]
fn and_so_it_has_under_constraints() {
    // More teeth need a thicker shaft, so with the shaft held no count can change.
    let domain = || {
        Domain::minimize([(17.0, 28.0), (0.0, 4.0)])
            .unwrap()
            .integer(0)
            .unwrap()
    };
    let cost = || Problem::new(domain(), |x| x[0] * x[1]);
    assert_only(
        &cost().subject_to_zero(|x| [x[0] / 10.0 - x[1]]),
        3_000,
        &[17.0, 1.7],
        1e-6,
    );
    assert_only(
        &cost().subject_to(|x| [30.0 / x[0] + 0.1 - x[1]]),
        3_000,
        &[17.0, 30.0 / 17.0 + 0.1],
        1e-6,
    );
}

#[test]
fn a_neighbour_need_not_meet_an_equality_as_exactly_as_the_point_does() {
    // The square root of 4 is exact, and that of 5 is not.
    let domain = Domain::minimize([(1.0, 9.0), (0.0, 4.0)])
        .unwrap()
        .integer(0)
        .unwrap();
    let cost = Problem::new(domain, |x| (x[0] - 5.0).powi(2) + 0.01 * x[1]);
    let problem = cost.subject_to_zero(|x| [x[1] * x[1] - x[0]]);
    let settings = Settings::budget(2_000).starting_points([[4.0, 2.0]]);
    let outcome = HillValley::default().optimize(&problem, settings).unwrap();
    assert!(
        matches!(outcome.optima(), [only] if only.position()[0] == 5.0),
        "{outcome}"
    );
}

#[test]
fn refinement_keeps_to_the_best_optima_after_an_early_stop() {
    // The narrow well is the best, and is seen late or never.
    let wells = |x: &[f64]| {
        (0.1 + (x[0] - 0.3).powi(2)).min(1e3 * (x[0] - 0.8).powi(2)) + (x[1] - 0.5).powi(2)
    };
    let problem = Problem::minimize([(0.0, 1.0); 2], wells).unwrap();
    for seed in 0..200 {
        let settings = Settings::budget(5_000)
            .seed(seed)
            .stop_at_unseen(0.6)
            .concurrency(1 + seed as usize % 16);
        let outcome = HillValley::global().optimize(&problem, settings).unwrap();
        assert_eq!(outcome.optima().len(), 1, "{outcome}");
    }
}

fn himmelblau(x: &[f64]) -> (f64, [f64; 2]) {
    let (a, b) = (x[0] * x[0] + x[1] - 11.0, x[0] + x[1] * x[1] - 7.0);
    let gradient = [4.0 * x[0] * a + 2.0 * b, 2.0 * a + 4.0 * x[1] * b];
    (a * a + b * b, gradient)
}

#[test]
fn random_noise_is_averaged_though_there_is_a_gradient() {
    // Uniform from -1.7 to 1.7, and another draw for each `stream`.
    let noise = |x: &[f64], stream: u64| {
        let mut hasher = DefaultHasher::new();
        (x[0].to_bits(), x[1].to_bits(), stream).hash(&mut hasher);
        3.4 * (hasher.finish() as f64 / u64::MAX as f64 - 0.5)
    };
    let problem = Problem::minimize([(-6.0, 6.0); 2], |x| himmelblau(x).0 + noise(x, 2)).unwrap();
    let problem = problem.gradient(|x| [0, 1].map(|it| himmelblau(x).1[it] + noise(x, it as u64)));
    for outcome in outcomes(HillValley::default(), &problem, 10_000) {
        assert_eq!(outcome.optima().len(), 4, "{outcome}");
        for optimum in outcome.optima() {
            let is_point = optimum.dimension().is_none_or(|it| it == 0);
            assert!(
                is_point && himmelblau(optimum.position()).0 < 4.0,
                "{outcome}"
            );
        }
    }
}

#[test]
fn only_the_lowest_steps_of_a_rounded_function_are_listed() {
    let problem = Problem::minimize([(-6.0, 6.0); 2], |x| himmelblau(x).0.floor()).unwrap();
    for outcome in outcomes(HillValley::default(), &problem, 4_000) {
        let values = Vec::from_iter(outcome.optima().iter().map(|it| it.value()));
        assert_eq!(values, [0.0; 4], "{outcome}");
    }
}

#[test]
fn a_constrained_optimum_is_checked_though_the_variables_are_rounded() {
    let round = |x: &[f64]| [x[0], x[1]].map(|it| f64::from(it as f32));
    let problem = Problem::minimize([(0.5, 1.0); 2], |x| round(x)[0] + round(x)[1]).unwrap();
    let problem = problem.subject_to(|x| [0.49 - round(x)[0] * round(x)[1]]);
    assert_only(&problem, 1_000, &[0.7, 0.7], 2e-3);
}
