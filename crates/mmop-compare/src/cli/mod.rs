//! The comparison as a program. Nothing else in this crate prints.

mod flags;
mod progress;

use std::io::{Write, stderr, stdout};
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches};

use crate::error::Error;
use crate::plan::Plan;
use crate::run::{Comparison, merge};
use flags::Command;

/// clap's exit code for flags that cannot be read.
const USAGE: u8 = 2;

/// The whole of a comparison's `main`: it reads the program's arguments, shows the progress, and
/// prints the outcome or the error. `cargo xtask` is this function, so the commands and flags are
/// the same.
///
/// `plan` holds the entrants and problems to choose from, and the defaults of the flags.
///
/// ```no_run
/// use mmop_compare::{Entrant, Plan};
///
/// fn main() -> std::process::ExitCode {
///     mmop_compare::command_line(Plan::new([
///         Entrant::with_parameters("dfss", |_| dfss::Dfss::default()),
///         Entrant::new("multistart", |_| multistart::Multistart::default()),
///     ]))
/// }
/// ```
#[must_use]
pub fn command_line(plan: Plan) -> ExitCode {
    let command = match parse(&plan) {
        Ok(command) => command,
        Err(error) => return explain(&error),
    };
    execute(command, plan).unwrap_or_else(|error| {
        let _ = writeln!(stderr(), "error: {error}");
        ExitCode::FAILURE
    })
}

fn parse(plan: &Plan) -> Result<Command, clap::Error> {
    let labels: Vec<_> = plan.entrants.iter().map(|x| x.label.as_str()).collect();
    let help = format!("From {} [default: all]", labels.join(", "));
    let command = Command::command().mut_subcommand("compare", |compare| {
        compare.mut_arg("optimizers", |flag| flag.help(help))
    });
    Command::from_arg_matches(&command.try_get_matches()?)
}

/// Prints the help, or what is wrong with the flags.
fn explain(error: &clap::Error) -> ExitCode {
    let _ = if error.kind() == ErrorKind::ValueValidation {
        let text = error.to_string();
        writeln!(stderr(), "{}", text.lines().next().unwrap_or_default())
    } else {
        error.print()
    };
    ExitCode::from(if error.use_stderr() { USAGE } else { 0 })
}

fn execute(command: Command, plan: Plan) -> Result<ExitCode, Error> {
    let summary = match command {
        Command::Compare(flags) => {
            let comparison = Comparison::open(&flags.plan(plan)?, flags.options()?)?;
            // A closed pipe must not end a long run.
            let _ = writeln!(stdout(), "{comparison}\n");
            comparison.run_with_progress(progress::display())?
        }
        Command::Merge { folders, out } => merge(folders, out)?,
    };
    let _ = writeln!(stdout(), "{summary}");
    Ok(ExitCode::SUCCESS)
}
