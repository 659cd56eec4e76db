//! Problems with structure that could pass a point off as an optimum, or hide one.

use std::f64::consts::SQRT_2;
use std::sync::Mutex;

use mmop_core::rand::SeedableRng;

use super::structure::{LINE, SQUARE, assert_at, solve};
use super::*;

fn whole(domain: Result<Domain, Error>, count: usize) -> Domain {
    let domain = (0..count).try_fold(domain.unwrap(), Domain::integer);
    domain.unwrap()
}

#[test]
fn a_wrong_gradient_makes_no_false_optimum_under_constraints() {
    let line = |x: &[f64]| [1.0 - x[0] - x[1]];
    for slope in [2.0, 4.04] {
        let bowl = || {
            let problem = Problem::minimize(SQUARE, |x| x[0] * x[0] + 2.0 * x[1] * x[1]);
            problem
                .unwrap()
                .gradient(move |x| [2.0 * x[0], slope * x[1]])
        };
        assert_at(&solve(&bowl().subject_to_zero(line)), &[2.0 / 3.0], 1e-5);
        assert_at(&solve(&bowl().subject_to(line)), &[2.0 / 3.0], 1e-5);
    }
    let fit = Problem::least_squares(SQUARE, |x| [x[0], 2.0 * x[1]]).unwrap();
    let fit = fit.jacobian(|_| [[1.0, 0.0], [0.0, 1.0]]);
    assert_at(&solve(&fit.subject_to_zero(line)), &[0.8], 1e-5);
}

#[test]
fn nor_does_a_wrong_jacobian_of_the_constraints() {
    let plane = || Problem::minimize(SQUARE, |x| x[0] + x[1]).unwrap();
    let ellipse = plane()
        .subject_to(|x| [x[0] * x[0] + 2.0 * x[1] * x[1] - 1.0])
        .constraint_jacobian(|x| [[2.0 * x[0], 2.0 * x[1]]]);
    assert_at(&solve(&ellipse), &[-(2.0_f64 / 3.0).sqrt()], 1e-5);
    // It makes every point of the line look like a corner.
    let twice = plane()
        .subject_to_zero(|x| [x[0] - x[1]; 2])
        .constraint_jacobian(|_| [[1.0, -1.0], [1.0, -0.5]]);
    assert_at(&solve(&twice), &[-2.0], 1e-5);
}

#[test]
fn a_wrong_jacobian_does_not_cut_a_curve_of_roots_into_points() {
    let line = Problem::roots(SQUARE, |x| [x[0] - x[1]; 2]).unwrap();
    let line = line.jacobian(|_| [[1.0, -1.0], [1.0, -0.5]]);
    assert_eq!(solve(&line).optima().len(), 1);
}

#[test]
fn a_cliff_beside_a_point_does_not_make_it_a_root() {
    let cases: [fn(f64) -> bool; 4] = [|x| x > 0.0, |x| x < 4.0, |x| x != 2.0, |x| x % 2.0 == 1.0];
    for is_penalised in cases {
        let residual = |x: &[f64]| [if is_penalised(x[0]) { 1e20 } else { 5.0 }];
        for (last, integers) in [(1.0, 1), (4.0, 1), (4.0, 0)] {
            let domain = whole(Domain::roots([(0.0, last)]), integers);
            assert_at(&solve(&Problem::roots(domain, residual).unwrap()), &[], 0.0);
        }
    }
}

#[test]
fn nor_does_it_make_a_point_feasible() {
    for (cliff, integers) in [(1e20, 1), (1e20, 2), (-1e20, 2)] {
        let domain = whole(Domain::minimize([(0.0, 1.0), (0.0, 10.0)]), integers);
        let design = Problem::new(domain, |x| x[0] - x[1])
            .subject_to(|x| [if x[0] > 0.0 { cliff } else { x[1] - 4.0 }]);
        let outcome = solve(&design);
        let best = if cliff > 0.0 { -4.0 } else { -9.0 };
        assert_eq!(
            outcome.optima().len(),
            if cliff > 0.0 { 1 } else { 2 },
            "{outcome}"
        );
        assert!(
            (outcome.optima()[0].value() - best).abs() < 1e-6,
            "{outcome}"
        );
        assert!(
            outcome
                .optima()
                .iter()
                .all(|it| it.inequalities()[0] < 1e-6)
        );
    }
}

#[test]
fn rounding_hides_no_whole_root_even_at_a_bound() {
    let roots = |bounds: &[(f64, f64)], residual: fn(&[f64]) -> [f64; 1]| {
        solve(&Problem::roots(whole(Domain::roots(bounds), bounds.len()), residual).unwrap())
    };
    for last in [3.0, 9.0] {
        assert_at(&roots(&[(0.0, last)], |x| [0.1 * x[0] - 0.3]), &[3.0], 0.0);
        let double = roots(&[(0.0, last)], |x| [(0.1 * x[0] - 0.3).powi(2)]);
        assert_at(&double, &[3.0], 0.0);
    }
    let switches = roots(&[(0.0, 1.0); 2], |x| [0.1 * x[0] + 0.2 * x[1] - 0.3]);
    assert_at(&switches, &[1.0], 0.0);
}

