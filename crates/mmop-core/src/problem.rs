//! A domain together with the function to optimize on it.

use std::fmt;

use mmop_local::Aim;

use crate::domain::{Domain, IntoDomain};
use crate::error::{BoxedError, Error};
use crate::evaluation::{Evaluation, Objective};

/// A function on a box to be minimised or maximised, a system of equations, or a fit. Any of them
/// may have constraints.
///
/// The user's code is only ever called with finite points inside the box. NaN counts as the worst
/// value, so it is the way to mark a point that cannot be evaluated.
///
/// One evaluation is one point: the objective or the residuals, all constraints, and the derivatives
/// if they are given and wanted there. Each function is called at most once for it.
pub struct Problem<'a> {
    pub(crate) domain: Domain,
    pub(crate) function: Function<'a>,
    /// Whether the user's code may give more than one value.
    pub(crate) has_outputs: bool,
    pub(crate) fingerprint: Option<Box<Fingerprint<'a>>>,
    pub(crate) has_absolute_sigma: bool,
}

pub(crate) type Fingerprint<'a> = dyn Fn(&[f64]) -> Vec<f64> + Sync + 'a;

pub(crate) enum Function<'a> {
    /// One value on a box of continuous variables.
    Plain(Objective<'a, f64>),
    Structured(Objective<'a, Evaluation>),
}

impl<'a> Problem<'a> {
    /// Seeks the minima of `objective` within one `(lower, upper)` pair for each variable.
    pub fn minimize(
        bounds: impl AsRef<[(f64, f64)]>,
        objective: impl Fn(&[f64]) -> f64 + Sync + 'a,
    ) -> Result<Self, Error> {
        Ok(Self::new(Domain::minimize(bounds)?, objective))
    }

    /// Seeks the maxima of `objective` within one `(lower, upper)` pair for each variable.
    pub fn maximize(
        bounds: impl AsRef<[(f64, f64)]>,
        objective: impl Fn(&[f64]) -> f64 + Sync + 'a,
    ) -> Result<Self, Error> {
        Ok(Self::new(Domain::maximize(bounds)?, objective))
    }

    /// Seeks every point where all of `residuals` are zero, within bounds or on a [`Domain`]. There
    /// may be more or fewer of them than variables. A value is their sum of squares.
    ///
    /// A point is a root if each residual is no larger than its change over 1e-9 of the box, or
    /// than its own noise, so their units do not matter. Other minima are not listed.
    pub fn roots<R: AsRef<[f64]>>(
        bounds: impl IntoDomain,
        residuals: impl Fn(&[f64]) -> R + Sync + 'a,
    ) -> Result<Self, Error> {
        Self::of_residuals(bounds, Aim::Roots, residuals)
    }

    /// Seeks every local minimum of the sum of squares of `residuals`, within bounds or on a
    /// [`Domain`]. A value is that plain sum, not half of it.
    pub fn least_squares<R: AsRef<[f64]>>(
        bounds: impl IntoDomain,
        residuals: impl Fn(&[f64]) -> R + Sync + 'a,
    ) -> Result<Self, Error> {
        Self::of_residuals(bounds, Aim::LeastSquares, residuals)
    }

    /// A problem on a [`Domain`], which may have log-scaled, integer and periodic variables.
    pub fn new(domain: Domain, objective: impl Fn(&[f64]) -> f64 + Sync + 'a) -> Self {
        Self::fallible(domain, move |x| Ok::<_, BoxedError>(objective(x)))
    }

    /// A problem whose objective can fail. Its first error ends the run with
    /// [`Error::Objective`], which holds everything found so far.
    pub fn fallible<E: Into<BoxedError>>(
        domain: Domain,
        objective: impl Fn(&[f64]) -> Result<f64, E> + Sync + 'a,
    ) -> Self {
        let objective = move |x: &[f64], _| objective(x).map_err(Into::into);
        Self::of_values(domain, Objective::Point(Box::new(objective)))
    }

    /// A problem whose objective takes many points at once, and returns their values in order.
    /// Each point counts as one evaluation. An error, or another number of values, ends the run.
    pub fn batch<E: Into<BoxedError>>(
        domain: Domain,
        objective: impl Fn(&[Vec<f64>]) -> Result<Vec<f64>, E> + Sync + 'a,
    ) -> Self {
        let objective = move |xs: &[Vec<f64>], _: &[bool]| objective(xs).map_err(Into::into);
        Self::of_values(domain, Objective::Batch(Box::new(objective)))
    }

    /// A problem whose value or residuals, constraints and any derivatives come from one call,
    /// which can fail as in [`fallible`](Self::fallible). The domain says what is sought.
    ///
    /// ```
    /// # use mmop_core::prelude::*;
    /// # fn simulate(x: &[f64]) -> std::io::Result<(f64, f64)> { Ok((x[0] * x[1], 1.0 / x[1])) }
    /// let beam = Problem::simulator(Domain::minimize([(0.1, 1.0); 2])?, |x| {
    ///     simulate(x).map(|(mass, stress)| Evaluation::value(mass).subject_to([stress - 3.0]))
    /// });
    /// # Ok::<(), Error>(())
    /// ```
    pub fn simulator<E: Into<BoxedError>>(
        domain: Domain,
        simulate: impl Fn(&[f64]) -> Result<Evaluation, E> + Sync + 'a,
    ) -> Self {
        let simulate = move |x: &[f64], _| simulate(x).map_err(Into::into);
        Self::of_evaluations(domain, Objective::Point(Box::new(simulate)))
    }

    /// The same for many points at once, as in [`batch`](Self::batch). Its second argument says for
    /// each point whether derivatives would be used there.
    pub fn batch_simulator<E: Into<BoxedError>>(
        domain: Domain,
        simulate: impl Fn(&[Vec<f64>], &[bool]) -> Result<Vec<Evaluation>, E> + Sync + 'a,
    ) -> Self {
        let simulate =
            move |xs: &[Vec<f64>], wanted: &[bool]| simulate(xs, wanted).map_err(Into::into);
        Self::of_evaluations(domain, Objective::Batch(Box::new(simulate)))
    }

    /// Allows only the points where each value of `limits` is at most 0. A second call adds more.
    ///
    /// A constraint holds if it is broken by no more than its change over 1e-9 of the box, or than
    /// its own noise, so its units do not matter. The objective is called at infeasible points too.
    #[must_use]
    pub fn subject_to<R: AsRef<[f64]>>(self, limits: impl Fn(&[f64]) -> R + Sync + 'a) -> Self {
        self.amend(move |evaluation, x, _| evaluation.subject_to(limits(x)))
    }

    /// Allows only the points where each value of `balance` is 0, to the same tolerance.
    #[must_use]
    pub fn subject_to_zero<R: AsRef<[f64]>>(
        self,
        balance: impl Fn(&[f64]) -> R + Sync + 'a,
    ) -> Self {
        self.amend(move |evaluation, x, _| evaluation.subject_to_zero(balance(x)))
    }

    /// Gives the objective's derivative by each variable, in place of differences. It is called only
    /// where a solver may use it, and is part of that point's one evaluation. The entries of fixed
    /// and integer variables are ignored. A wrong one makes no false optimum.
    #[must_use]
    pub fn gradient<R: AsRef<[f64]>>(self, gradient: impl Fn(&[f64]) -> R + Sync + 'a) -> Self {
        self.jacobian(move |x| [gradient(x)])
    }

    /// The same for residuals: the gradient of each as one row.
    #[must_use]
    pub fn jacobian<J>(self, jacobian: impl Fn(&[f64]) -> J + Sync + 'a) -> Self
    where
        J: IntoIterator<Item: AsRef<[f64]>>,
    {
        self.amend(move |it, x, is_wanted| {
            if is_wanted {
                it.jacobian(jacobian(x))
            } else {
                it
            }
        })
    }

    /// The same for constraints: a row for each inequality, and then for each equality. Differences
    /// are saved only if the objective or the residuals have their derivatives too.
    #[must_use]
    pub fn constraint_jacobian<J>(self, jacobian: impl Fn(&[f64]) -> J + Sync + 'a) -> Self
    where
        J: IntoIterator<Item: AsRef<[f64]>>,
    {
        self.amend(move |evaluation, x, is_wanted| match is_wanted {
            true => evaluation.constraint_jacobian(jacobian(x)),
            false => evaluation,
        })
    }

    /// Gives a cheap function of a point whose value the problem's symmetries leave alone: the sorted
    /// distances of a molecule, or the sorted components of a mixture. Optima with equal fingerprints,
    /// within what their precision allows, are copies of one another, and are listed once.
    ///
    /// Its calls are no evaluations. If it gives NaN, or another length than at first, the run ends with
    /// an [`Error::Shape`].
    #[must_use]
    pub fn fingerprint<R: AsRef<[f64]>>(
        mut self,
        fingerprint: impl Fn(&[f64]) -> R + Sync + 'a,
    ) -> Self {
        self.fingerprint = Some(Box::new(move |x| fingerprint(x).as_ref().to_vec()));
        self
    }

    /// Whether each residual of a fit has been divided by its true standard deviation, so that its
    /// [covariance](crate::Optimum::covariance) is not to be scaled by the sum of squares.
    #[must_use]
    pub fn absolute_sigma(mut self, is_absolute: bool) -> Self {
        self.has_absolute_sigma = is_absolute;
        self
    }

    pub(crate) fn is_plain(&self) -> bool {
        matches!(self.function, Function::Plain(_))
    }

    pub(crate) fn of_values(domain: Domain, objective: Objective<'a, f64>) -> Self {
        let function = match domain.is_plain() {
            true => Function::Plain(objective),
            false => Function::Structured(objective.map(|value, _, _| Evaluation::value(value))),
        };
        Self {
            domain,
            function,
            has_outputs: false,
            fingerprint: None,
            has_absolute_sigma: false,
        }
    }

    pub(crate) fn of_evaluations(domain: Domain, objective: Objective<'a, Evaluation>) -> Self {
        Self {
            domain,
            function: Function::Structured(objective),
            has_outputs: true,
            fingerprint: None,
            has_absolute_sigma: false,
        }
    }

    fn of_residuals<R: AsRef<[f64]>>(
        bounds: impl IntoDomain,
        aim: Aim,
        residuals: impl Fn(&[f64]) -> R + Sync + 'a,
    ) -> Result<Self, Error> {
        let simulate = move |x: &[f64]| Ok::<_, BoxedError>(Evaluation::residuals(residuals(x)));
        Ok(Self::simulator(
            bounds.into_domain()?.aimed_at(aim)?,
            simulate,
        ))
    }

    fn amend(self, change: impl Fn(Evaluation, &[f64], bool) -> Evaluation + Sync + 'a) -> Self {
        let objective = match self.function {
            Function::Plain(objective) => objective.map(|value, _, _| Evaluation::value(value)),
            Function::Structured(objective) => objective,
        };
        Self {
            function: Function::Structured(objective.map(change)),
            has_outputs: true,
            ..self
        }
    }
}

impl fmt::Debug for Problem<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem")
            .field("domain", &self.domain)
            .finish_non_exhaustive()
    }
}
