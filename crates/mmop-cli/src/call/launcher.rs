//! Tells a program that failed from one that was never started or was ended from outside.
//!
//! Only the first says something about the point. No exit status tells them apart, so this goes by
//! what was printed, and tries again when in doubt.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitStatus;
use std::sync::LazyLock;
use std::thread;
use std::time::{Duration, Instant};

use regex::Regex;

use super::Ended;
use crate::error::Error;
use crate::interrupt::{ENDINGS, Interrupt};
use crate::text::last_lines;

/// Tuned: the pauses between this many add up to 13 s, which outlasts a restart of Slurm's controller.
const MOST_ATTEMPTS: u32 = 8;
const FIRST_PAUSE: Duration = Duration::from_millis(100);
/// A failure that may be either's is the program's once it has come this often.
const MOST_DOUBTS: u32 = 3;

/// What Slurm prints when it has ended a step itself, or kept one waiting.
static CANCELLED: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"\*\*\* (STEP|JOB) .* CANCELLED|Job step aborted"));
static QUEUED: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"step creation .*disabled|queued and waiting"));
/// What it prints when the program has failed.
static TASK_FAILED: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?m)^srun: error: \S+: tasks? [\d,-]+: "));

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a valid pattern")
}

#[derive(Debug, PartialEq)]
enum Blame {
    Program,
    Launcher,
    Either,
}

/// Makes attempts until one ends in a way that is the program's own doing.
pub fn insist(
    launcher: &[OsString],
    attempt: impl Fn() -> Result<Ended, Error>,
    run: impl Fn(&[OsString]) -> Result<Ended, Error>,
    interrupt: &Interrupt,
) -> Result<Ended, Error> {
    let name = launcher
        .first()
        .and_then(|it| Path::new(it).file_name())
        .map(|it| it.to_string_lossy());
    let works = || {
        let probe = [launcher, &["true".into()]].concat();
        Ok::<_, Error>(launcher.is_empty() || run(&probe)?.status.is_some_and(|it| it.success()))
    };
    let (mut attempts, mut doubts) = (0, 0);
    loop {
        let ended = attempt()?;
        match blame(
            name.as_deref(),
            ended.status,
            &ended.stdout.text(),
            &ended.stderr.text(),
        ) {
            Blame::Program => return Ok(ended),
            Blame::Either if works()? => doubts += 1,
            _ => attempts += 1,
        }
        if doubts == MOST_DOUBTS {
            return Ok(ended);
        } else if attempts == MOST_ATTEMPTS {
            let status = ended
                .status
                .map_or("it timed out".into(), |it| it.to_string());
            return Err(Error::Failed(format!(
                "the launcher failed {MOST_ATTEMPTS} times at one call ({status}). No point is blamed, \
                 and the same command goes on from here{}",
                last_lines(&ended.stderr.text())
            )));
        }
        let end = Instant::now() + FIRST_PAUSE * (1 << attempts) / 2;
        while Instant::now() < end && interrupt.check().is_ok() {
            thread::sleep(FIRST_PAUSE / 4);
        }
    }
}

fn blame(launcher: Option<&str>, status: Option<ExitStatus>, stdout: &str, stderr: &str) -> Blame {
    let is_from_outside = status.is_some_and(was_asked_to_end);
    let speaks = |name| {
        stderr
            .lines()
            .any(|it| it.strip_prefix(name).is_some_and(|it| it.starts_with(':')))
    };
    match (launcher, status) {
        (_, Some(status)) if status.success() => Blame::Program,
        (None, _) if is_from_outside => Blame::Either,
        (None, _) => Blame::Program,
        // Its time-out was spent in the queue, or part of it.
        (_, None) if QUEUED.is_match(stderr) => Blame::Launcher,
        (_, None) => Blame::Program,
        _ if CANCELLED.is_match(stderr) => Blame::Launcher,
        _ if is_from_outside => Blame::Either,
        _ if TASK_FAILED.is_match(stderr) || !stdout.trim().is_empty() => Blame::Program,
        (Some(name), _) if speaks(name) || speaks("srun") => Blame::Launcher,
        _ => Blame::Either,
    }
}

/// A shell or a launcher passes a signal on as 128 plus its number.
fn was_asked_to_end(status: ExitStatus) -> bool {
    let passed_on = status.code().map(|it| it - 128);
    #[cfg(unix)]
    let passed_on = passed_on.or(std::os::unix::process::ExitStatusExt::signal(&status));
    passed_on.is_some_and(|it| ENDINGS.contains(&it))
}
