//! How much of the list is false, repeated or missing, on families with answers known by construction.

use clap::{Args, ValueEnum};
use mmop_benches::entrant::Entrant;
use mmop_benches::families::Family;
use mmop_benches::judge::{Finding, Verdict, recall};

use crate::common::{Common, Derivatives, at_least};
use crate::figure::Figure;
use crate::table::{heading, percent};

#[derive(Args)]
pub struct Flags {
    #[arg(long, value_delimiter = ',', default_values_t = Family::value_variants().to_vec())]
    families: Vec<Family>,
    #[arg(long, value_delimiter = ',', default_value = "2,3,5,10,20", value_parser = clap::value_parser!(u8).range(2..))]
    dimensions: Vec<u8>,
    /// In place of each family's own.
    #[arg(long, value_delimiter = ',')]
    optimizers: Option<Vec<Entrant>>,
    /// Runs for each family and dimension, each on a problem of its own.
    #[arg(long, default_value_t = 16, value_parser = at_least(1))]
    runs: u64,
    /// Only the run with this number, counted from 0.
    #[arg(long, conflicts_with = "runs")]
    run: Option<u32>,
    /// In place of the family's rule, which grows with the variables and the minima.
    #[arg(long, value_parser = at_least(1))]
    budget: Option<u64>,
    /// Prints the points of each run with a false, repeated or missed optimum, and how to repeat it.
    #[arg(long)]
    verbose: bool,
    #[command(flatten)]
    derivatives: Derivatives,
    #[command(flatten)]
    common: Common,
}

pub fn report(flags: &Flags) {
    heading(&[
        "family",
        "optimizer",
        "variables",
        "runs",
        "converged points",
        "false",
        "repeated",
        "false or repeated",
        "recall",
        "unconverged points",
    ]);
    let mut all = Vec::new();
    for &family in &flags.families {
        for &entrant in flags.optimizers.as_deref().unwrap_or(family.entrants()) {
            let start = all.len();
            for &dimension in &flags.dimensions {
                let runs = measure(flags, family, entrant, dimension);
                row(&format!("{family} | {entrant} | {dimension}"), &runs);
                all.extend(runs);
            }
            if flags.dimensions.len() > 1 {
                row(&format!("{family} | {entrant} | all"), &all[start..]);
            }
        }
    }
    row("all | | all", &all);
}

fn measure(flags: &Flags, family: Family, entrant: Entrant, dimension: u8) -> Vec<Verdict> {
    let runs = flags
        .run
        .map(u64::from)
        .map_or(0..flags.runs, |run| run..run + 1);
    flags.common.each(runs, |seed| {
        let case = family.case(dimension.into(), seed);
        let budget = flags.budget.unwrap_or(family.budget(&case));
        let settings = flags.common.settings(budget, seed);
        let problem = flags.derivatives.offer(case.problem(), &case.function);
        let outcome = entrant.optimizer().optimize(&problem, settings);
        let verdict = Verdict::new(&case, entrant.goal(), &outcome.expect("a valid run"));
        let complaints = verdict.complaints(&case, entrant.goal());
        if flags.verbose && !complaints.is_empty() {
            print!(
                "--families {family} --dimensions {dimension} --optimizers {entrant} \
                 --seed {} --run {} --budget {budget}\n{complaints}",
                flags.common.seed, seed as u32,
            );
        }
        verdict
    })
}

fn row(label: &str, runs: &[Verdict]) {
    let sum = |of: fn(&Verdict) -> usize| runs.iter().map(of).sum::<usize>();
    let converged = sum(|run| run.converged.len());
    let (untrue, repeated) = (
        sum(Verdict::false_points),
        sum(|run| run.count(Finding::Repeated)),
    );
    println!(
        "| {label} | {} | {converged} | {untrue} | {repeated} | {} | {} | {} |",
        runs.len(),
        percent((converged > 0).then(|| (untrue + repeated) as f64 / converged as f64)),
        percent(recall(runs)),
        sum(|run| run.unconverged.len()),
    );
}

pub fn figures(flags: &Flags) -> Vec<Figure> {
    let (mut figures, mut all) = (Vec::new(), Vec::new());
    let study = format!("truth{}", flags.derivatives.suffix());
    for &family in &flags.families {
        for &entrant in flags.optimizers.as_deref().unwrap_or(family.entrants()) {
            let of = |&dimension| measure(flags, family, entrant, dimension);
            let runs = Vec::from_iter(flags.dimensions.iter().flat_map(of));
            let name = format!("{study}: {family}, {entrant}");
            figures.push(Figure::found(name, runs.iter().map(Verdict::found)));
            all.extend(runs);
        }
    }
    let wrong = all.iter().map(Verdict::wrong_points).sum();
    figures.push(Figure::faults(
        format!("{study}: false or repeated points"),
        wrong,
    ));
    figures
}
