//! Why a point has failed the check, and what that tells of the way on.

use super::stencil::Stencil;
use crate::Termination;
use crate::descent::Descent;
use crate::problem::{CAUTIOUS_STEP, Point, Response};

/// A check that has failed. That need not mean that the point is no minimum.
pub(crate) enum Refutation {
    /// The descent has further to go. The check may have moved it to a lower point.
    Unfinished,
    /// The search begins anew from this point of the problem's cube: a better integer neighbour, a
    /// first feasible point, or one that needs new coordinates for a periodic variable.
    Elsewhere(Point),
    /// It needs the solver that the policy has for this.
    Diagnosed(Handover),
    /// The search is not worth finishing.
    Ended(Termination),
}

/// What is known of the function where a solver has halted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Diagnosis {
    /// Nothing yet.
    Unknown,
    /// Only that it may be far from its minimum.
    Distant,
    /// The equations or constraints do not hold where it has halted.
    Infeasible,
    /// A solver that uses the Jacobian, or a model of the values, has not converged.
    Stalled,
    /// Gauss-Newton steps crawl, as they do where residuals stay so large that their own curvature matters.
    LargeResiduals,
    /// There is a slope that the solver's differences did not show, or its derivatives are in doubt.
    NotStationary,
    /// It looks smooth, but the second-order conditions could not be shown: a narrow valley, a flat
    /// bottom or a saddle, or too many variables to measure a Hessian.
    IllConditioned,
    /// The values have random noise, which blurs a minimum beyond the resolution.
    Noisy,
    /// There is a kink, a jump or a hidden constraint.
    Kinked,
    /// There are kinks on every scale.
    Rugged,
    /// This solver cannot tell whether the point is a minimum.
    Inconclusive,
}

/// A diagnosis, and where and how the next solver starts.
#[derive(Debug)]
pub(crate) struct Handover {
    pub diagnosis: Diagnosis,
    pub point: Point,
    /// The length of its first step.
    pub radius: f64,
    /// A guess at the inverse Hessian, or nothing.
    pub inverse_hessian: Vec<f64>,
}

impl Handover {
    pub fn new(diagnosis: Diagnosis, point: &Point) -> Self {
        Self {
            diagnosis,
            point: point.clone(),
            radius: CAUTIOUS_STEP,
            inverse_hessian: Vec::new(),
        }
    }

    pub(super) fn ill_conditioned(point: &Point, stencil: &Stencil) -> Self {
        Self {
            inverse_hessian: stencil.inverse_hessian(),
            ..Self::new(Diagnosis::IllConditioned, point)
        }
    }

    /// Adds what the `descent` that it refutes has learnt.
    pub(super) fn after(mut self, descent: &Descent) -> Self {
        if let (Diagnosis::IllConditioned, Some(learnt)) =
            (self.diagnosis, descent.solver.inverse_hessian())
        {
            self.inverse_hessian = learnt.to_vec();
        }
        self
    }
}

impl Refutation {
    pub(super) fn elsewhere(at: &Response) -> Self {
        Self::Elsewhere(Point::new(&at.position[..], at.sort_value()))
    }
}

impl From<Handover> for Refutation {
    fn from(handover: Handover) -> Self {
        Self::Diagnosed(handover)
    }
}