#[test]
fn curvature_in_a_wide_box_makes_no_root() {
    for (power, width) in [(2, 1e7), (2, 1e8), (4, 1e6), (4, 1e8), (8, 1e6)] {
        let problem = Problem::roots([(-width, width)], |x| [x[0].powi(power) + 1.0]);
        assert_at(&solve(&problem.unwrap()), &[], 0.0);
    }
    let cubic = Problem::roots([(-1e7, 1e7)], |x| [x[0].powi(3) - 3.0 * x[0] + 5.0]);
    let outcome = solve(&cubic.unwrap());
    // The tolerance is 0.02 here.
    assert_at(&outcome, &[-2.279], 0.02);
}

#[test]
fn nor_does_it_loosen_a_constraint() {
    let disc = Problem::minimize([(-1e8, 1e8); 2], |x| x[0] + x[1])
        .unwrap()
        .subject_to(|x| [x[0] * x[0] + x[1] * x[1] - 1.0]);
    let outcome = Walkers.optimize(&disc, Settings::budget(20_000)).unwrap();
    // The tolerance is 0.2 here.
    let is_near = |it: &Optimum| it.position()[0].hypot(it.position()[1]) < 1.25;
    assert!(
        matches!(outcome.optima(), [only] if is_near(only)),
        "{outcome}"
    );
}

#[test]
fn multiple_roots_are_still_roots() {
    let cases: [fn(f64) -> f64; 5] = [
        |x| x * x - 2.0 * SQRT_2 * x + SQRT_2 * SQRT_2,
        |x| (x * x - 2.0).powi(2) + (x - SQRT_2).powi(2),
        |x| (x - SQRT_2).powi(4),
        |x| (x - SQRT_2).powi(2) + 1.0 - 1.0,
        |x| x * x - 2.0 * SQRT_2 * x + 2.0_f64.next_up().next_up(),
    ];
    for residual in cases {
        let problem = Problem::roots(LINE, |x| [residual(x[0])]).unwrap();
        assert_at(&solve(&problem), &[SQRT_2], 1e-6);
    }
    for variables in [2, 3, 6, 10] {
        let bowl = |x: &[f64]| [x.iter().map(|x| (x - 0.3).powi(2)).sum()];
        let problem = Problem::roots(vec![(-2.0, 2.0); variables], bowl).unwrap();
        assert_at(&solve(&problem), &[0.3], 1e-6);
    }
}

#[test]
fn noise_does_not_split_an_optimum_of_whole_numbers() {
    for seed in 0..10 {
        let generator = Mutex::new(Generator::seed_from_u64(seed));
        let problem = Problem::new(whole(Domain::minimize([(0.0, 100.0)]), 1), |x| {
            let noise = generator.lock().unwrap().random_range(-0.2..0.2);
            (x[0] - 30.0).powi(2).min((x[0] - 80.0).powi(2)) / 50.0 + noise
        });
        let outcome = solve(&problem);
        match outcome.optima() {
            [only] => assert!((only.position()[0] % 50.0 - 30.0).abs() <= 5.0, "{outcome}"),
            _ => assert_at(&outcome, &[30.0, 80.0], 5.0),
        }
    }
}

#[test]
fn rounding_among_fixed_variables_breaks_nothing() {
    for free in [(0.0, 1.0), (0.5, 0.5)] {
        let bounds = [(0.1, 0.1), (0.2, 0.2), free];
        for (total, unit, expected) in
            [(0.3, 1.0, &[0.1][..]), (0.29, 1e-20, &[]), (-0.2, 1.0, &[])]
        {
            let excess = move |x: &[f64]| unit * (x[0] + x[1] - total);
            let design = || Problem::minimize(bounds, |x| (x[2] - 0.5).powi(2)).unwrap();
            let system = Problem::roots(bounds, |x| [excess(x), x[2] - 0.5]).unwrap();
            assert_at(&solve(&system), expected, 0.0);
            assert_at(
                &solve(&design().subject_to_zero(|x| [excess(x)])),
                expected,
                0.0,
            );
            let outcome = solve(&design().subject_to(|x| [excess(x)]));
            assert_at(&outcome, expected, 0.0);
            let is_true = |it: &Optimum| it.inequalities() == [excess(it.position())];
            assert!(outcome.optima().iter().all(is_true), "{outcome}");
        }
    }
}

#[test]
fn an_outsider_is_told_what_is_feasible_however_large_the_objective() {
    let design = Problem::minimize(SQUARE, |x| 1e130 * (1.0 + x[0] * x[0] + x[1] * x[1])).unwrap();
    let design = design.subject_to(|x| [1.0 - x[0] - x[1]]);
    assert_at(&solve(&design), &[0.5], 1e-5);
    let unrefined = Walkers.optimize(&design, raw(2_000)).unwrap();
    let is_feasible = |it: &Optimum| it.position()[0] + it.position()[1] >= 1.0;
    assert_eq!(
        unrefined
            .optima()
            .iter()
            .filter(|it| is_feasible(it))
            .count(),
        BATCH,
        "{unrefined}"
    );
}
