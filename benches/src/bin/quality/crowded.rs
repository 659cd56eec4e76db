//! How many of 20 tied bowls are found when they crowd around one of them.

use clap::Args;
use mmop_benches::entrant::Entrant;
use mmop_benches::families::crowded;
use mmop_benches::judge::{Verdict, recall};

use crate::common::{Common, at_least};
use crate::figure::Figure;
use crate::table::{heading, percent};

#[derive(Args)]
pub struct Flags {
    #[arg(long, value_delimiter = ',', default_value = "global")]
    optimizers: Vec<Entrant>,
    #[arg(long, value_delimiter = ',', default_value = "5,10,20", value_parser = clap::value_parser!(u8).range(2..))]
    dimensions: Vec<u8>,
    /// Runs for each dimension, each on a problem of its own.
    #[arg(long, default_value_t = 20, value_parser = at_least(1))]
    runs: u64,
    #[arg(long, default_value_t = 20_000, value_parser = at_least(1))]
    budget_per_variable: u64,
    #[command(flatten)]
    common: Common,
}

pub fn report(flags: &Flags) {
    heading(&[
        "optimizer",
        "variables",
        "bowls found",
        "runs with a false or repeated point",
    ]);
    for entrant in &flags.optimizers {
        for &dimension in &flags.dimensions {
            let runs = measure(flags, *entrant, dimension);
            let untrue = runs.iter().filter(|run| !run.is_true()).count();
            println!(
                "| {entrant} | {dimension} | {} | {untrue} |",
                percent(recall(&runs))
            );
        }
    }
}

fn measure(flags: &Flags, entrant: Entrant, dimension: u8) -> Vec<Verdict> {
    let budget = flags.budget_per_variable.saturating_mul(dimension.into());
    flags.common.each(0..flags.runs, |seed| {
        let case = crowded(dimension.into(), seed);
        let settings = flags.common.settings(budget, seed);
        let outcome = entrant.optimizer().optimize(&case.problem(), settings);
        Verdict::new(&case, entrant.goal(), &outcome.expect("a valid run"))
    })
}

pub fn figures(flags: &Flags) -> Vec<Figure> {
    let (mut figures, mut wrong) = (Vec::new(), 0);
    for &entrant in &flags.optimizers {
        for &dimension in &flags.dimensions {
            let runs = measure(flags, entrant, dimension);
            wrong += runs.iter().map(Verdict::wrong_points).sum::<usize>();
            let name = format!("crowded: {entrant}, {dimension} variables");
            figures.push(Figure::found(name, runs.iter().map(Verdict::found)));
        }
    }
    figures.push(Figure::faults("crowded: false or repeated points", wrong));
    figures
}
