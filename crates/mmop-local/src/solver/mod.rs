//! The local solvers. Each takes one step at a time, until it halts with a reason.

mod bfgs;
mod levenberg_marquardt;
mod ma_es;
mod sqp;
pub(crate) mod step;
mod straddle;
mod vu;

pub(crate) use crate::numerics::differences::{FINEST_DIFFERENCE, forward_gradient};
pub(crate) use crate::numerics::linearisation::Linearisation;
pub(crate) use crate::numerics::quadratic_program::{Active, Solution};
pub use bfgs::Bfgs;
pub(crate) use levenberg_marquardt::{LevenbergMarquardt, Squares};
pub use ma_es::MaEs;
pub(crate) use sqp::{Sqp, gradient, multipliers};
pub use step::Halt;
pub(crate) use step::LONGEST_STEP;

use self::vu::Vu;
use crate::Generator;
use crate::numerics::vector::{difference, length};
use crate::problem::point::{CAUTIOUS_STEP, Point};
use crate::runtime::oracle::Oracle;

/// A solver for one kind of ground. The first two see a problem's structure. Of the rest, each is
/// more robust than the last, and dearer.
#[derive(Clone)]
pub(crate) enum Solver {
    Squares(Box<LevenbergMarquardt>),
    Constrained(Box<Sqp>),
    Smooth(Bfgs),
    Kinked(Box<Vu>),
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
            Self::Squares(it) => Box::pin(it.step(oracle, noise)).await,
            Self::Constrained(it) => Box::pin(it.step(oracle, noise)).await,
            Self::Smooth(bfgs) => bfgs.step(oracle, noise).await,
            Self::Kinked(crest) => crest.step(oracle, generator, noise).await,
            Self::Rough(evolution) if evolution.predicted_gain() < noise => Err(Halt::Stationary),
            Self::Rough(evolution) => evolution.step(oracle, generator).await,
        }
    }

    /// `inside` is a valid point, best one far from any fence.
    pub fn kinked(point: Point, inside: Point) -> Self {
        Self::Kinked(Box::new(Vu::new(point, CAUTIOUS_STEP, inside)))
    }

    /// A solver for a least-squares fit, with differences of `step`.
    pub fn fitting(start: Point, scale: f64, step: f64) -> Self {
        let fit = LevenbergMarquardt::new(Squares::Fit, start, scale, step);
        Self::Squares(Box::new(fit))
    }

    pub fn is_kinked(&self) -> bool {
        matches!(self, Self::Kinked(_))
    }

    pub fn is_rough(&self) -> bool {
        matches!(self, Self::Rough(_))
    }

    /// Whether it steers by nothing but a gradient and a learnt curvature.
    pub fn is_unconstrained_quasi_newton(&self) -> bool {
        match self {
            Self::Constrained(it) => it
                .here()
                .is_some_and(|it| it.response.constraints().is_empty()),
            _ => matches!(self, Self::Smooth(_)),
        }
    }

    /// The best point so far.
    pub fn best(&self) -> &Point {
        match self {
            Self::Squares(it) => it.best(),
            Self::Constrained(it) => it.best(),
            Self::Smooth(bfgs) => bfgs.best(),
            Self::Kinked(crest) => crest.best(),
            Self::Rough(evolution) => evolution.best(),
        }
    }

    /// The length of its steps.
    pub fn scale(&self) -> f64 {
        match self {
            Self::Squares(it) => it.scale(),
            Self::Constrained(it) => it.scale(),
            Self::Smooth(bfgs) => bfgs.scale(),
            Self::Kinked(crest) => crest.scale(),
            Self::Rough(evolution) => evolution.spread(),
        }
    }

    /// What it expects of the rest of its run.
    pub fn predicted_gain(&self) -> f64 {
        match self {
            Self::Squares(it) => it.predicted_gain(),
            Self::Constrained(it) => it.predicted_gain(),
            Self::Smooth(bfgs) => bfgs.predicted_gain().unwrap_or(0.0),
            Self::Kinked(crest) => crest.predicted_gain(),
            Self::Rough(evolution) => evolution.predicted_gain(),
        }
    }

    /// All that it knows of its point, if it sees the structure and has begun.
    pub fn linearisation(&self) -> Option<&Linearisation> {
        match self {
            Self::Squares(it) => it.here(),
            Self::Constrained(it) => it.here(),
            _ => None,
        }
    }

    /// The step to its model's optimum, if its steps are shrinking fast.
    pub fn closing_step(&self) -> Option<Vec<f64>> {
        let (step, last) = match self {
            Self::Squares(it) => it.newton_step(),
            Self::Constrained(it) => it.newton_step(),
            Self::Smooth(it) => return Some(difference(&it.closing_in()?.0, &it.best().position)),
            _ => None,
        }?;
        (length(step) < 0.5 * last).then(|| step.to_vec())
    }

    /// Whether it minimises squares, and has slowed as it does where they stay large.
    pub fn is_crawling(&self) -> bool {
        matches!(self, Self::Squares(it) if it.is_crawling())
    }

    /// The same kind of solver, started afresh with steps of about `scale`.
    pub fn restarted(&self, start: Point, scale: f64) -> Self {
        match self {
            Self::Squares(it) => Self::Squares(Box::new(it.restarted(start, scale))),
            Self::Constrained(it) => Self::Constrained(Box::new(it.restarted(start, scale))),
            Self::Smooth(bfgs) => Self::Smooth(bfgs.restarted(start, scale)),
            Self::Kinked(crest) => Self::Kinked(Box::new(crest.restarted(start, scale))),
            Self::Rough(evolution) => Self::Rough(evolution.restarted(start, scale)),
        }
    }

    /// The same without a learnt curvature, which would send it far along a ridge, where there is
    /// none. A new quasi-Newton solver takes differences of `step`.
    pub fn restarted_across_ridge(&self, start: Point, scale: f64, step: f64) -> Self {
        match self {
            _ if self.is_unconstrained_quasi_newton() => {
                Self::Smooth(Bfgs::new(start, scale, step))
            }
            Self::Constrained(it) => Self::Constrained(Box::new(it.afresh(start, scale))),
            _ => self.restarted(start, scale),
        }
    }
}
