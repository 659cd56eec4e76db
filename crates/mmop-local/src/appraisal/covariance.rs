//! The covariance of a fit's parameters, by the singular value decomposition of its Jacobian.

use nalgebra::DMatrix;

use super::jacobian::Jacobian;
use super::matrix::{right_singular_vectors, rows};
use super::stencil::Site;
use crate::numerics::vector::{length, square};

/// A singular value below this share of the greatest is 0. Derived: ten times the error of the
/// differences.
const SINGULAR: f64 = 1e-7;
/// No greater one can be that of a flat direction. Derived: the root of the share of the curvature that one may have.
const NULL: f64 = 0.03;

/// The inverse of JᵀJ, in the directions that the data determine.
#[derive(Clone, Debug, PartialEq)]
pub struct Covariance {
    /// How many those are.
    pub rank: usize,
    /// By rows. What it says of a parameter that is not determined means nothing.
    pub matrix: Vec<Vec<f64>>,
    /// For each parameter, whether it enters no other direction.
    pub is_determined: Vec<bool>,
}

impl Covariance {
    /// For a minimum that is part of a set of this `dimension`. Active constraints hold exactly.
    pub(super) fn new(site: &Site, jacobian: &Jacobian, dimension: usize) -> Option<Self> {
        let (size, (matrix, basis)) = (site.size(), jacobian.of_fit(site)?);
        let (values, vectors) = right_singular_vectors(matrix)?;
        let (vectors, greatest) = (basis * vectors, *values.first().unwrap_or(&0.0));
        let scales = jacobian.column_lengths(site);
        let rank = values.partition_point(|it| *it > SINGULAR * greatest);
        let rank = rank.min(values.len().saturating_sub(dimension));
        // The gap to the first value that should be 0 tells how well its vector is known.
        let blur = values
            .get(rank)
            .map_or(0.0, |it| it.max(f64::EPSILON * greatest));
        // The residuals change along the set, so their Jacobian does not describe it.
        (blur <= NULL * greatest).then_some(())?;
        let limit = rank
            .checked_sub(1)
            .map_or(0.0, |last| (blur / values[last]).sqrt());
        let undetermined = |axis: usize| {
            length(&Vec::from_iter(
                vectors.row(axis).iter().skip(rank).copied(),
            ))
        };
        let entry = |a: usize, b: usize| {
            let terms =
                (0..rank).map(|it| vectors[(a, it)] * vectors[(b, it)] / square(values[it]));
            terms.sum()
        };
        Some(Self {
            rank,
            matrix: rows(&DMatrix::from_fn(size, size, entry)),
            is_determined: (0..size)
                .map(|axis| scales[axis] * undetermined(axis) <= limit)
                .collect(),
        })
    }
}
