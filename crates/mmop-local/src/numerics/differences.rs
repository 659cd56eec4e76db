//! Gradients by finite differences (Nocedal and Wright, section 8.1).

use nalgebra::{DMatrix, DVector};

use super::noise::SIGNIFICANT;
use super::vector::{add_outer, along, basis, diagonal, difference, dot, length};
use super::vector::{square, step_or_turn};
use crate::problem::{Point, SHORT_STEP, Subproblem, rounding};

/// The length of a forward difference of exact values. Derived: about √ε.
pub(crate) const FINEST_DIFFERENCE: f64 = 1e-8;
/// Past this a difference no longer tells of the function at its own point. Tuned on valleys.
const WIDEST_DIFFERENCE: f64 = 0.02;
/// Over a short step, a smooth function keeps to its slope to within this share. Tuned on CEC 2013.
const SLOPE_ERROR: f64 = 0.3;
/// One measurement corrects the curvature along a direction by this factor at most.
/// Cited: Coope (1989) limits the scale of a direction to √10.
const MOST_CORRECTION: f64 = 10.0;

/// `position`, moved along one axis by `step`, or the other way at a bound.
pub(crate) fn beside(position: &[f64], axis: usize, step: f64) -> Vec<f64> {
    let mut position = position.to_vec();
    position[axis] = step_or_turn(position[axis], step);
    position
}

/// Forward differences along the axes. `step` gives each its length.
pub(crate) async fn forward_gradient(
    problem: &Subproblem,
    point: &Point,
    step: impl Fn(usize) -> f64,
) -> Vec<f64> {
    let (x, size) = (&point.position, point.position.len());
    let mut rows = x.repeat(size);
    for axis in 0..size {
        rows[axis * (size + 1)] = step_or_turn(x[axis], step(axis));
    }
    let values = problem.values(&rows).await;
    let slope = |axis: usize| (values[axis] - point.value) / (rows[axis * (size + 1)] - x[axis]);
    (0..size).map(slope).collect()
}

/// Whether a central difference over a short step bears out `gradient`, as it does not on a fractal.
pub(crate) async fn gradient_holds(problem: &Subproblem, point: &Point, gradient: &[f64]) -> bool {
    let factor = SHORT_STEP / length(gradient);
    if !factor.is_normal() {
        return true;
    }
    let sides = [factor, -factor].map(|it| along(&point.position, gradient, it));
    let sides = problem.probe_all(sides.into()).await;
    let span = difference(&sides[0].position, &sides[1].position);
    let (promised, found) = (dot(gradient, &span), sides[0].value - sides[1].value);
    let curvature = sides[0].value + sides[1].value - 2.0 * point.value;
    let noise = square(SIGNIFICANT) * rounding(point.value);
    let excess = (found - promised).abs() - (SLOPE_ERROR * promised + curvature.abs() + noise);
    excess <= 0.0 || excess.is_nan()
}

