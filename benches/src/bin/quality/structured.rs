//! How much of the list is false, repeated or missing, on generated problems with structure.

use clap::{Args, ValueEnum};
use mmop_benches::entrant::Entrant;
use mmop_benches::families::structured::{Family, Tally};
use mmop_core::{Error, MultimodalOptimizer};

use crate::common::{Common, at_least};
use crate::figure::Figure;
use crate::table::{geometric_mean, heading, percent};

#[derive(Args)]
pub struct Flags {
    #[arg(long, value_delimiter = ',', default_values_t = Family::value_variants().to_vec())]
    families: Vec<Family>,
    #[arg(long, value_delimiter = ',', default_value = "2,3,5,8", value_parser = clap::value_parser!(u8).range(2..))]
    dimensions: Vec<u8>,
    #[arg(long, value_enum, default_value_t = Entrant::HillValley)]
    optimizer: Entrant,
    /// Runs for each family and dimension, each on a problem of its own.
    #[arg(long, default_value_t = 10, value_parser = at_least(1))]
    runs: u64,
    /// The budget for each variable, in place of the family's own.
    #[arg(long, value_parser = at_least(1))]
    rate: Option<u64>,
    /// Lets each run end by itself, with no budget.
    #[arg(long, conflicts_with = "rate")]
    no_budget: bool,
    /// Prints the outcome of each run with a false, repeated or missed optimum.
    #[arg(long)]
    verbose: bool,
    #[command(flatten)]
    common: Common,
}

struct Run {
    optima: usize,
    tally: Tally,
    evaluations: u64,
}

pub fn report(flags: &Flags) -> Result<(), Error> {
    heading(&[
        "family",
        "runs",
        "optima",
        "found",
        "false",
        "repeated",
        "evaluations",
    ]);
    for &family in &flags.families {
        let runs = measure(flags, family)?;
        let sum = |of: fn(&Run) -> usize| runs.iter().map(of).sum::<usize>();
        let optima = sum(|run| run.optima);
        println!(
            "| {family} | {} | {optima} | {} | {} | {} | {:.0} |",
            runs.len(),
            percent(Some(sum(|run| run.tally.found) as f64 / optima as f64)),
            sum(|run| run.tally.untrue),
            sum(|run| run.tally.repeated),
            geometric_mean(runs.iter().map(|run| run.evaluations as f64)),
        );
    }
    Ok(())
}

fn run(flags: &Flags, family: Family, dimension: u8, seed: u64) -> Result<Run, Error> {
    let case = family.case(dimension.into(), seed)?;
    let budget = flags.rate.unwrap_or(family.rate()) * u64::from(dimension);
    let settings = (flags.common).settings_within((!flags.no_budget).then_some(budget), seed);
    let outcome = flags
        .optimizer
        .optimizer()
        .optimize(&case.problem(), settings)?;
    let (optima, tally) = (case.optima(), case.tally(&outcome));
    if flags.verbose && (tally.found < optima || tally.untrue + tally.repeated > 0) {
        println!("{family} in {dimension} variables, with {optima} optima: {tally:?}\n{outcome}");
    }
    Ok(Run {
        optima,
        tally,
        evaluations: outcome.evaluations(),
    })
}

fn measure(flags: &Flags, family: Family) -> Result<Vec<Run>, Error> {
    let of =
        |&dimension| (flags.common).each(0..flags.runs, |seed| run(flags, family, dimension, seed));
    flags.dimensions.iter().flat_map(of).collect()
}

pub fn figures(flags: &Flags) -> Result<Vec<Figure>, Error> {
    let (mut figures, mut wrong) = (Vec::new(), 0);
    for &family in &flags.families {
        let runs = measure(flags, family)?;
        wrong += runs
            .iter()
            .map(|run| run.tally.untrue + run.tally.repeated)
            .sum::<usize>();
        let found = runs.iter().map(|run| (run.tally.found, run.optima));
        figures.push(Figure::found(format!("structured: {family}"), found));
    }
    figures.push(Figure::faults(
        "structured: false or repeated points",
        wrong,
    ));
    Ok(figures)
}
