//! The local solvers. Each takes one step at a time, until it halts with a reason.

mod bfgs;
mod bundle;
mod crest;
mod fence;
mod gradient;
mod line_search;
mod ma_es;
mod planes;
mod projection;
mod step;

pub use bfgs::Bfgs;
pub(crate) use crest::Crest;
pub(crate) use gradient::{FINEST_DIFFERENCE, forward_gradient};
pub use ma_es::MaEs;
pub use step::Halt;

use crate::Generator;
use crate::oracle::Oracle;
use crate::point::Point;

/// A solver for one kind of ground. Each is more robust than the last, and dearer.
#[derive(Clone)]
pub(crate) enum Solver {
    Smooth(Bfgs),
    Kinked(Crest),
    Rough(MaEs),
}

impl Solver {
    pub async fn step(
        &mut self,
        oracle: &Oracle,
        generator: &mut Generator,
        noise: f64,
    ) -> Result<(), Halt> {
        match self {
            Self::Smooth(bfgs) => bfgs.step(oracle, noise).await,
            Self::Kinked(crest) => crest.step(oracle, generator, noise).await,
            Self::Rough(evolution) if evolution.predicted_gain() < noise => Err(Halt::Stationary),
            Self::Rough(evolution) => evolution.step(oracle, generator).await,
        }
    }

    pub fn is_rough(&self) -> bool {
        matches!(self, Self::Rough(_))
    }

    /// The best point so far.
    pub fn best(&self) -> &Point {
        match self {
            Self::Smooth(bfgs) => bfgs.best(),
            Self::Kinked(crest) => crest.best(),
            Self::Rough(evolution) => evolution.best(),
        }
    }

    /// The length of its steps.
    pub fn scale(&self) -> f64 {
        match self {
            Self::Smooth(bfgs) => bfgs.scale(),
            Self::Kinked(crest) => crest.scale(),
            Self::Rough(evolution) => evolution.spread(),
        }
    }

    /// What it expects of the rest of its run.
    pub fn predicted_gain(&self) -> f64 {
        match self {
            Self::Smooth(bfgs) => bfgs.predicted_gain().unwrap_or(0.0),
            Self::Kinked(crest) => crest.predicted_gain(),
            Self::Rough(evolution) => evolution.predicted_gain(),
        }
    }

    /// The same kind of solver, started afresh with steps of about `scale`.
    pub fn restarted(&self, start: Point, scale: f64) -> Self {
        match self {
            Self::Smooth(bfgs) => Self::Smooth(bfgs.restarted(start, scale)),
            Self::Kinked(crest) => Self::Kinked(crest.restarted(start, scale)),
            Self::Rough(evolution) => Self::Rough(evolution.restarted(start, scale)),
        }
    }
}
