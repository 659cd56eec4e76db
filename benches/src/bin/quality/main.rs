//! Studies of the optimizers' answers. Each prints a Markdown table.

mod budget;
mod cec;
mod check;
mod common;
mod crowded;
mod effort;
mod faults;
mod figure;
mod growth;
mod noise;
mod plan;
mod rates;
mod recall;
mod residuals;
mod rounds;
mod stated;
mod structured;
mod study;
mod table;
mod truth;
mod unseen;

use std::process::ExitCode;

use clap::Parser;

/// Studies of the optimizers' answers. Each prints a Markdown table.
#[derive(Parser)]
enum Command {
    /// Every study on a development seed, with intervals, beside the stored baseline.
    Check(check::Flags),
    #[command(flatten)]
    Study(study::Study),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Check(flags) => check::report(&flags),
        Command::Study(study) => study.report(),
    };
    if let Err(error) = result {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
