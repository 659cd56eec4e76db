//! Studies of the optimizers' answers. Each prints a Markdown table.

mod budget;
mod cec;
mod common;
mod crowded;
mod effort;
mod faults;
mod growth;
mod noise;
mod plan;
mod recall;
mod residuals;
mod rounds;
mod stated;
mod structured;
mod table;
mod truth;
mod unseen;

use std::process::ExitCode;

use clap::Parser;
use plan::Plan;

/// Studies of the optimizers' answers. Each prints a Markdown table.
#[derive(Parser)]
enum Study {
    /// The share of true optima found, and of reported optima that are true and distinct.
    Recall(Plan),
    /// Evaluations until 90% of the optima are held, with 95% of the reported points true.
    Effort(Plan),
    /// The estimate of what is unseen, against the true chance that a random start finds it.
    Unseen(Plan),
    /// False, repeated and missed optima on small awkward problems, and on published ones.
    Faults(faults::Flags),
    /// False, repeated and missed optima on generated problems with kinks, ridges, rounding or ties.
    Truth(truth::Flags),
    /// The share found of 20 tied bowls that crowd around one of them.
    Crowded(crowded::Flags),
    /// The peak ratio of `global()` on the CEC 2013 suite, and its evaluations against HillVallEA19.
    Cec(cec::Flags),
    /// Rounds of many points until every optimum is listed, against rounds of one.
    Rounds(rounds::Flags),
    /// Systems of equations, constrained problems, fits and designs, stated with their structure.
    Stated(stated::Flags),
    /// False, repeated and missed optima on generated equations, fits, constraints, integers and angles.
    Structured(structured::Flags),
    /// Memory and time of a fit, with ten times the data.
    Residuals,
    /// The least budget that finds 90% of the minima of tilted bowls.
    Budget,
    /// Memory and the time per evaluation, with ten times the variables or the budget.
    Growth,
    /// The minima found and the points reported on Himmelblau's function with added noise.
    Noise,
}

fn run(study: Study) -> Result<(), Box<dyn std::error::Error>> {
    match study {
        Study::Recall(plan) => recall::report(&plan),
        Study::Effort(plan) => effort::report(&plan),
        Study::Unseen(plan) => unseen::report(&plan),
        Study::Faults(flags) => faults::report(&flags)?,
        Study::Truth(flags) => truth::report(&flags),
        Study::Crowded(flags) => crowded::report(&flags),
        Study::Cec(flags) => cec::report(&flags)?,
        Study::Rounds(flags) => rounds::report(&flags),
        Study::Stated(flags) => stated::report(&flags)?,
        Study::Structured(flags) => structured::report(&flags)?,
        Study::Residuals => residuals::report()?,
        Study::Budget => budget::report()?,
        Study::Growth => growth::report()?,
        Study::Noise => noise::report()?,
    }
    Ok(())
}

fn main() -> ExitCode {
    if let Err(error) = run(Study::parse()) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
