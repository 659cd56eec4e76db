//! The local solvers, one published method to a file. To add one, implement [`LocalSolver`], describe
//! it in a [`Method`], and give that a row of the policy.

pub(crate) mod bfgs;
pub(crate) mod brent;
mod halt;
mod kink;
pub(crate) mod lbfgs;
pub(crate) mod levenberg_marquardt;
pub(crate) mod ma_es;
pub(crate) mod response_surface;
pub(crate) mod sqp;
pub(crate) mod trust_region;
pub(crate) mod vu;

use std::pin::Pin;

pub use self::halt::{Cause, Halt};
use crate::Generator;
use crate::numerics::limited_memory::LimitedMemory;
use crate::numerics::linearisation::Linearisation;
use crate::numerics::response_surface::Region;
use crate::problem::{Aim, Evaluated, Point, Response, Subproblem};

/// What the policy knows of a solver.
#[derive(Debug)]
pub(crate) struct Method {
    pub name: &'static str,
    pub needs: Needs,
    pub assumes: Smoothness,
    pub start: fn(Start) -> Box<dyn LocalSolver>,
}

/// What a problem must offer, the most first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub(crate) enum Needs {
    /// Equations, or the residuals of a fit with no constraints.
    Residuals,
    /// An objective with constraints, or the residuals of a fit.
    Jacobian,
    /// The user's gradient of an objective with no constraints.
    Gradient,
    /// One value a point. Any problem has that, by a merit function.
    Values,
}

impl Needs {
    pub fn exceed(self, other: Self) -> bool {
        self < other
    }

    pub fn are_met(self, problem: &Subproblem, at: &Response) -> bool {
        let (aim, is_free) = (problem.space().aim, at.constraints().is_empty());
        match self {
            Self::Values => true,
            _ if problem.dimension() == 0 => false,
            Self::Residuals => aim == Aim::Roots || (aim == Aim::LeastSquares && is_free),
            Self::Jacobian => aim == Aim::LeastSquares || (aim == Aim::Value && !is_free),
            Self::Gradient => aim == Aim::Value && is_free && problem.has_derivatives(at),
        }
    }
}

/// What a solver assumes of the function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Smoothness {
    Smooth,
    /// It is smooth between kinks, jumps and hidden constraints.
    Piecewise,
    /// It is smooth on average.
    Noisy,
    None,
}

/// What a solver may start with.
pub(crate) struct Start {
    pub at: Evaluated,
    pub aim: Aim,
    /// The length of its first step.
    pub radius: f64,
    /// The length of forward differences.
    pub difference_step: f64,
    /// A guess at the inverse Hessian, row by row, or nothing.
    pub inverse_hessian: Vec<f64>,
    /// A valid point, best one far from any hidden constraint.
    pub anchor: Point,
    /// Points around it that have been evaluated already.
    pub nearby: Vec<Point>,
}

/// What a solver steps with.
pub(crate) struct Context<'a> {
    pub problem: &'a Subproblem,
    pub generator: &'a mut Generator,
    /// The noise level of the values where it was last measured, or 0.
    pub noise: f64,
}

/// A step that awaits its evaluations.
pub(crate) type Step<'a> = Pin<Box<dyn Future<Output = Result<(), Halt>> + 'a>>;

/// A method that descends one step at a time, until it halts.
pub(crate) trait LocalSolver {
    fn step<'a>(&'a mut self, context: Context<'a>) -> Step<'a>;

    /// The best point so far.
    fn best(&self) -> &Point;

    /// The length of its steps.
    fn step_length(&self) -> f64;

    /// What its model predicts of the rest of the descent.
    fn predicted_decrease(&self) -> f64;

    /// Another of its kind from `start`, with what it has learnt of the function.
    fn restarted(&self, start: Evaluated, radius: f64) -> Box<dyn LocalSolver>;

    /// A decrease that it is not likely to exceed, once its model has earned that trust.
    fn likely_decrease(&self) -> Option<f64> {
        self.newton_step().map(|_| self.predicted_decrease())
    }

    /// The step to its model's minimum, while its steps contract as they do near a smooth one.
    fn newton_step(&self) -> Option<&[f64]> {
        None
    }

    /// The step to its model's minimum, if that lies where the model is trusted.
    fn interior_step(&self) -> Option<&[f64]> {
        None
    }

    /// The gradient at its best point, if it has measured that.
    fn gradient(&self) -> Option<&[f64]> {
        None
    }

    /// Its model of the inverse Hessian, row by row.
    fn inverse_hessian(&self) -> Option<&[f64]> {
        None
    }

    /// That model, if it is not kept as a matrix.
    fn limited_memory(&self) -> Option<&LimitedMemory> {
        None
    }

    /// The outputs at its best point and their Jacobian, if it sees them.
    fn linearisation(&self) -> Option<&Linearisation> {
        None
    }

    /// The region around its best point over which it averages the values, if it does.
    fn region(&self) -> Option<&Region> {
        None
    }

    /// The gentlest slope on either side of the kink that it is on, or 0.
    fn slope_across_kink(&self) -> f64 {
        0.0
    }

    /// Whether it has met a wedge: two hidden constraints at an acute angle.
    fn has_met_wedge(&self) -> bool {
        false
    }
}

/// The steps that a quasi-Newton model is given. Tuned on valleys: enough to learn each variable's
/// curvature many times over.
const STEPS_PER_VARIABLE: usize = 20;

pub(crate) fn step_limit(dimension: usize) -> usize {
    STEPS_PER_VARIABLE * (dimension + 5)
}
