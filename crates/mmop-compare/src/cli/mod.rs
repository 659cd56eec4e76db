//! The comparison as a program. Nothing else in this crate prints.

mod budgets;
mod flags;
mod progress;

use std::env;
use std::ffi::OsString;
use std::fmt::Display;
use std::io::{Write, stderr, stdout};
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches};

use crate::error::Error;
use crate::plan::Plan;
use crate::run::{Comparison, Requests, merge_as};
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
    execute(command, plan).unwrap_or_else(fail)
}

/// Flags with no command before them are those of `compare`.
fn parse(plan: &Plan) -> Result<Command, clap::Error> {
    let labels: Vec<_> = plan.entrants.iter().map(|x| x.label.as_str()).collect();
    let help = format!("From {} [default: all]", labels.join(", "));
    let command = Command::command().mut_subcommand("compare", |compare| {
        compare.mut_arg("optimizers", |flag| flag.help(help))
    });
    let mut arguments: Vec<_> = env::args_os().collect();
    let is_flag = |word: &OsString| {
        let asks_for_help = word == "-h" || word == "--help";
        word.as_encoded_bytes().starts_with(b"-") && !asks_for_help
    };
    if arguments.get(1).is_some_and(is_flag) {
        arguments.insert(1, "compare".into());
    }
    Command::from_arg_matches(&command.try_get_matches_from(arguments)?)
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
    let (summary, ending) = match command {
        Command::Compare(flags) => {
            let (plan, options) = (flags.plan(plan)?, flags.options()?);
            if flags.dry_run {
                show(Comparison::check(&plan, &options)?);
                return Ok(ExitCode::SUCCESS);
            }
            let comparison = Comparison::open(&plan, options)?;
            show(format_args!("{comparison}\n"));
            (
                comparison.run_with_progress(progress::display())?,
                flags.ending,
            )
        }
        Command::Merge(flags) => {
            let requests = Requests {
                plan_id: flags.plan_id,
                competition_files: flags.ending.competition_files,
            };
            (
                merge_as(&flags.folders, &flags.out, &requests)?,
                flags.ending,
            )
        }
    };
    show(&summary);
    Ok(match summary.failed_runs() {
        failed @ 1.. if ending.strict => fail(format_args!("{failed} of the runs failed")),
        _ => ExitCode::SUCCESS,
    })
}

/// A closed pipe must not end a long run.
fn show(text: impl Display) {
    let _ = writeln!(stdout(), "{text}");
}

fn fail(cause: impl Display) -> ExitCode {
    let _ = writeln!(stderr(), "error: {cause}");
    ExitCode::FAILURE
}