/// Central differences, at least `step` long, along directions that are conjugate under `inverse`,
/// a model of the inverse Hessian. Each direction has a length to suit it, so the gentle slope along
/// a narrow valley is not lost in the steep ones across it.
///
/// The curvatures that they show correct the model, as in Coope, "A Conjugate Direction
/// Implementation of the BFGS Algorithm with Automatic Scaling" (1989).
pub(crate) async fn central_gradient(
    problem: &Subproblem,
    point: &Point,
    inverse: &mut [f64],
    step: f64,
    noise: f64,
) -> Vec<f64> {
    let (x, size) = (&point.position, point.position.len());
    let room = |axis: usize| x[axis].min(1.0 - x[axis]);
    let (inner, outer): (Vec<_>, Vec<_>) = (0..size).partition(|&axis| room(axis) > step);
    // Dividing by a model's own entry keeps the units of the values out of the square roots.
    let scale = diagonal(inverse).fold(0.0, f64::max);
    // With the inner variables first, the leading block of the factor is that of those alone.
    let order = [&inner[..], &outer[..]].concat();
    let entry = |a: usize, b: usize| inverse[order[a] * size + order[b]] / scale;
    let whole = cholesky(DMatrix::from_fn(size, size, entry));
    let factor = whole.view((0, 0), (inner.len(), inner.len()));
    // A curvature that is off by the most correction must still stand that far above the noise.
    let signal = MOST_CORRECTION * MOST_CORRECTION * noise;

    let (mut spans, mut positions) = (Vec::new(), Vec::new());
    for column in factor.column_iter() {
        let mut direction = vec![0.0; size];
        (inner.iter().zip(column)).for_each(|(&axis, &d)| direction[axis] = d);
        let wanted = (step / length(&direction)).max((signal * scale).sqrt());
        let fitting = inner.iter().map(|&axis| room(axis) / direction[axis].abs());
        let most = fitting.fold(WIDEST_DIFFERENCE / length(&direction), f64::min);
        let span = wanted.min(most);
        positions.extend([span, -span].map(|span| along(x, &direction, span)));
        spans.push((span, wanted < most));
    }
    // Beside a bound, both points lie inwards.
    let inwards = |axis: usize| {
        let clear = (signal * inverse[axis * (size + 1)]).sqrt();
        step.max(clear.min(WIDEST_DIFFERENCE))
            .copysign(0.5 - x[axis])
    };
    for &axis in &outer {
        positions.extend([1.0, 2.0].map(|it| along(x, &basis(size, axis), it * inwards(axis))));
    }
    let probes = problem.probe_all(positions).await;
    let changes: Vec<f64> = probes.iter().map(|it| it.value - point.value).collect();
    let (central, one_sided) = changes.split_at(2 * inner.len());

    let (mut gradient, mut slopes) = (vec![0.0; size], Vec::new());
    for (&axis, pair) in outer.iter().zip(one_sided.chunks_exact(2)) {
        gradient[axis] = (2.0 * pair[0] - 0.5 * pair[1]) / inwards(axis);
    }
    let mut corrections = vec![1.0; size];
    for ((span, can_grow), pair) in spans.iter().zip(central.chunks_exact(2)) {
        let correction = match pair[0] + pair[1] {
            curvature if curvature > MOST_CORRECTION * noise => span * span / scale / curvature,
            _ if *can_grow && noise > 0.0 => MOST_CORRECTION,
            _ => 1.0,
        };
        corrections[slopes.len()] = correction.clamp(1.0 / MOST_CORRECTION, MOST_CORRECTION);
        slopes.push((pair[0] - pair[1]) / (2.0 * span));
    }
    // Built anew from whole columns, the model is definite.
    inverse.fill(0.0);
    for (column, correction) in whole.column_iter().zip(corrections) {
        let mut direction = vec![0.0; size];
        (order.iter().zip(column)).for_each(|(&axis, &d)| direction[axis] = d);
        add_outer(inverse, correction * scale, &direction, &direction);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::{distance, scaled_identity};
    use crate::testing::{bowl, run};

    #[test]
    fn a_gradient_holds_on_a_bowl_and_not_on_fine_ripples() {
        let holds = |function: fn(&[f64]) -> f64| {
            run(2, function, async |problem| {
                let point = problem.probe(vec![0.5; 2]).await;
                let gradient = forward_gradient(problem, &point, |_| FINEST_DIFFERENCE).await;
                gradient_holds(problem, &point, &gradient).await
            })
        };
        assert!(holds(bowl));
        assert!(!holds(|x| bowl(x) + 1e-6 * libm::sin(1e7 * (x[0] - 0.5))));
    }

    #[test]
    fn a_correction_beside_a_bound_leaves_the_model_definite() {
        run(2, bowl, async |problem| {
            let point = problem.probe(vec![1.0, 0.5]).await;
            let inverse = &mut [5.0, 4.9, 4.9, 5.0];
            central_gradient(problem, &point, inverse, 1e-4, 0.0).await;
            assert!((inverse[3] - 0.5).abs() < 1e-6, "{inverse:?}");
            assert!(
                inverse[0] * inverse[3] > inverse[1] * inverse[2],
                "{inverse:?}"
            );
        });
    }

    #[test]
    fn both_kinds_are_right_inside_and_on_a_bound() {
        run(2, bowl, async |problem| {
            let (point, exact) = (problem.probe(vec![1.0, 0.5]).await, [1.4, 0.4]);
            let forward = forward_gradient(problem, &point, |_| FINEST_DIFFERENCE).await;
            let inverse = &mut scaled_identity(2, 1.0);
            let central = central_gradient(problem, &point, inverse, 1e-4, 0.0).await;
            assert!(distance(&forward, &exact) < 1e-6 && distance(&central, &exact) < 1e-10);
            assert!((inverse[3] - 0.5).abs() < 1e-6, "{inverse:?}");
        });
    }
}
