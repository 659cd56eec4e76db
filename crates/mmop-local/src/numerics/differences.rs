//! Gradients by finite differences.

use nalgebra::{DMatrix, DVector};

use crate::numerics::vector::{add_outer, along, diagonal, length, step_or_turn};
use crate::problem::point::Point;
use crate::runtime::oracle::Oracle;

/// About the root of the machine's precision, which suits a forward difference of exact scores.
pub(crate) const FINEST_DIFFERENCE: f64 = 1e-8;
/// Past this a difference no longer tells of the ground at its own point.
const WIDEST_DIFFERENCE: f64 = 0.02;
/// A central difference is made long enough for its curvature to be this many times the noise.
const CLEARANCE: f64 = 100.0;
/// One measurement may correct the model's curvature along a direction by this factor at most.
const MOST_CORRECTION: f64 = 10.0;

/// Forward differences along the axes, turned round at a bound. `step` gives each its length.
pub(crate) async fn forward_gradient(
    oracle: &Oracle,
    point: &Point,
    step: impl Fn(usize) -> f64,
) -> Vec<f64> {
    let dimension = point.position.len();
    let mut rows = point.position.repeat(dimension);
    for (axis, x) in rows.iter_mut().step_by(dimension + 1).enumerate() {
        *x = step_or_turn(*x, step(axis));
    }
    let mut gradient = oracle.scores(&rows).await;
    for (axis, slope) in gradient.iter_mut().enumerate() {
        let span = rows[axis * (dimension + 1)] - point.position[axis];
        *slope = (*slope - point.score) / span;
    }
    gradient
}

/// Central differences, at least `step` long, along directions that are conjugate under `inverse`,
/// a model of the inverse of minus the Hessian. Each direction has a length to suit it, so the
/// gentle slope along a narrow valley is not lost in the steep ones across it.
///
/// The curvatures that they show correct the model, as in Coope, "A Conjugate Direction
/// Implementation of the BFGS Algorithm with Automatic Scaling" (1989).
pub(crate) async fn gradient_along_conjugate_directions(
    oracle: &Oracle,
    point: &Point,
    inverse: &mut [f64],
    step: f64,
    noise: f64,
) -> Vec<f64> {
    let (x, dimension) = (&point.position, point.position.len());
    let room = |axis: usize| x[axis].min(1.0 - x[axis]);
    let (inner, outer): (Vec<_>, Vec<_>) = (0..dimension).partition(|&axis| room(axis) > step);
    // Dividing by a model's own entry keeps the units of the scores out of the square roots.
    let scale = diagonal(inverse).fold(0.0, f64::max);
    let entry = |a: usize, b: usize| inverse[inner[a] * dimension + inner[b]] / scale;
    let factor = cholesky(DMatrix::from_fn(inner.len(), inner.len(), entry));

    // Each direction goes with the multiple of it that is taken.
    let mut directions = Vec::new();
    let mut positions = Vec::new();
    for column in factor.column_iter() {
        let mut direction = vec![0.0; dimension];
        (inner.iter().zip(column)).for_each(|(&axis, &d)| direction[axis] = d);
        let size = length(&direction);
        let wanted = (step / size).max((CLEARANCE * noise * scale).sqrt());
        let fitting = inner.iter().map(|&axis| room(axis) / direction[axis].abs());
        let most = fitting.fold(WIDEST_DIFFERENCE / size, f64::min);
        let span = wanted.min(most);
        positions.extend([span, -span].map(|span| along(x, &direction, span)));
        directions.push((direction, span, wanted < most));
    }
    let inward = |axis: usize| if x[axis] < 0.5 { 1.0 } else { -1.0 };
    let span_along = |axis: usize| {
        let clear = (CLEARANCE * noise * inverse[axis * (dimension + 1)]).sqrt();
        inward(axis) * step.max(clear.min(WIDEST_DIFFERENCE))
    };
    for (&axis, multiple) in outer.iter().flat_map(|axis| [(axis, 1.0), (axis, 2.0)]) {
        let mut position = x.clone();
        position[axis] += multiple * span_along(axis);
        positions.push(position);
    }
    let probes = oracle.probe_all(positions).await;
    let changes: Vec<f64> = probes.iter().map(|it| it.score - point.score).collect();
    let (central, one_sided) = changes.split_at(2 * inner.len());

    let mut gradient = vec![0.0; dimension];
    for (&axis, pair) in outer.iter().zip(one_sided.chunks_exact(2)) {
        gradient[axis] = (2.0 * pair[0] - 0.5 * pair[1]) / span_along(axis);
    }
    let mut slopes = Vec::new();
    for ((direction, span, can_grow), pair) in directions.iter().zip(central.chunks_exact(2)) {
        slopes.push((pair[0] - pair[1]) / (2.0 * span));
        let (bend, expected) = (-pair[0] - pair[1], span * span / scale);
        let correction = match bend {
            _ if bend > MOST_CORRECTION * noise => expected / bend,
            _ if *can_grow && noise > 0.0 => MOST_CORRECTION,
            _ => 1.0,
        };
        let correction = correction.clamp(1.0 / MOST_CORRECTION, MOST_CORRECTION);
        add_outer(inverse, (correction - 1.0) * scale, direction, direction);
    }
    let solved = factor.tr_solve_lower_triangular_unchecked(&DVector::from_vec(slopes));
    (inner.iter().zip(&solved)).for_each(|(&axis, &slope)| gradient[axis] = slope);
    gradient
}

/// The lower triangular factor, or the axes if rounding has left the matrix indefinite.
fn cholesky(matrix: DMatrix<f64>) -> DMatrix<f64> {
    let axes = DMatrix::from_diagonal(&matrix.diagonal().map(|entry| entry.abs().sqrt()));
    matrix.cholesky().map_or(axes, |factor| factor.unpack())
}
