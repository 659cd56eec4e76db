//! How memory and the time per evaluation grow with ten times the variables or the budget.

use std::time::Instant;

use mmop_core::{Error, MultimodalOptimizer, Problem, Settings};

use crate::table::by_optimizer;

const SIZES: [(usize, u64); 4] = [(10, 20_000), (10, 200_000), (100, 20_000), (1_000, 20_000)];

/// A cheap function with nine minima, all in its first two variables.
fn nine_wells(x: &[f64]) -> f64 {
    let term = |(axis, x): (usize, &f64)| if axis < 2 { x * (x * x - 1.0) } else { x - 0.3 };
    x.iter().enumerate().map(|it| term(it).powi(2)).sum()
}

/// The most megabytes of heap that a run holds at once, and its seconds for each evaluation.
fn cost(
    optimizer: &dyn MultimodalOptimizer,
    (variables, budget): (usize, u64),
) -> Result<(f64, f64), Error> {
    let problem = Problem::minimize(vec![(-1.5, 1.5); variables], nine_wells)?;
    let (start, mut evaluations) = (Instant::now(), Ok(0));
    let memory = allocation_counter::measure(|| {
        let outcome = optimizer.optimize(&problem, Settings::budget(budget).appraise(false));
        evaluations = outcome.map(|outcome| outcome.evaluations());
    });
    let seconds = start.elapsed().as_secs_f64();
    Ok((memory.bytes_max as f64 / 1e6, seconds / evaluations? as f64))
}

/// Peak memory, and the time per evaluation as a multiple of that at the first size.
fn measure(optimizer: &dyn MultimodalOptimizer, size: (usize, u64)) -> Result<String, Error> {
    let (megabytes, usual) = cost(optimizer, SIZES[0])?;
    if size == SIZES[0] {
        return Ok(format!("{megabytes:.2} MB"));
    }
    let (megabytes, time) = cost(optimizer, size)?;
    Ok(format!("{megabytes:.2} MB, {:.1}×", time / usual))
}

pub fn report() -> Result<(), Error> {
    let label = |(variables, budget)| format!("{variables}, {budget}");
    by_optimizer("variables, budget", &SIZES, label, measure)
}
