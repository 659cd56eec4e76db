//! Where the budget of one run went. The counts include the points that the cache has answered.

use std::collections::BTreeMap;
use std::error::Error;

use clap::{Args, Subcommand};
use mmop_bench::Cec2013;
use mmop_benches::entrant::Entrant;
use mmop_benches::families::{self, structured};
use mmop_benches::{faults, landscape};
use mmop_core::{Outcome, Problem};
use mmop_local::Termination;
use mmop_local::trace::{Event, Trace, record};

use crate::common::{Common, Derivatives, at_least};
use crate::stated::Suite;
use crate::table::heading;

#[derive(Args)]
pub struct Flags {
    #[command(subcommand)]
    subject: Subject,
    #[arg(long, global = true, value_enum, default_value_t = Entrant::HillValley)]
    optimizer: Entrant,
    /// Of a generated problem.
    #[arg(long, global = true, default_value_t = 3, value_parser = clap::value_parser!(u8).range(2..))]
    dimension: u8,
    /// The number of the run in its study, counted from 0.
    #[arg(long, global = true, default_value_t = 0)]
    run: u32,
    /// In place of the study's own.
    #[arg(long, global = true, value_parser = at_least(1))]
    budget: Option<u64>,
    /// Also prints the events of each search, with the evaluations that followed each.
    #[arg(long, global = true)]
    searches: bool,
    #[command(flatten)]
    derivatives: Derivatives,
    #[command(flatten)]
    common: Common,
}

/// The study whose problem is run.
#[derive(Subcommand)]
enum Subject {
    /// A generated problem with kinks, sets of minima, rounding or ties.
    Truth { family: families::Family },
    /// A generated problem with residuals, constraints, integers or angles.
    Structured { family: structured::Family },
    /// A generated smooth problem.
    Recall { family: landscape::Family },
    /// The first small awkward problem whose name contains this text.
    Faults { name: String },
    /// A problem of one of the suites of `stated`.
    Stated { suite: Suite, name: String },
    /// A generated instance of a problem of CEC 2013.
    Cec { problem: usize },
}

pub fn report(flags: &Flags) -> Result<(), Box<dyn Error>> {
    let (outcome, traces) = record(|| run(flags));
    let outcome = outcome?;
    for trace in traces.iter().filter(|_| flags.searches) {
        let events = trace
            .iter()
            .map(|(event, spent)| format!("{event:?} {spent}"));
        println!("{}", Vec::from_iter(events).join(", "));
    }
    let (optima, unfinished) = (outcome.optima().len(), outcome.unfinished().len());
    println!(
        "{} evaluations, {optima} optima, {unfinished} unfinished",
        outcome.evaluations()
    );
    let (mut strategies, mut solvers, mut ends) = <(Table, Table, Table)>::default();
    for trace in &traces {
        let spent = stages(trace, &mut solvers);
        let termination = trace.iter().find_map(|it| match it.0 {
            Event::End(termination) => Some(termination),
            _ => None,
        });
        let name = termination.map_or("cut short".into(), |it| format!("{it:?}"));
        let is_new = u64::from(matches!(termination, Some(Termination::New(_))));
        add(
            &mut ends,
            name.split('(').next().unwrap_or(&name),
            &[1, spent.iter().sum()],
        );
        add(
            &mut strategies,
            strategy(trace),
            &[&[1, is_new], &spent[..]].concat(),
        );
    }
    print(
        &strategies,
        &[
            "start strategy",
            "searches",
            "new optima",
            "starting",
            "solving",
            "certifying",
            "identifying",
        ],
    );
    print(&solvers, &["solver", "turns", "solving", "certifying"]);
    print(&ends, &["end", "searches", "evaluations"]);
    Ok(())
}

