//! Prints outcomes of the Rust API as JSON, for `test_rust.py` to compare Python's with.

use std::collections::BTreeMap;

use dfss::Dfss;
use hill_valley::{Domain, Error, HillValley, MultimodalOptimizer, Problem, Settings};

const BOX: [(f64, f64); 2] = [(-6.0, 6.0); 2];

fn residuals(x: &[f64]) -> [f64; 2] {
    [x[0] * x[0] + x[1] - 11.0, x[0] + x[1] * x[1] - 7.0]
}

fn jacobian(x: &[f64]) -> [[f64; 2]; 2] {
    [[2.0 * x[0], 1.0], [1.0, 2.0 * x[1]]]
}

fn himmelblau(x: &[f64]) -> f64 {
    let [a, b] = residuals(x);
    a * a + b * b
}

fn gradient(x: &[f64]) -> [f64; 2] {
    let [a, b] = residuals(x);
    [4.0 * x[0] * a + 2.0 * b, 2.0 * a + 4.0 * x[1] * b]
}

fn main() -> Result<(), Error> {
    let settings = || Settings::budget(2_000).seed(7);
    let plain = Problem::minimize(BOX, himmelblau)?;
    let mut outcomes = BTreeMap::new();

    let optimizers: [(_, Box<dyn MultimodalOptimizer>); 8] = [
        ("hill-valley", Box::new(HillValley::default())),
        ("only_best", Box::new(HillValley::global())),
        ("multistart", Box::new(multistart::Multistart::default())),
        ("dfss", Box::new(Dfss::default())),
        ("options", Box::new(Dfss::paper(30).with_rho(0.2)?)),
        ("fss", Box::new(fss_core::Fss::default())),
        ("gso", Box::new(gso::Gso::default())),
        ("niche-pso", Box::new(niche_pso::NichePso::default())),
    ];
    for (name, optimizer) in optimizers {
        outcomes.insert(name, optimizer.optimize(&plain, settings())?);
    }

    let other_settings = [
        ("concurrency", settings().concurrency(5)),
        ("x0", settings().starting_points([[1.0, 2.0]])),
        ("defaults", Settings::default()),
    ];
    for (name, settings) in other_settings {
        outcomes.insert(name, HillValley::default().optimize(&plain, settings)?);
    }

    let on = |domain| Problem::new(domain, himmelblau);
    let constrained = Problem::minimize(BOX, himmelblau)?
        .subject_to(|x| [-x[0]])
        .subject_to_zero(|x| [x[0] * x[0] + x[1] * x[1] - 9.0])
        .gradient(gradient)
        .constraint_jacobian(|x| [[-1.0, 0.0], [2.0 * x[0], 2.0 * x[1]]]);
    let problems = [
        ("maximize", Problem::maximize(BOX, himmelblau)?),
        ("roots", Problem::roots(BOX, residuals)?),
        (
            "least_squares",
            Problem::least_squares(BOX, residuals)?.jacobian(jacobian),
        ),
        ("constraints", constrained),
        ("integrality", on(Domain::minimize(BOX)?.integer(0)?)),
        ("periodic", on(Domain::minimize(BOX)?.periodic(1)?)),
        (
            "log_scale",
            on(Domain::minimize([(0.1, 6.0), BOX[1]])?.log_scale(0)?),
        ),
    ];
    for (name, problem) in problems {
        outcomes.insert(name, HillValley::default().optimize(&problem, settings())?);
    }
    println!("{}", serde_json::json!(outcomes));
    Ok(())
}
