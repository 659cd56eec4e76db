//! One point of an outcome.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::any_float;
use super::worth::Appraisal;

/// A point that a run reports. To keep it for a later release, store its whole
/// [`Outcome`](super::Outcome), which carries the version of the format, and the residuals, the
/// constraints and the worth of each point.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Optimum {
    pub(crate) position: Vec<f64>,
    #[serde(with = "any_float")]
    pub(crate) value: f64,
    pub(crate) converged: bool,
    pub(crate) on_boundary: bool,
    #[serde(skip)]
    pub(crate) outputs: Option<Box<Outputs>>,
    #[serde(skip)]
    pub(crate) appraisal: Appraisal,
}

/// What the user's code gave besides the value.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Outputs {
    pub residuals: Vec<f64>,
    pub inequalities: Vec<f64>,
    pub equalities: Vec<f64>,
}

impl Outputs {
    pub fn unless_empty(self) -> Option<Box<Self>> {
        (self != Self::default()).then(|| Box::new(self))
    }
}

impl Optimum {
    /// Its variables, the fixed ones too.
    pub fn position(&self) -> &[f64] {
        &self.position
    }

    /// Exactly what the objective returned there, or the sum of squares of the residuals.
    /// It is never NaN. The best infinity, such as
    /// that of ln x at 0 when minimising, is a value like any other, and beats them all.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Whether it has passed the check of optimality. The guide says what that promises.
    pub fn converged(&self) -> bool {
        self.converged
    }

    /// Whether a free variable is at one of its bounds, so that a wider box may hold a better point.
    pub fn on_boundary(&self) -> bool {
        self.on_boundary
    }

    /// The residuals there, for a system of equations or a fit.
    ///
    /// They are kept for converged optima, the best point and that of least violation, as the
    /// constraints are. Other points may have none.
    pub fn residuals(&self) -> &[f64] {
        self.outputs.as_ref().map_or(&[], |it| &it.residuals)
    }

    /// The values there of the constraints that must be at most 0.
    pub fn inequalities(&self) -> &[f64] {
        self.outputs.as_ref().map_or(&[], |it| &it.inequalities)
    }

    /// The values there of the constraints that must be 0.
    pub fn equalities(&self) -> &[f64] {
        self.outputs.as_ref().map_or(&[], |it| &it.equalities)
    }

    /// The sum of the amounts by which it breaks the constraints, each in its own units.
    pub fn violation(&self) -> f64 {
        let excesses = self.inequalities().iter().map(|it| it.max(0.0));
        let all = excesses.chain(self.equalities().iter().map(|it| it.abs()));
        all.fold(0.0, |sum, excess| sum + excess)
    }
}

/// Leaves out the lists that its problem does not have, and what it is worth.
impl fmt::Debug for Optimum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Optimum");
        fields
            .field("position", &self.position)
            .field("value", &self.value)
            .field("converged", &self.converged)
            .field("on_boundary", &self.on_boundary);
        let lists = [
            ("residuals", self.residuals()),
            ("inequalities", self.inequalities()),
            ("equalities", self.equalities()),
        ];
        for (name, list) in lists.into_iter().filter(|it| !it.1.is_empty()) {
            fields.field(name, &list);
        }
        fields.finish()
    }
}
