//! Whether the list is true on small awkward problems, and on published ones.

use clap::Args;
use mmop_benches::entrant::Entrant;
use mmop_benches::faults::{NIST_DATA, Row, rows};
use mmop_benches::judge::{Finding, Verdict, recall};

use crate::common::{Common, at_least};
use crate::figure::Figure;
use crate::table::{heading, mean, percent};

#[derive(Args)]
pub struct Flags {
    /// Only the rows whose names contain one of these. "A " picks those of kind A.
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// In place of each row's own.
    #[arg(long, value_delimiter = ',')]
    optimizers: Option<Vec<Entrant>>,
    #[arg(long, default_value_t = 20, value_parser = at_least(1))]
    runs: u64,
    /// Prints the seed and the points of each run with a false, repeated or missed optimum.
    #[arg(long)]
    verbose: bool,
    #[command(flatten)]
    common: Common,
}

fn chosen_rows(flags: &Flags) -> Result<Vec<Row>, String> {
    let mut rows = rows()?;
    if std::env::var_os(NIST_DATA).is_none() {
        eprintln!("MGH10 is left out: set {NIST_DATA} to a folder that holds NIST's MGH10.dat.\n");
    }
    rows.retain(|row| flags.only.is_empty() || flags.only.iter().any(|it| row.name.contains(it)));
    if rows.is_empty() {
        return Err(format!("no row's name contains any of {:?}", flags.only));
    }
    Ok(rows)
}

pub fn report(flags: &Flags) -> Result<(), String> {
    let rows = chosen_rows(flags)?;
    println!(
        "{} runs a row; points are counted for a mean run\n",
        flags.runs
    );
    heading(&[
        "problem",
        "optimizer",
        "budget",
        "runs with a false point",
        "runs with a repeat",
        "right optima found",
        "converged points",
        "unjudged",
        "unconverged",
        "runs with the best first",
        "right answer",
    ]);
    for row in &rows {
        for &entrant in flags.optimizers.as_deref().unwrap_or(row.entrants) {
            let run = |seed| row.run(entrant, seed, flags.common.concurrency);
            let runs = flags.common.each(0..flags.runs, run);
            let count = |is: fn(&Verdict) -> bool| runs.iter().filter(|run| is(run)).count();
            let points = |of: fn(&Verdict) -> usize| mean(runs.iter().map(|run| of(run) as f64));
            println!(
                "| {} | {entrant} | {} | {} | {} | {} | {:.1} | {:.1} | {:.1} | {} | {} |",
                row.name,
                row.budget,
                count(|run| run.false_points() > 0),
                count(|run| run.count(Finding::Repeated) > 0),
                percent(recall(&runs)),
                points(|run| run.converged.len()),
                points(|run| run.count(Finding::Unjudged)),
                points(|run| run.unconverged.len()),
                count(|run| run.leads_with_best),
                if row.is_met(&runs) { "yes" } else { "NO" },
            );
            for run in runs.iter().filter(|_| flags.verbose) {
                let complaints = run.complaints(&row.case, entrant.goal());
                if !complaints.is_empty() {
                    print!(
                        "seed {}, unseen {}\n{complaints}",
                        run.seed,
                        percent(run.unseen)
                    );
                }
            }
        }
    }
    Ok(())
}

pub fn figures(flags: &Flags) -> Result<Vec<Figure>, String> {
    let (mut figures, mut wrong, mut unmet) = (Vec::new(), 0, 0);
    for row in chosen_rows(flags)? {
        for &entrant in flags.optimizers.as_deref().unwrap_or(row.entrants) {
            let run = |seed| row.run(entrant, seed, flags.common.concurrency);
            let runs = flags.common.each(0..flags.runs, run);
            wrong += runs.iter().map(Verdict::wrong_points).sum::<usize>();
            unmet += usize::from(!row.is_met(&runs));
            let name = format!("faults: {}, {entrant}", row.name);
            figures.extend(
                recall(&runs).map(|_| Figure::found(name, runs.iter().map(Verdict::found))),
            );
        }
    }
    figures.push(Figure::faults("faults: false or repeated points", wrong));
    figures.push(Figure::faults(
        "faults: rows without the right answer",
        unmet,
    ));
    Ok(figures)
}
