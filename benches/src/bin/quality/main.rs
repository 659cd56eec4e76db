//! Studies of the optimizers' answers. Each prints a Markdown table.

mod ablate;
mod budget;
mod cec;
mod check;
mod common;
mod crowded;
mod effort;
mod ending;
mod faults;
mod figure;
mod growth;
mod known;
mod line;
mod noise;
mod noisy;
mod plan;
mod rates;
mod recall;
mod residuals;
mod rounds;
mod stated;
mod structured;
mod study;
mod table;
mod trace;
mod truth;
mod unseen;
mod workers;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Studies of the optimizers' answers. Each prints a Markdown table.
#[derive(Parser)]
struct Line {
    /// Parts to switch off, by the names that `ablate` gives them.
    #[arg(long, global = true, value_delimiter = '+', value_parser = ablate::part_names())]
    without: Vec<String>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Every study on a development seed, with intervals, beside the stored baseline.
    Check(check::Flags),
    /// Where the budget of one run went: by start strategy, by solver and by how searches ended.
    Trace(trace::Flags),
    /// What gets worse when a solver, a start strategy or a special rule is switched off.
    Ablate(ablate::Flags),
    #[command(flatten)]
    Study(study::Study),
}

fn main() -> ExitCode {
    let Line { without, command } = Line::parse();
    mmop_local::ablation::switch_off(without);
    let result = match command {
        Command::Check(flags) => check::report(&flags),
        Command::Trace(flags) => trace::report(&flags),
        Command::Ablate(flags) => ablate::report(&flags),
        Command::Study(study) => study.report(),
    };
    if let Err(error) = result {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
