//! A domain together with the function to optimize on it.

use std::fmt;

use crate::error::BoxedError;
use crate::{Domain, Error};

/// A function on a box, to be minimised or maximised.
///
/// The objective is only ever called with finite points inside the box. NaN counts as the worst
/// value, so it is the way to mark a point as not allowed.
pub struct Problem<'a> {
    pub(crate) domain: Domain,
    pub(crate) objective: Objective<'a>,
}

pub(crate) type PointFn<'a> = dyn Fn(&[f64]) -> Result<f64, BoxedError> + Sync + 'a;
pub(crate) type BatchFn<'a> = dyn Fn(&[Vec<f64>]) -> Result<Vec<f64>, BoxedError> + Sync + 'a;

pub(crate) enum Objective<'a> {
    Point(Box<PointFn<'a>>),
    Batch(Box<BatchFn<'a>>),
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

    /// A problem on a [`Domain`], which may have log-scaled variables.
    pub fn new(domain: Domain, objective: impl Fn(&[f64]) -> f64 + Sync + 'a) -> Self {
        Self::fallible(domain, move |x| Ok::<_, BoxedError>(objective(x)))
    }

    /// A problem whose objective can fail. Its first error ends the run with
    /// [`Error::Objective`], which holds everything found so far.
    pub fn fallible<E: Into<BoxedError>>(
        domain: Domain,
        objective: impl Fn(&[f64]) -> Result<f64, E> + Sync + 'a,
    ) -> Self {
        let objective = Objective::Point(Box::new(move |x| objective(x).map_err(Into::into)));
        Self { domain, objective }
    }

    /// A problem whose objective takes many points at once, and returns their values in order.
    /// Each point counts as one evaluation. An error, or another number of values, ends the run.
    pub fn batch<E: Into<BoxedError>>(
        domain: Domain,
        objective: impl Fn(&[Vec<f64>]) -> Result<Vec<f64>, E> + Sync + 'a,
    ) -> Self {
        let objective = Objective::Batch(Box::new(move |xs| objective(xs).map_err(Into::into)));
        Self { domain, objective }
    }
}

impl fmt::Debug for Problem<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem")
            .field("domain", &self.domain)
            .finish_non_exhaustive()
    }
}
