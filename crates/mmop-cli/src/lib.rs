#![doc = include_str!("../README.md")]

mod bar;
mod call;
mod check;
mod error;
mod folder;
mod interrupt;
mod problem;
mod report;
mod run;
mod search;
mod text;

use std::ffi::OsString;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Parser;

use crate::error::{Context, Error};
use crate::text::{complain, say};

/// Finds all the optima of a function that is a program.
#[derive(Parser)]
#[command(name = "mmop", version, after_help = error::STATUSES)]
enum Line {
    /// Writes an example of a problem file, which runs as it is.
    Init {
        #[arg(default_value = "problem.toml")]
        problem: PathBuf,
    },
    /// Makes one evaluation, and shows the command, its folder and what was read from its output.
    Check { problem: PathBuf },
    /// Searches. The same command again resumes, also with a larger budget.
    Run {
        problem: PathBuf,
        /// The folder for the journal and the results. By default, PROBLEM with the extension "out".
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        /// Go on with the journal, though the command, a template or the program has changed.
        #[arg(long)]
        force: bool,
    },
    /// Prints the table so far, also while a run goes on.
    Show { dir: PathBuf },
}

/// Runs a command line, and returns its exit status. It is here for the Python package alone.
#[doc(hidden)]
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let result = match Line::try_parse_from(arguments) {
        Ok(Line::Init { problem }) => init(&problem),
        Ok(Line::Check { problem }) => check::check(&problem),
        Ok(Line::Run {
            problem,
            out,
            force,
        }) => run::run(
            &problem,
            &out.unwrap_or_else(|| problem.with_extension("out")),
            force,
        ),
        Ok(Line::Show { dir }) => run::show(&dir),
        Err(usage) => {
            _ = usage.print();
            return if usage.use_stderr() {
                error::MISTAKE
            } else {
                0
            };
        }
    };
    result
        .inspect_err(complain)
        .map_or_else(|error| error.status(), |()| 0)
}

fn init(path: &Path) -> Result<(), Error> {
    if path.exists() {
        return Err(Error::Mistake(format!(
            "{} exists, and is left as it is",
            path.display()
        )));
    }
    let written =
        File::create_new(path).and_then(|mut it| it.write_all(problem::EXAMPLE.as_bytes()));
    written.context("write", path)?;
    say(format!(
        "Wrote {0}. Next: mmop check {0}",
        text::quoted(path.as_os_str())
    ));
    Ok(())
}
