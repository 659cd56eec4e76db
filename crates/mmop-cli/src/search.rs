//! A problem in the optimizer's terms.

use std::path::Path;

use hill_valley::HillValley;
use mmop_core::{Cancel, MultimodalOptimizer, Outcome, Settings};

use crate::call::Reading;
use crate::error::{Context, Error};
use crate::problem::Problem;

/// What the program gave at a point, or `None` if it failed there.
pub trait Evaluate: Fn(&[f64]) -> Result<Option<Reading>, Error> + Sync {}
impl<F: Fn(&[f64]) -> Result<Option<Reading>, Error> + Sync> Evaluate for F {}

pub fn settings(problem: &Problem, journal: &Path) -> Settings {
    let mut settings = (problem
        .budget
        .map_or_else(Settings::default, |it| Settings::budget(it as u64)))
    .seed(problem.file.seed)
    .starting_points(&problem.start)
    .concurrency(problem.workers)
    .asynchronous(problem.file.asynchronous.unwrap_or(true))
    .journal(journal);
    if let Some(chance) = problem.unseen {
        settings = settings.stop_at_unseen(chance);
    }
    settings
}

pub fn optimize(
    problem: &Problem,
    settings: Settings,
    evaluate: impl Evaluate,
) -> Result<Outcome, mmop_core::Error> {
    let domain = problem.domain.clone();
    let function = match problem.reader.is_plain() {
        true => mmop_core::Problem::fallible(domain, |x| {
            evaluate(x).map(|it| it.map_or(f64::NAN, |it| it.leading[0]))
        }),
        false => mmop_core::Problem::simulator(domain, |x| {
            evaluate(x).map(|it| it.map_or(f64::NAN.into(), |it| it.evaluation()))
        }),
    };
    match problem.file.only_best {
        true => HillValley::global().optimize(&function, settings),
        false => HillValley::default().optimize(&function, settings),
    }
}

/// What a journal holds so far. It works on a copy, since a run may be writing to it.
pub fn replay(problem: &Problem, journal: &Path) -> Result<Outcome, Error> {
    let copy = tempfile::NamedTempFile::new().context("write to", &std::env::temp_dir())?;
    if journal.exists() {
        let bytes = std::fs::read(journal).context("read", journal)?;
        std::fs::write(&copy, bytes).context("write", copy.path())?;
    }
    let cancel = Cancel::new();
    cancel.cancel();
    let settings = settings(problem, copy.path()).cancel_on(&cancel);
    optimize(problem, settings, |_| Ok(None)).map_err(|error| match error {
        mmop_core::Error::Journal { source, .. } => Error::Mistake(format!(
            "the journal {} cannot be used: {source}",
            journal.display()
        )),
        error => Error::Failed(error.to_string()),
    })
}