fn run(flags: &Flags) -> Result<Outcome, Box<dyn Error>> {
    let (seed, size) = (
        (u64::from(flags.common.seed) << 32) + u64::from(flags.run),
        flags.dimension.into(),
    );
    let optimize = |problem: &Problem, budget| {
        let settings = flags.common.settings(flags.budget.unwrap_or(budget), seed);
        Ok(flags.optimizer.optimizer().optimize(problem, settings)?)
    };
    match &flags.subject {
        Subject::Truth { family } => {
            let case = family.case(size, seed);
            let problem = flags.derivatives.offer(case.problem(), &case.function);
            optimize(&problem, family.budget(&case))
        }
        Subject::Structured { family } => optimize(
            &family.case(size, seed)?.problem(),
            family.rate() * size as u64,
        ),
        Subject::Recall { family } => {
            let it = landscape::Landscape::new(*family, size, 12, !seed);
            optimize(&flags.derivatives.offer(it.problem(), &it.function), 20_000)
        }
        Subject::Faults { name } => {
            let row = faults::rows()?
                .into_iter()
                .find(|it| it.name.contains(name));
            let row = row.ok_or(format!("no row's name contains {name:?}"))?;
            optimize(&row.case.problem(), row.budget)
        }
        Subject::Stated { suite, name } => {
            let stated = suite.problems()?.into_iter().find(|it| it.name() == name);
            let stated = stated.ok_or(format!("that suite has no problem {name}"))?;
            optimize(&stated.problem()?, stated.budget())
        }
        Subject::Cec { problem } => {
            let instance = Cec2013::generated(*problem, !seed)?;
            let benchmark = instance.benchmark();
            optimize(
                &Problem::maximize(benchmark.bounds(), |x| benchmark.value(x))?,
                instance.budget(),
            )
        }
    }
}

/// Rows of counts, by name.
type Table = BTreeMap<String, Vec<u64>>;

fn add(table: &mut Table, name: &str, counts: &[u64]) {
    let row = table.entry(name.into()).or_insert(vec![0; counts.len()]);
    row.iter_mut().zip(counts).for_each(|(sum, it)| *sum += it);
}

fn print(table: &Table, columns: &[&str]) {
    println!();
    heading(columns);
    for (name, counts) in table {
        println!(
            "| {name} | {} |",
            Vec::from_iter(counts.iter().map(u64::to_string)).join(" | ")
        );
    }
}

fn strategy(trace: &Trace) -> &str {
    match trace.first() {
        Some((Event::Start(name), _)) => name,
        _ => "",
    }
}

/// The evaluations spent on starting, solving, certifying and identifying. Each solver is charged with
/// its own, and with those that check its points.
fn stages(trace: &Trace, solvers: &mut Table) -> [u64; 4] {
    let (mut stages, mut solver) = ([0; 4], "");
    for &(event, spent) in trace {
        let stage = match event {
            Event::Start(_) | Event::End(_) => 0,
            Event::Solve(name) => {
                solver = name;
                add(solvers, solver, &[1, spent, 0]);
                1
            }
            Event::Certify(_) | Event::Refute(_) => {
                add(solvers, solver, &[0, 0, spent]);
                2
            }
            Event::Identify => 3,
        };
        stages[stage] += spent;
    }
    stages
}

#[cfg(test)]
mod tests {
    use mmop_core::{MultimodalOptimizer, Settings};

    use super::*;

    #[test]
    fn every_evaluation_is_in_some_trace() {
        let case = structured::Family::KinkedObjective.case(2, 0).unwrap();
        for concurrency in [1, 8] {
            let settings = Settings::budget(2_000).concurrency(concurrency);
            let (_, traces) = record(|| {
                Entrant::HillValley
                    .optimizer()
                    .optimize(&case.problem(), settings)
            });
            let spent = |stage: usize| {
                traces
                    .iter()
                    .map(|it| stages(it, &mut Table::new())[stage])
                    .sum::<u64>()
            };
            // The round that the budget cuts short is told to no search, and a few points are recalled.
            assert!((1_950..=2_200).contains(&(0..4).map(spent).sum::<u64>()));
            assert!((0..3).all(|stage| spent(stage) > 0));
        }
    }
}
