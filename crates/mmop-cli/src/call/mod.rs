//! One call of the user's program, in a folder of its own.

mod capture;
mod launcher;
mod numbers;
mod process;
mod reader;
mod stage;
mod strays;

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::time::Duration;

pub use self::process::Ended;
pub use self::reader::{Output, Reader, Reading};
pub use self::strays::end_strays;
use crate::error::{Context, Error};
use crate::interrupt::Interrupt;
use crate::problem::{Inputs, Problem};
use crate::text::{last_lines, quoted};

pub const POINT: &str = "point.txt";
/// It is written last, so a folder without it is of a call that never ended.
pub const NOTE: &str = "mmop-call.txt";
const STDOUT: &str = "stdout.txt";
const STDERR: &str = "stderr.txt";
pub const OWN_FILES: [&str; 4] = [POINT, NOTE, STDOUT, STDERR];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    Crash,
    Timeout,
    Unreadable,
    NotANumber,
}

impl Cause {
    pub fn words(self) -> &'static str {
        match self {
            Self::Crash => "crashed",
            Self::Timeout => "timed out",
            Self::Unreadable => "gave unreadable output",
            Self::NotANumber => "gave NaN or infinity",
        }
    }
}

/// Why a point is invalid.
#[derive(Debug)]
pub struct Failure {
    pub cause: Cause,
    pub detail: String,
}

pub struct Call {
    pub command: Vec<OsString>,
    pub ended: Ended,
    pub result: Result<Reading, Failure>,
}

#[derive(Clone, Copy)]
pub struct Program<'a> {
    pub problem: &'a Problem,
    pub inputs: &'a Inputs,
    pub interrupt: &'a Interrupt,
}

impl Program<'_> {
    /// An error says nothing about the point.
    pub fn call(&self, point: &[f64], folder: &Path) -> Result<Call, Error> {
        let words = self.inputs.launcher.iter().chain(&self.inputs.command);
        let command = Vec::from_iter(words.map(|it| it.fill(point, &folder.join(POINT))));
        let run = |command: &[OsString]| {
            process::run(command, folder, self.problem.timeout, self.interrupt)
        };
        let attempt = || {
            stage::fill(self.inputs, &self.problem.reader, point, folder)?;
            run(&command)
        };
        let launcher = &command[..self.inputs.launcher.len()];
        let ended = launcher::insist(launcher, attempt, run, self.interrupt)?;
        let failure = |cause, detail| Err(Failure { cause, detail });
        let result = match ended.status {
            None => {
                let limit = humantime::format_duration(self.problem.timeout.unwrap_or_default());
                failure(Cause::Timeout, format!("it took over {limit}"))
            }
            Some(status) if !status.success() => failure(Cause::Crash, status.to_string()),
            Some(_) => self.problem.reader.read(&ended.stdout, folder),
        };
        Ok(Call {
            command,
            ended,
            result,
        })
    }
}

impl Call {
    pub fn command_line(&self) -> String {
        Vec::from_iter(self.command.iter().map(|it| quoted(it))).join(" ")
    }

    pub fn time(&self) -> humantime::FormattedDuration {
        humantime::format_duration(Duration::from_millis(self.ended.time.as_millis() as u64))
    }

    /// The end of each stream that has something on it.
    pub fn printed(&self) -> String {
        let streams = [
            ("output", &self.ended.stdout),
            ("error", &self.ended.stderr),
        ];
        let ends = streams.map(|(name, it)| (name, last_lines(&it.text())));
        let ends = ends.into_iter().filter(|it| !it.1.is_empty());
        ends.map(|(name, lines)| format!("\nStandard {name}:{lines}"))
            .collect()
    }

    /// Leaves in its folder what it printed, and a note of how it went.
    pub fn write_down(&self, folder: &Path) -> Result<(), Error> {
        let verdict = match &self.result {
            Ok(reading) => reading.to_string(),
            Err(failure) => format!("It {}: {}", failure.cause.words(), failure.detail),
        };
        let note = format!(
            "{}\nIt took {}.\n{verdict}\n",
            self.command_line(),
            self.time()
        );
        fs::create_dir_all(folder).context("create", folder)?;
        let files = [
            (STDOUT, self.ended.stdout.bytes()),
            (STDERR, self.ended.stderr.bytes()),
            (NOTE, note.into()),
        ];
        for (name, contents) in files {
            // The program may have a file of that name, which is then the more useful.
            let path = folder.join(name);
            if !path.exists() {
                fs::write(&path, contents).context("write", &path)?;
            }
        }
        Ok(())
    }
}
