//! How much eight threads can speed up a slow objective, given the batches that are asked for.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use conformance::{nine_wells, table};
use mmop_core::{Domain, Error, MultimodalOptimizer, Problem, Settings};

const THREADS: usize = 8;

/// Evaluations for each round of all the threads.
fn speed_up(optimizer: &dyn MultimodalOptimizer, variables: usize) -> Result<String, Error> {
    let rounds = AtomicUsize::new(0);
    let problem = Problem::batch(Domain::minimize(vec![(-1.5, 1.5); variables])?, |points| {
        rounds.fetch_add(points.len().div_ceil(THREADS), Relaxed);
        Ok::<_, Error>(points.iter().map(|x| nine_wells(x)).collect())
    });
    let outcome = optimizer.optimize(&problem, Settings::budget(10_000))?;
    let ratio = outcome.evaluations() as f64 / rounds.load(Relaxed) as f64;
    Ok(format!("{ratio:.1}"))
}

fn main() -> Result<(), Error> {
    println!(
        "{}",
        table("variables", &[2, 10], |it| it.to_string(), speed_up)?
    );
    Ok(())
}
