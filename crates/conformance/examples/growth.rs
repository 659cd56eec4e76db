//! How memory and the time per evaluation grow with ten times the variables or the budget.

use conformance::{cost, table};
use mmop_core::{Error, MultimodalOptimizer, Settings};

const SIZES: [(usize, u64); 4] = [(10, 20_000), (10, 200_000), (100, 20_000), (1_000, 20_000)];

/// Peak memory, and the time per evaluation as a multiple of that at the first size.
fn measure(optimizer: &dyn MultimodalOptimizer, size: (usize, u64)) -> Result<String, Error> {
    let cost_at = |(variables, budget)| cost(optimizer, variables, Settings::budget(budget));
    let (usual, cost) = (cost_at(SIZES[0])?, cost_at(size)?);
    let megabytes = cost.bytes as f64 / 1e6;
    if size == SIZES[0] {
        return Ok(format!("{megabytes:.2} MB"));
    }
    let ratio = cost
        .time_per_evaluation
        .div_duration_f64(usual.time_per_evaluation);
    Ok(format!("{megabytes:.2} MB, {ratio:.1}×"))
}

fn main() -> Result<(), Error> {
    let label = |(variables, budget)| format!("{variables}, {budget}");
    println!("{}", table("variables, budget", &SIZES, label, measure)?);
    Ok(())
}
