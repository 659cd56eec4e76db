//! Whole runs whose answer is the same with any seed, and two that are kept bit for bit.

use hill_valley::{HillValley, MultimodalOptimizer, Outcome, Problem, Settings};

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
