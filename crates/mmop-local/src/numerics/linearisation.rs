//! The outputs of the user's function at a point, and their Jacobian there.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::differences::beside;
use super::vector::{difference, dot, length};
use crate::problem::{Aim, Evaluated, Point, Response, Subproblem};

/// The least curvature, as a share of the greatest. Derived: the square of the longest difference, which
/// is about the error of a noisy Jacobian.
const DAMPING: f64 = 1e-6;

/// An iterate, with all that is known there.
#[derive(Clone, Debug)]
pub(crate) struct Linearisation {
    /// Its value is by the subproblem's merit function.
    pub point: Point,
    pub response: Arc<Response>,
    /// A row for each output. It is zero until it has been measured.
    pub jacobian: DMatrix<f64>,
    /// Whether the Jacobian was measured here, and not carried from another point.
    pub is_fresh: bool,
}

impl Linearisation {
    pub fn unmeasured((point, response): Evaluated) -> Self {
        Self {
            jacobian: DMatrix::zeros(response.outputs.len(), point.position.len()),
            point,
            response,
            is_fresh: false,
        }
    }

    /// Evaluates `position`, and measures the Jacobian there unless it is invalid.
    pub async fn at(problem: &Subproblem, position: Vec<f64>, step: f64) -> Self {
        let mut there = Self::unmeasured(problem.respond(position).await);
        if there.response.is_valid() {
            there.measure(problem, step).await;
        }
        there
    }

    /// Takes the user's derivatives, and forward differences of `step` for any that are missing. A
    /// difference that meets an invalid point is taken backwards.
    pub async fn measure(&mut self, problem: &Subproblem, step: f64) {
        let (x, here) = (&self.point.position, &self.response);
        let given = |row: usize, axis: usize| {
            let derivative = here
                .derivatives
                .get(row * here.position.len() + problem.axis(axis));
            derivative.filter(|it| it.is_finite() && problem.has_derivatives(here))
        };
        let rows = 0..here.outputs.len();
        let is_missing = |&axis: &usize| rows.clone().any(|row| given(row, axis).is_none());
        let mut missing: Vec<usize> = (0..x.len()).filter(is_missing).collect();
        self.jacobian = DMatrix::from_fn(rows.len(), x.len(), |a, b| *given(a, b).unwrap_or(&0.0));
        for step in [step, -step] {
            let others = problem.respond_all(missing.iter().map(|&it| beside(x, it, step)));
            for (other, axis) in others.await.into_iter().zip(std::mem::take(&mut missing)) {
                if !other.is_valid() {
                    missing.push(axis);
                    continue;
                }
                let span = beside(x, axis, step)[axis] - x[axis];
                for row in rows.clone().filter(|&row| given(row, axis).is_none()) {
                    let slope = (other.outputs[row] - here.outputs[row]) / span;
                    self.jacobian[(row, axis)] = if slope.is_finite() { slope } else { 0.0 };
                }
            }
        }
        self.is_fresh = true;
    }

    /// Moves to another point, and keeps the Jacobian.
    pub fn move_to(&mut self, (point, response): Evaluated) {
        (self.point, self.response, self.is_fresh) = (point, response, false);
    }

    /// The gradient of one output.
    pub fn gradient(&self, row: usize) -> Vec<f64> {
        self.jacobian.row(row).iter().copied().collect()
    }

    /// The length of that gradient.
    pub fn slope(&self, row: usize) -> f64 {
        length(&self.gradient(row))
    }

    /// The gradient of the objective.
    pub fn objective_gradient(&self, aim: Aim) -> Vec<f64> {
        if aim == Aim::Value {
            return self.gradient(0);
        }
        let residuals = &self.response.outputs[..self.response.inequalities.start];
        let columns = self.jacobian.as_slice().chunks_exact(self.jacobian.nrows());
        columns.map(|column| 2.0 * dot(column, residuals)).collect()
    }

    /// The inverse of Gauss and Newton's matrix for a fit with no constraints, damped so that it exists.
    pub fn inverse_gauss_newton(&self) -> Option<Vec<f64>> {
        let mut matrix = self.jacobian.tr_mul(&self.jacobian) * 2.0;
        matrix.set_diagonal(&matrix.diagonal().add_scalar(DAMPING * matrix.amax()));
        Some(matrix.cholesky()?.inverse().as_slice().to_vec())
    }

    /// The distance to the farthest zero that one of these `rows` lacks, going by its slope.
    pub fn infeasibility(&self, rows: std::ops::Range<usize>) -> f64 {
        let distances = rows.map(|row| self.response.violation_of(row) / self.slope(row));
        distances.fold(0.0, f64::max)
    }

    /// Whether an output would be anything but an inequality that holds, at these `values`.
    pub fn binds(&self, row: usize, values: &[f64]) -> bool {
        values[row] > 0.0 || !self.response.inequalities.contains(&row)
    }

    /// `values`, changed as the Jacobian has the outputs change over `factor` times `step`.
    pub fn extrapolate(&self, values: &[f64], step: &[f64], factor: f64) -> Vec<f64> {
        let mut values = values.to_vec();
        for (column, s) in self.jacobian.column_iter().zip(step) {
            let pairs = values.iter_mut().zip(column.as_slice());
            pairs.for_each(|(value, slope)| *value += factor * s * slope);
        }
        values
    }

    /// Broyden's update (1965), after which the Jacobian accounts for `outputs` at the end of `step`.
    pub fn update(&mut self, step: &[f64], outputs: &[f64]) {
        let expected = self.extrapolate(&self.response.outputs, step, 1.0);
        let (misses, squared) = (difference(outputs, &expected), dot(step, step));
        for (mut column, s) in self.jacobian.column_iter_mut().zip(step) {
            for (slope, miss) in column.as_mut_slice().iter_mut().zip(&misses) {
                let updated = *slope + miss * (s / squared);
                *slope = if updated.is_finite() { updated } else { *slope };
            }
        }
    }
}
