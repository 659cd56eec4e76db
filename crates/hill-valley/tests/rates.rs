//! Success rates over many seeds, on the kinds of ground that each part of the method is for.

use std::f64::consts::TAU;

use hill_valley::{HillValley, MultimodalOptimizer, Outcome, Problem, Settings};

const SEEDS: u64 = 10;

/// How many of the seeds give an outcome that `is_right`.
fn successes(
    optimizer: HillValley,
    problem: &Problem,
    budget: u64,
    is_right: impl Fn(&Outcome) -> bool,
) -> usize {
    let run = |seed| {
        optimizer
            .optimize(problem, Settings::budget(budget).seed(seed))
            .unwrap()
    };
    (0..SEEDS).map(run).filter(is_right).count()
}

/// Whether it lists just `count` optima, all converged to `value`.
fn lists(count: usize, value: f64) -> impl Fn(&Outcome) -> bool {
    move |outcome| {
        let optima = outcome.optima();
        optima.len() == count
            && optima
                .iter()
                .all(|o| o.converged() && (o.value() - value).abs() < 1e-5)
    }
}

fn himmelblau(x: &[f64]) -> f64 {
    let (a, b) = (x[0] * x[0] + x[1] - 11.0, x[0] + x[1] * x[1] - 7.0);
    a * a + b * b
}

fn rastrigin(x: &[f64]) -> f64 {
    x.iter()
        .map(|x| x * x + 10.0 - 10.0 * (TAU * x).cos())
        .sum()
}

#[test]
fn a_few_hundred_evaluations_are_enough_for_four_minima() {
    let problem = Problem::minimize([(-6.0, 6.0); 2], himmelblau).unwrap();
    for optimizer in [HillValley::default(), HillValley::global()] {
        assert!(successes(optimizer, &problem, 400, lists(4, 0.0)) >= 9);
    }
}

#[test]
fn the_default_lists_local_optima_and_global_does_not() {
    let problem = Problem::minimize([(-4.5, 4.5); 2], rastrigin).unwrap();
    let all = |outcome: &Outcome| outcome.optima().len() == 81;
    assert!(successes(HillValley::default(), &problem, 8_000, all) >= 9);
    assert!(successes(HillValley::global(), &problem, 4_000, lists(1, 0.0)) >= 9);
}

#[test]
fn a_cluster_in_a_wide_box_is_told_apart() {
    let problem = Problem::minimize([(-1e3, 1e3); 2], himmelblau).unwrap();
    for optimizer in [HillValley::default(), HillValley::global()] {
        assert!(successes(optimizer, &problem, 20_000, lists(4, 0.0)) >= 8);
    }
}

#[test]
fn a_pattern_of_uneven_basins_is_completed() {
    // Four tops along each axis, each hill twice as wide as the last.
    let squeezed = |x: &[f64]| x.iter().map(|x| (TAU * x.log2()).sin()).sum();
    let problem = Problem::maximize([(1.0, 16.0); 3], squeezed).unwrap();
    assert!(successes(HillValley::global(), &problem, 20_000, lists(64, 3.0)) >= 9);
}

#[test]
fn the_bottom_of_a_rugged_funnel_is_found() {
    let shifted = |x: &[f64]| rastrigin(&x.iter().map(|x| x - 1.3).collect::<Vec<_>>());
    let problem = Problem::minimize([(-5.0, 5.0); 6], shifted).unwrap();
    assert!(successes(HillValley::global(), &problem, 40_000, lists(1, 0.0)) >= 8);
    let is_best_first = |outcome: &Outcome| outcome.optima()[0].value() < 1e-6;
    assert!(successes(HillValley::default(), &problem, 60_000, is_best_first) >= 8);
}

#[test]
fn tied_optima_on_the_edge_of_a_penalty_stay_distinct() {
    let fenced = |x: &[f64]| {
        if x[0].hypot(x[1]) > 1.0 {
            1e20
        } else {
            x[0] * x[1]
        }
    };
    let problem = Problem::minimize([(-2.0, 2.0); 2], fenced).unwrap();
    assert!(successes(HillValley::global(), &problem, 20_000, lists(2, -0.5)) >= 9);
}

#[test]
fn a_starting_point_does_not_change_what_is_tied() {
    for (tilt, tied) in [(0.0, 4), (1e-8, 1)] {
        let tilted = |x: &[f64]| himmelblau(x) + tilt * x[0];
        let problem = Problem::minimize([(-6.0, 6.0); 2], tilted).unwrap();
        for starts in [vec![], vec![[-3.78, -3.28]], vec![[3.58, -1.85]]] {
            let settings = Settings::budget(2_000).starting_points(starts);
            let outcome = HillValley::global().optimize(&problem, settings).unwrap();
            assert!(lists(tied, 0.0)(&outcome), "{outcome}");
        }
    }
}

#[test]
fn a_hundred_variables_converge() {
    let wells = |x: &[f64]| {
        (x[0] * x[0] - 1.0).powi(2) + x[1..].iter().map(|x| (x - 0.5).powi(2)).sum::<f64>()
    };
    let problem = Problem::minimize([(-2.0, 2.0); 100], wells).unwrap();
    for optimizer in [HillValley::default(), HillValley::global()] {
        let outcome = optimizer
            .optimize(&problem, Settings::budget(30_000))
            .unwrap();
        assert!(lists(2, 0.0)(&outcome), "{outcome}");
    }
}

#[test]
fn the_unseen_estimate_tells_an_unfinished_list_from_a_finished_one() {
    let problem = Problem::minimize([(-4.5, 4.5); 2], rastrigin).unwrap();
    let is_high = |outcome: &Outcome| outcome.unseen().unwrap() > 0.15;
    let is_low = |outcome: &Outcome| outcome.unseen().unwrap() < 0.02;
    assert!(successes(HillValley::default(), &problem, 600, is_high) >= 9);
    assert!(successes(HillValley::default(), &problem, 12_000, is_low) >= 9);
}

#[test]
fn seeded_outcomes() {
    // Plain arithmetic, so that its values are the same on any machine.
    let tilted = |x: &[f64]| himmelblau(x) + (x[0] - 3.0).abs();
    let problem = Problem::minimize([(-6.0, 6.0); 2], tilted).unwrap();
    for (name, optimizer) in [
        ("default", HillValley::default()),
        ("global", HillValley::global()),
    ] {
        let outcome = optimizer
            .optimize(&problem, Settings::budget(5_000).seed(1))
            .unwrap();
        insta::assert_debug_snapshot!(name, outcome);
    }
}
