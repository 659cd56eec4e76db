//! How memory and the time per evaluation grow with ten times the variables or the budget.

use conformance::{cost, optimizers};
use mmop_core::{Error, Settings};

const SIZES: [(usize, u64); 4] = [(10, 20_000), (10, 200_000), (100, 20_000), (1_000, 20_000)];

fn main() -> Result<(), Error> {
    println!(
        "optimizer, variables, budget: peak memory, time per evaluation over the first size's"
    );
    for (name, optimizer) in optimizers() {
        let mut usual = None;
        for (variables, budget) in SIZES {
            let cost = cost(&optimizer, variables, Settings::budget(budget))?;
            let (megabytes, time) = (cost.bytes as f64 / 1e6, cost.time_per_evaluation);
            let ratio = time.div_duration_f64(*usual.get_or_insert(time));
            println!("{name}, {variables}, {budget}: {megabytes:.2} MB, {ratio:.1}");
        }
    }
    Ok(())
}
