//! The outputs of the user's function at a point, and their Jacobian there.

use std::sync::Arc;

use nalgebra::DMatrix;

use crate::numerics::span::Span;
use crate::numerics::vector::{dot, length, step_or_turn, unit};
use crate::problem::point::Point;
use crate::problem::response::Response;
use crate::runtime::oracle::{Evaluated, Oracle};

/// A point that a solver stands on, with all that is known there.
#[derive(Clone, Debug)]
pub(crate) struct Linearisation {
    /// Its score is by the oracle's merit.
    pub point: Point,
    pub response: Arc<Response>,
    /// A row for each output.
    pub jacobian: DMatrix<f64>,
    /// Whether the Jacobian was measured here, and not carried from another point.
    pub is_fresh: bool,
}

impl Linearisation {
    /// At `position`, unless that is invalid.
    pub async fn at(oracle: &Oracle, position: &[f64], step: f64) -> Option<Self> {
        let evaluated = Some(oracle.respond(position.to_vec()).await).filter(|it| it.1.is_valid());
        Some(Self::of(oracle, evaluated?, step).await)
    }

    /// At a valid point whose response is known.
    pub async fn of(oracle: &Oracle, (point, response): Evaluated, step: f64) -> Self {
        let mut here = Self {
            point,
            response,
            jacobian: DMatrix::zeros(0, 0),
            is_fresh: false,
        };
        here.refresh(oracle, step).await;
        here
    }

    /// Takes the user's derivatives, and forward differences of `step` for any that are missing. A
    /// difference that meets an invalid point is taken backwards.
    pub async fn refresh(&mut self, oracle: &Oracle, step: f64) {
        let (x, response) = (&self.point.position, &self.response);
        let given = |row: usize, axis: usize| {
            let index = row * response.position.len() + oracle.axis(axis);
            response
                .derivatives
                .get(index)
                .copied()
                .filter(|it| it.is_finite() && oracle.takes_derivatives())
        };
        let rows = 0..response.outputs.len();
        let is_missing = |&axis: &usize| rows.clone().any(|row| given(row, axis).is_none());
        let mut missing: Vec<usize> = (0..x.len()).filter(is_missing).collect();
        self.jacobian = DMatrix::from_fn(rows.len(), x.len(), |a, b| given(a, b).unwrap_or(0.0));
        for step in [step, -step] {
            let moved = |&axis: &usize| {
                let mut position = x.clone();
                position[axis] = step_or_turn(x[axis], step);
                position
            };
            let beside = oracle
                .respond_all(missing.iter().map(moved).collect())
                .await;
            for (axis, (point, other)) in std::mem::take(&mut missing).into_iter().zip(beside) {
                if !other.is_valid() {
                    missing.push(axis);
                    continue;
                }
                let span = point.position[axis] - x[axis];
                for row in rows.clone().filter(|&row| given(row, axis).is_none()) {
                    let slope = (other.outputs[row] - response.outputs[row]) / span;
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

    /// Whether some variable's column is a mixture of the others, as far as differences can tell.
    pub fn is_singular(&self) -> bool {
        let mut span = Span::default();
        let mut columns = self.jacobian.as_slice().chunks_exact(self.jacobian.nrows());
        !columns.all(|column| length(column) > 0.0 && span.extend(&unit(column)))
    }

    /// `values`, changed as the Jacobian has the outputs change over `factor` times `step`.
    pub fn extrapolate(&self, values: &[f64], step: &[f64], factor: f64) -> Vec<f64> {
        let mut values = values.to_vec();
        for (column, s) in self.jacobian.column_iter().zip(step) {
            (values.iter_mut().zip(column)).for_each(|(value, slope)| *value += factor * s * slope);
        }
        values
    }

    /// Broyden's update (1965), after which the Jacobian accounts for `outputs` at the end of `step`.
    pub fn update(&mut self, step: &[f64], outputs: &[f64]) {
        let expected = self.extrapolate(&self.response.outputs, step, 1.0);
        let squared = dot(step, step);
        for (mut column, s) in self.jacobian.column_iter_mut().zip(step) {
            for (slope, (found, expected)) in column.iter_mut().zip(outputs.iter().zip(&expected)) {
                let updated = *slope + (found - expected) * (s / squared);
                *slope = if updated.is_finite() { updated } else { *slope };
            }
        }
    }
}
