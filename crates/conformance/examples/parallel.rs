//! How much eight threads can speed up a slow objective, given the batches that are asked for.

use conformance::{nine_wells, optimizers};
use mmop_core::{AskTell, Domain, Error, Settings};

const THREADS: usize = 8;

fn main() -> Result<(), Error> {
    println!("optimizer, variables: evaluations per round of {THREADS} threads");
    for variables in [2, 10] {
        for (name, optimizer) in optimizers() {
            let domain = Domain::minimize(vec![(-1.5, 1.5); variables])?;
            let mut run = AskTell::new(optimizer, domain, Settings::budget(10_000))?;
            let mut rounds = 0;
            while let Some(points) = run.ask() {
                rounds += points.len().div_ceil(THREADS);
                run.tell(&Vec::from_iter(points.iter().map(|x| nine_wells(x))))?;
            }
            let speed_up = run.finish()?.evaluations() as f64 / rounds as f64;
            println!("{name}, {variables}: {speed_up:.1}");
        }
    }
    Ok(())
}
