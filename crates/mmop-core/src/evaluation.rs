//! All that the user's code yields at one point.

use crate::calls::Desk;
use crate::error::BoxedError;

/// The value or the residuals at one point, with any constraints and derivatives: what a
/// [simulator](crate::Problem::simulator) returns.
///
/// ```
/// # use mmop_core::Evaluation;
/// # let (x, mass, stress) = ([1.0, 2.0], 3.0, 250.0);
/// let design = Evaluation::value(mass).subject_to([stress - 300.0]);
/// let circle = Evaluation::residuals([x[0] * x[0] + x[1] * x[1] - 1.0]).jacobian([[2.0 * x[0], 2.0 * x[1]]]);
/// ```
///
/// NaN in the value, a residual or a constraint makes the point invalid, and nothing else about it
/// is then looked at. So `Evaluation::value(f64::NAN)` marks an invalid point of any problem. All
/// other points of a run must have as many residuals and constraints as the first. Derivatives may
/// be left out at any point, and differences stand in for any that is not finite.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Evaluation {
    pub(crate) value: f64,
    pub(crate) residuals: Option<Vec<f64>>,
    pub(crate) inequalities: Vec<f64>,
    pub(crate) equalities: Vec<f64>,
    pub(crate) jacobian: Option<Rows>,
    pub(crate) constraint_jacobian: Option<Rows>,
}

pub(crate) type Rows = Vec<Vec<f64>>;

impl Evaluation {
    /// The objective's value, on a domain that is minimised or maximised.
    pub fn value(value: f64) -> Self {
        Self {
            value,
            residuals: None,
            inequalities: Vec::new(),
            equalities: Vec::new(),
            jacobian: None,
            constraint_jacobian: None,
        }
    }

    /// The residuals, on a domain of [roots](crate::Domain::roots) or of
    /// [least squares](crate::Domain::least_squares).
    pub fn residuals(residuals: impl AsRef<[f64]>) -> Self {
        let residuals = residuals.as_ref();
        Self {
            residuals: Some(residuals.to_vec()),
            ..Self::value(residuals.iter().map(|r| r * r).sum())
        }
    }

    /// Adds constraints that hold where they are at most 0.
    pub fn subject_to(mut self, inequalities: impl AsRef<[f64]>) -> Self {
        self.inequalities.extend(inequalities.as_ref());
        self
    }

    /// Adds constraints that hold where they are 0.
    pub fn subject_to_zero(mut self, equalities: impl AsRef<[f64]>) -> Self {
        self.equalities.extend(equalities.as_ref());
        self
    }

    /// Gives the derivative of the value by each variable.
    pub fn gradient(self, gradient: impl AsRef<[f64]>) -> Self {
        self.jacobian([gradient])
    }

    /// Gives the gradient of each residual as one row.
    pub fn jacobian(self, rows: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Self {
        Self {
            jacobian: Some(collect(rows)),
            ..self
        }
    }

    /// Gives the gradient of each constraint as one row: the inequalities, and then the equalities.
    pub fn constraint_jacobian(self, rows: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Self {
        Self {
            constraint_jacobian: Some(collect(rows)),
            ..self
        }
    }

    pub(crate) fn constraints(&self) -> impl Iterator<Item = &f64> {
        self.inequalities.iter().chain(&self.equalities)
    }

    pub(crate) fn has_derivatives(&self) -> bool {
        self.jacobian.is_some() || self.constraint_jacobian.is_some()
    }

    /// How many numbers it holds besides its value.
    pub(crate) fn numbers(&self) -> usize {
        let rows = self.jacobian.iter().chain(&self.constraint_jacobian);
        let lists = rows.flatten().chain(&self.residuals).map(Vec::len);
        lists.sum::<usize>() + self.inequalities.len() + self.equalities.len()
    }

    pub(crate) fn holds_nan(&self) -> bool {
        self.value.is_nan() || self.constraints().any(|it| it.is_nan())
    }
}

impl From<f64> for Evaluation {
    fn from(value: f64) -> Self {
        Self::value(value)
    }
}

fn collect(rows: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Rows {
    rows.into_iter().map(|row| row.as_ref().to_vec()).collect()
}

/// The user's code, which gives answers of type `A`. It is told whether derivatives are wanted.
pub(crate) enum Objective<'a, A> {
    Point(Box<PointFn<'a, A>>),
    Batch(Box<BatchFn<'a, A>>),
    /// The user evaluates the points that an [`AskTell`](crate::AskTell) gives.
    Desk(&'a Desk),
}

pub(crate) type PointFn<'a, A> = dyn Fn(&[f64], bool) -> Result<A, BoxedError> + Sync + 'a;
pub(crate) type BatchFn<'a, A> =
    dyn Fn(&[Vec<f64>], &[bool]) -> Result<Vec<A>, BoxedError> + Sync + 'a;

impl<'a, A: 'a> Objective<'a, A> {
    /// The same code, with each answer changed by `change`.
    pub fn map<B>(self, change: impl Fn(A, &[f64], bool) -> B + Sync + 'a) -> Objective<'a, B> {
        match self {
            Self::Desk(desk) => Objective::Desk(desk),
            Self::Point(inner) => Objective::Point(Box::new(move |x, is_wanted| {
                Ok(change(inner(x, is_wanted)?, x, is_wanted))
            })),
            Self::Batch(inner) => Objective::Batch(Box::new(move |points, wanted| {
                // Answers beyond the last point are kept, so that they are counted and refused.
                let asked = points.iter().zip(wanted).cycle();
                let answers = inner(points, wanted)?.into_iter().zip(asked);
                Ok(answers
                    .map(|(answer, (x, wanted))| change(answer, x, *wanted))
                    .collect())
            })),
        }
    }
}
