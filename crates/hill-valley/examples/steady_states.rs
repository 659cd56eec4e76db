//! Finds the steady states of a genetic toggle switch, in which two proteins repress each other,
//! and checks them by algebra. Simulating the system would never show the unstable one.

use hill_valley::{Domain, Error, HillValley, MultimodalOptimizer, Problem, Settings};

/// How fast a protein is made, given the level of the other. Each decays at its own level.
fn production(repressor: f64) -> f64 {
    10.0 / (1.0 + repressor * repressor)
}

/// A steady state is stable if a disturbance shrinks on its way round the loop.
fn is_stable(u: f64, v: f64) -> bool {
    let slope = |level: f64| 2.0 * level * production(level) / (1.0 + level * level);
    slope(u) * slope(v) < 1.0
}

fn main() -> Result<(), Error> {
    let levels = Domain::minimize([(1e-3, 1e2); 2])?;
    let problem = Problem::roots(levels.log_scale(0)?.log_scale(1)?, |x| {
        [production(x[1]) - x[0], production(x[0]) - x[1]]
    })?;
    let outcome = HillValley::default().optimize(&problem, Settings::budget(1_000))?;
    println!("{outcome}");

    let roots = outcome.optima().iter();
    let mut states: Vec<_> = roots.map(|x| (x.position()[0], x.position()[1])).collect();
    states.sort_by(|a, b| a.0.total_cmp(&b.0));
    for &(u, v) in &states {
        let kind = if is_stable(u, v) {
            "stable"
        } else {
            "unstable"
        };
        println!("u = {u:.5}, v = {v:.5}: {kind}");
    }

    // Either u = v, and then u³ + u = 10; or uv = 1, and then u + v = 10.
    let (low, high) = (5.0 - 24_f64.sqrt(), 5.0 + 24_f64.sqrt());
    let by_algebra = [(low, high, true), (2.0, 2.0, false), (high, low, true)];
    assert_eq!(states.len(), by_algebra.len());
    for ((u, v), (exact_u, exact_v, stable)) in states.into_iter().zip(by_algebra) {
        assert!((u / exact_u - 1.0).abs() < 1e-4 && (v / exact_v - 1.0).abs() < 1e-4);
        assert_eq!(is_stable(u, v), stable);
    }
    println!("These are the three states that algebra gives.");
    Ok(())
}

#[test]
fn agrees_with_algebra() -> Result<(), Error> {
    main()
}
