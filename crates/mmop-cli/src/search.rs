//! A problem in the optimizer's terms.

use std::path::Path;

use hill_valley::HillValley;
use mmop_core::{Cancel, MultimodalOptimizer, Optimum, Outcome, Settings, StopReason, Sweep};

use crate::call::Reading;
use crate::error::{Context, Error};
use crate::problem::Problem;

/// What the program gave at a point, or `None` if it failed there.
pub trait Evaluate: Fn(&[f64]) -> Result<Option<Reading>, Error> + Sync {}
impl<F: Fn(&[f64]) -> Result<Option<Reading>, Error> + Sync> Evaluate for F {}

pub enum Found {
    Once(Box<Outcome>),
    Swept(Sweep),
}

/// Why a search has ended early, and what it had found if it had begun.
pub type Failure = (Box<mmop_core::Error>, Option<Found>);

impl Found {
    pub fn outcomes(&self) -> &[Outcome] {
        match self {
            Self::Once(outcome) => std::slice::from_ref(outcome),
            Self::Swept(sweep) => sweep.outcomes(),
        }
    }

    pub fn sweep(&self) -> Option<&Sweep> {
        match self {
            Self::Once(_) => None,
            Self::Swept(sweep) => Some(sweep),
        }
    }

    pub fn optima(&self) -> impl Iterator<Item = &Optimum> {
        self.outcomes().iter().flat_map(Outcome::optima)
    }

    pub fn bests(&self) -> impl Iterator<Item = &Optimum> {
        self.outcomes().iter().filter_map(Outcome::best)
    }

    pub fn has_a_value(&self) -> bool {
        (self.outcomes().iter()).any(|it| it.best().or(it.least_violation()).is_some())
    }

    pub fn is_out_of_time(&self) -> bool {
        (self.outcomes().iter()).any(|it| it.stop_reason() == StopReason::OutOfTime)
    }
}

pub fn settings(problem: &Problem, journal: &Path) -> Settings {
    let mut settings = (problem
        .budget
        .map_or_else(Settings::default, |it| Settings::budget(it as u64)))
    .seed(problem.file.seed)
    .starting_points(&problem.start)
    .concurrency(problem.workers)
    .asynchronous(problem.file.asynchronous.unwrap_or(true))
    .appraise(problem.file.appraise.unwrap_or(true))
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
) -> Result<Found, Failure> {
    let domain = problem.domain.clone();
    let function = match problem.reader.is_plain() {
        true => mmop_core::Problem::fallible(domain, |x| {
            evaluate(x).map(|it| it.map_or(f64::NAN, |it| it.leading[0]))
        }),
        false => mmop_core::Problem::simulator(domain, |x| {
            evaluate(x).map(|it| it.map_or(f64::NAN.into(), |it| it.evaluation()))
        }),
    };
    let function = function.absolute_sigma(problem.file.absolute_sigma);
    let optimizer = match problem.file.only_best {
        true => HillValley::global(),
        false => HillValley::default(),
    };
    let Some(sweep) = &problem.sweep else {
        let found = |it: Outcome| Found::Once(Box::new(it));
        return optimizer
            .optimize(&function, settings)
            .map(found)
            .map_err(|error| {
                let so_far = error.outcome().cloned().map(found);
                (Box::new(error), so_far)
            });
    };
    let result = Sweep::run(
        &optimizer,
        &function,
        problem.variables.len() - 1,
        &sweep.values,
        settings,
    );
    result.map(Found::Swept).map_err(|error| {
        let (error, so_far) = error.into_parts();
        (Box::new(error), so_far.map(Found::Swept))
    })
}

/// What a journal holds so far. It works on a copy, since a run may be writing to it.
pub fn replay(problem: &Problem, journal: &Path) -> Result<Found, Error> {
    let copy = tempfile::NamedTempFile::new().context("write to", &std::env::temp_dir())?;
    if journal.exists() {
        let bytes = std::fs::read(journal).context("read", journal)?;
        std::fs::write(&copy, bytes).context("write", copy.path())?;
    }
    let cancel = Cancel::new();
    cancel.cancel();
    let settings = settings(problem, copy.path()).cancel_on(&cancel);
    optimize(problem, settings, |_| Ok(None)).map_err(|(error, _)| match *error {
        mmop_core::Error::Journal { source, .. } => Error::Mistake(format!(
            "the journal {} cannot be used: {source}",
            journal.display()
        )),
        error => Error::Failed(error.to_string()),
    })
}
